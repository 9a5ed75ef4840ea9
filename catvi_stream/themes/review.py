"""Decides which groups deserve to be themes."""

import math

import numpy as np

from .centroids import Centroids, cosines, count_by
from .clustering import MERGED_AT_ONCE, Clustering, cheapest_merges, likeness_limit, rounds_for
from .identity import Ending, match_ids
from .settings import ThemeSettings
from .state import ThemeState

ANCHORS = 20  # documents that a group keeps for ever once a user has edited it

_YOUNG = 8_192  # documents; until then the themes are found afresh whenever the data has doubled
_PIECES = 128  # into which that cuts the sample
_PIECE_SIZE = 6  # documents, at least
_BISECTING_ROUNDS = 4
_REVIEW_EVERY = 0.5  # memories
_LEAST_BETWEEN = 64  # documents


def review_due(state: ThemeState) -> bool:
    """Say whether enough documents, or enough time, have passed since the last review."""
    clock, sample = state.clock, state.sample
    n_new, fullness = clock.age - clock.reviewed_at, len(sample.words) / state.settings.max_terms
    if n_new >= min(clock.reviewed_at, state.settings.max_documents // 2) or fullness > 2:
        return n_new > 0
    wait = _REVIEW_EVERY * (2 if fullness > 1 else 1)  # a large sample is costly, and steady
    return n_new >= _LEAST_BETWEEN and clock.now >= clock.reviewed_when + wait


def review(state: ThemeState, random: np.random.Generator) -> tuple[list[int], list[Ending]]:
    """Forget old documents, try new cuts and regroup; return the ids that begin and that end."""
    clock = state.clock
    _forget(state)
    afresh = not clock.reviewed_at or _doublings(clock.reviewed_at) < _doublings(clock.age)
    labels = _shattered(state, random) if afresh else _bisected(state, random)
    clock.reviewed_at, clock.reviewed_when = clock.age, clock.now
    return _regroup(state, labels, rounds_for(len(state.sample.words)) if afresh else 1)


def regroup(state: ThemeState) -> tuple[list[int], list[Ending]]:
    """Do as `review` does, but cut no group, and leave the next review where it is."""
    _forget(state)
    return _regroup(state, state.sample.labels, rounds_for(len(state.sample.words)))


def _forget(state: ThemeState) -> None:
    state.sample = state.sample.thinned(state.clock.now, _anchors(state), state.settings)
    state.idf = state.sample.idf(state.n_words, state.settings.rare)


def _regroup(state: ThemeState, labels: np.ndarray, rounds: int) -> tuple[list[int], list[Ending]]:
    settings, pinned = state.settings, state.are_pinned
    n_pieces = max(labels.max(initial=-1) + 1 - len(state.ids), 0)
    seeded = {
        int(group): state.seeded_centroid(state.seeds[state.ids[group]])
        for group in np.flatnonzero(state.centroids.fixed)
    }
    state.centroids = Centroids.empty()
    clustering = Clustering(
        state.vectors(),
        labels,
        state.n_words,
        np.append(settings.smallest * pinned, np.zeros(n_pieces, int)),
        seeded,
    )
    allowances = np.append(
        (1 - settings.hysteresis) * _shares_since_onset(state), np.ones(n_pieces)
    )
    allowances[np.flatnonzero(pinned)] = 0
    state.likeness_limit = _settle(clustering, allowances, rounds, settings)
    return match_ids(state, clustering)


def size_needed(
    overlaps: np.ndarray, n_documents: int, allowance: np.ndarray | float, settings: ThemeSettings
) -> np.ndarray:
    """Return how many documents make a theme: few if it stands apart, and many if it is blurred."""
    blur = np.clip((overlaps - settings.clear) / (settings.blurred - settings.clear), 0, 1)
    size = settings.min_size + settings.min_share * n_documents * blur
    return np.maximum(size * blur * allowance, settings.smallest)


def _doublings(age: int) -> int:
    """Return how often the data has doubled, counting only while the themes are young."""
    return min(age, _YOUNG).bit_length()


def _anchors(state: ThemeState) -> np.ndarray:
    """Return the places of the documents that best fit each group that a user has edited."""
    sample, anchors = state.sample, [np.zeros(0, int)]
    for group in np.flatnonzero(state.are_pinned):
        members = np.flatnonzero(sample.labels == group)
        anchors.append(members[np.argsort(-sample.fits[members], kind="stable")[:ANCHORS]])
    return np.concatenate(anchors)


def _shares_since_onset(state: ThemeState) -> np.ndarray:
    """Return the part of the sample by which each group is judged: what came since it began."""
    return 1 - np.searchsorted(state.sample.serials, state.onsets) / max(len(state.sample), 1)


def _shattered(state: ThemeState, random: np.random.Generator) -> np.ndarray:
    """Return labels with every large group, and the documents in none, cut up at random."""
    labels, n_groups = state.sample.labels.copy(), len(state.ids)
    piece_size = max(len(labels) / _PIECES, _PIECE_SIZE)
    is_large = count_by(
        labels, n_groups
    ) >= state.settings.min_size + state.settings.min_share * len(labels)
    for group in (-1, *np.flatnonzero(is_large & ~state.are_pinned)):
        members = np.flatnonzero(state.sample.labels == group)
        n_pieces = math.ceil(len(members) / piece_size)
        labels[members] = n_groups + random.permutation(len(members)) % max(n_pieces, 1)
        n_groups += n_pieces
    return labels


def _bisected(state: ThemeState, random: np.random.Generator) -> np.ndarray:
    """Return labels with each group cut in two where both halves would be themes."""
    labels, n_groups, vectors = state.sample.labels.copy(), len(state.ids), state.vectors()
    settings = state.settings
    is_large = count_by(labels, n_groups) >= 4 * settings.smallest
    for group in np.flatnonzero(is_large & ~state.are_pinned):
        members = np.flatnonzero(labels == group)
        sides = random.permutation(len(members)) % 2
        halves = Clustering(vectors.take(members), sides, state.n_words, np.ones(2, int))
        halves.regroup(_BISECTING_ROUNDS)
        needed = size_needed(halves.overlaps, len(labels), 1 + settings.hysteresis, settings)
        if (halves.sizes >= np.maximum(needed, 2 * settings.smallest)).all() and (
            cosines(halves.centroids.inner_products()).max() < state.likeness_limit
        ):
            labels[members[halves.labels == halves.sizes.argmin()]] = n_groups
            n_groups += 1
    labels[labels < 0] = n_groups  # the documents in no group may have become one
    return labels


def _settle(
    clustering: Clustering, allowances: np.ndarray, rounds: int, settings: ThemeSettings
) -> float:
    """Merge or dissolve groups until each deserves to be a theme, and return the likeness limit.

    A group needs its allowance of the usual size. One whose allowance is 0 is left alone.
    """
    while True:
        clustering.regroup(rounds)
        products, sizes = clustering.centroids.inner_products(), clustering.sizes
        allowance, limit = allowances[clustering.origins], likeness_limit(products, settings.alike)
        needed = size_needed(clustering.overlaps, len(clustering.labels), allowance, settings)
        barred, most = allowance == 0, math.ceil(MERGED_AT_ONCE * len(clustering))
        if len(clustering) < 2:
            break
        successors = cheapest_merges(products, sizes, most, least_cosine=limit, barred=barred)
        if (successors == np.arange(len(successors))).all():
            successors = cheapest_merges(products, sizes, most, needed, settings.related, barred)
            # What is too small, and has no kin, is dissolved: it must not colour another theme.
            alone = (np.bincount(successors)[successors] == 1) & (sizes < needed) & ~barred
            alone[sizes.argmax()] = False
            alone |= ~barred & (cosines(products)[:, barred] >= limit).any(axis=1)
            weakest = np.flatnonzero(alone)[np.argsort((sizes / needed)[alone], kind="stable")]
            successors[
                weakest[: most - np.count_nonzero(successors != np.arange(len(successors)))]
            ] = -1
        if (successors == np.arange(len(successors))).all():
            break
        clustering.merge(successors)
    clustering.shed_strays(settings.floor)
    return limit
