"""Decides which groups deserve to be themes."""

import math
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from ..execution.executor import ALONE, Executor
from .centroids import Centroids, cosines, count_by, ranks_within, relabelled
from .clustering import (
    MERGED_AT_ONCE,
    ROUNDS,
    Clustering,
    at_random,
    halved,
    have_twins,
    likeness_limit,
    merge_order,
    successors_after,
    without_own,
)
from .grains import closed_broad_themes, find_broad_themes, find_leaves
from .identity import Beginning, Ending, match_ids
from .neighbours import smoothed
from .sample import RECENT
from .settings import ThemeSettings
from .space import Points, sums_by
from .state import ThemeState
from .stories import spans_of

ANCHORS = 20  # documents that a leaf keeps for ever once a user has edited its group
SHORTEST_STEP = 32  # documents

_YOUNG = 8_192  # documents; until then the themes are found afresh whenever the data has doubled
_PIECES = 128  # into which that cuts the sample
_REVIEW_EVERY = 0.5  # memories

Changes = tuple[list[Beginning], list[Ending]]  # the usual themes that begin, and those that end


def review_due(state: ThemeState, pausing: bool) -> bool:
    """Say whether enough documents, or enough time, have passed since the last review.

    People read the themes when the stream is `pausing`, so young ones are then reviewed sooner.
    """
    clock, sample = state.clock, state.sample
    n_new, fullness = clock.age - clock.reviewed_at, len(sample.words) / state.settings.max_terms
    if n_new >= min(clock.reviewed_at, state.settings.max_documents // 2) or fullness > 2:
        return n_new > 0
    # What never forgets is a fixed corpus, whose last part must have its say too.
    part = 1 / 4 if clock.reviewed_at < _YOUNG else math.inf if clock.now else 1 / 8
    if pausing and n_new >= max(part * clock.reviewed_at, 2 * SHORTEST_STEP):
        return True
    wait = _REVIEW_EVERY * (2 if fullness > 1 else 1)  # a large sample is costly, and steady
    return n_new >= 2 * SHORTEST_STEP and clock.now >= clock.reviewed_when + wait


def forget(state: ThemeState) -> None:
    """Thin the sample, and weigh words and meanings by what is left. A review must follow."""
    sample = state.sample.thinned(state.clock.now, _anchors(state), state.settings)
    state.set_sample(sample, sample.space(state.n_words, state.settings))


def review(state: ThemeState, random: np.random.Generator, executor: Executor = ALONE) -> Changes:
    """Try new cuts, regroup the documents, and find the other grains."""
    clock, points, pinned = state.clock, _sharpened(state), _are_pinned(state)
    afresh = not clock.reviewed_at or _doublings(clock.reviewed_at) < _doublings(clock.age)
    whole = pinned | state.spans().are_over(state.sample.times[-SHORTEST_STEP:], len(pinned))
    if afresh:
        labels = _shattered(state, whole, random)
    else:
        labels = _bisected(state, points, whole, random, executor)
    clock.reviewed_at, clock.reviewed_when = clock.age, clock.now
    return _regroup(state, points, labels, afresh, random, executor)


def regroup(state: ThemeState, random: np.random.Generator) -> Changes:
    """Do as `review` does, but cut no group, and leave the next review where it is."""
    return _regroup(state, _sharpened(state), state.sample.labels, False, random, ALONE)


def _sharpened(state: ThemeState) -> Points:
    """Return the sample's points, with plain documents' meanings averaged with neighbours'."""
    points, settings = state.points(), state.settings
    if not points.directions.size:
        return points
    n_neighbours = round(
        settings.neighbours * settings.plainness(state.sample.information(state.n_words))
    )
    sums = sums_by(state.sample.labels, points.directions, len(state.ids))
    return replace(points, directions=smoothed(points.directions, sums, n_neighbours))


def _are_pinned(state: ThemeState) -> np.ndarray:
    """Mark the groups that the model must not split, merge or retire."""
    return np.isin(state.ids, list(state.tree().pinned()[0])) | (state.centroids.fixed > 0)


def _regroup(
    state: ThemeState,
    points: Points,
    labels: np.ndarray,
    afresh: bool,
    random: np.random.Generator,
    executor: Executor,
) -> Changes:
    settings, pinned, old, tree = state.settings, _are_pinned(state), state.centroids, state.tree()
    n_pieces = max(labels.max(initial=-1) + 1 - len(state.ids), 0)
    given = {int(group): old.take(np.array([group])) for group in np.flatnonzero(old.fixed)}
    spans_for = partial(spans_of, state.story_times(), settings=settings)
    state.centroids = old = Centroids.empty()
    least_sizes = np.append(settings.smallest * pinned, np.zeros(n_pieces, int))
    clustering = Clustering(points, labels, state.n_words, least_sizes, given, spans_for)
    allowances = (1 - settings.hysteresis) * _shares_since_onset(state) * ~pinned
    allowances = np.append(allowances, np.ones(n_pieces))
    # A small sample needs more care, and can afford it. One that was not cut up needs little.
    care = 2 if len(points) <= 3 * RECENT // 2 else 1
    rounds = ROUNDS // 2 * care**2 if afresh else 1
    state.likeness_limit = _settle(clustering, allowances, rounds, MERGED_AT_ONCE / care, settings)
    changes, found = match_ids(state, clustering, pinned), clustering.centroids
    sums = sums_by(clustering.labels, state.points().directions, len(found))
    found.meanings = np.where(found.fixed[:, None], found.meanings, sums)
    find_leaves(state, points, tree.pinned()[1], afresh, random, executor)
    find_broad_themes(state, closed_broad_themes(state))
    return changes


def size_needed(
    overlaps: np.ndarray, n_documents: int, allowance: np.ndarray | float, settings: ThemeSettings
) -> np.ndarray:
    """Return how many documents make a theme: few if it stands apart, and many if it is blurred."""
    blur = np.clip((overlaps - settings.clear) / (settings.blurred - settings.clear), 0, 1)
    size = settings.min_size + settings.min_share * n_documents * blur
    size = np.minimum(size, settings.max_needed * n_documents)
    return np.maximum(size * blur * allowance, settings.smallest_among(n_documents))


def _doublings(age: int) -> int:
    """Return how often the data has doubled, counting only while the themes are young."""
    return min(age, _YOUNG).bit_length()


def _anchors(state: ThemeState) -> np.ndarray:
    """Return the places of the documents that best fit each leaf of the pinned groups."""
    sample = state.sample
    members = np.flatnonzero(np.append(_are_pinned(state), False)[sample.labels])
    cells = np.where(
        sample.leaves[members] < 0, -1 - sample.labels[members], sample.leaves[members]
    )
    return members[ranks_within(cells, -sample.fits[members]) < ANCHORS]


def _shares_since_onset(state: ThemeState) -> np.ndarray:
    """Return the part of the sample by which each group is judged: what came since it began."""
    return 1 - np.searchsorted(state.sample.serials, state.onsets) / max(len(state.sample), 1)


def _shattered(state: ThemeState, pinned: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return labels with every large group, and the documents in none, cut up at random."""
    labels, n_groups, settings = state.sample.labels.copy(), len(state.ids), state.settings
    piece_size = max(len(labels) / _PIECES, settings.smallest_among(len(labels)) + 1)
    is_large = count_by(labels, n_groups) >= size_needed(np.ones(1), len(labels), 1, settings)
    # What a user has brought may not be all that this stream is about.
    is_loose = state.sample.fits < 2 * relabelled(
        labels, state.centroids.floors * state.centroids.fixed
    )
    before = np.where(is_loose, -1, labels)
    for group in (-1, *np.flatnonzero(is_large & ~pinned)):
        members = np.flatnonzero(before == group)
        n_pieces = math.ceil(len(members) / piece_size)
        labels[members] = n_groups + at_random(len(members), n_pieces, random)
        n_groups += n_pieces
    return labels


def _bisected(
    state: ThemeState,
    points: Points,
    pinned: np.ndarray,
    random: np.random.Generator,
    executor: Executor,
) -> np.ndarray:
    """Return labels with each group cut in two where both halves would be themes."""
    labels, n_groups, settings = state.sample.labels.copy(), len(state.ids), state.settings
    is_large = count_by(labels, n_groups) >= 4 * settings.smallest
    groups = [np.flatnonzero(labels == group) for group in np.flatnonzero(is_large & ~pinned)]
    starts = [(members, at_random(len(members), 2, random)) for members in groups]
    trials = executor.map(lambda each: halved(*points.take(each[0]).compacted(), each[1]), starts)
    for members, halves in zip(groups, trials, strict=True):
        needed = size_needed(halves.overlaps, len(labels), 1 + settings.hysteresis, settings)
        if (halves.sizes >= np.maximum(needed, 2 * settings.smallest)).all() and (
            cosines(halves.products).max() < state.likeness_limit
        ):
            labels[members[halves.labels == halves.sizes.argmin()]] = n_groups
            n_groups += 1
    labels[labels < 0] = n_groups  # the documents in no group may have become one
    return labels


def _settle(
    clustering: Clustering,
    allowances: np.ndarray,
    rounds: int,
    pace: float,
    settings: ThemeSettings,
) -> float:
    """Merge or dissolve groups until each deserves to be a theme, and return the likeness limit.

    A group needs its allowance of the usual size. One whose allowance is 0 is left alone. Each
    turn merges or dissolves the share `pace` of the groups, after so many `rounds` of k-means.
    """
    n_documents = len(clustering.labels)
    enough = settings.max_needed * n_documents
    is_small = enough < settings.min_size + settings.min_share * n_documents
    for turn in count():
        # Once the pieces have found their documents, a group that has enough keeps enough.
        held = math.ceil(enough) * (clustering.sizes >= enough) if is_small and turn else 0
        clustering.regroup(rounds, held, evenly=is_small)
        products, sizes = clustering.products, clustering.sizes
        allowance, limit = allowances[clustering.origins], likeness_limit(products, settings.alike)
        needed = size_needed(clustering.overlaps, n_documents, allowance, settings)
        if is_small:
            unbiased = without_own(products, sizes)
            limit = likeness_limit(unbiased, settings.alike)
            needed = np.maximum(needed, (sizes + 1) * have_twins(unbiased, settings.akin))
        barred, most = allowance == 0, math.ceil(pace * len(clustering))
        if len(clustering) < 2:
            break
        families = -barred.astype(int)
        merges = merge_order(products, sizes, most, None, limit, families)
        if are_unlike := not len(merges):
            kin = products * ~clustering.spans.are_apart(len(sizes))
            merges = merge_order(kin, sizes, most, needed, settings.related, families)
        successors = successors_after(merges, len(sizes))
        if are_unlike:
            # What is too small, and has no kin, is dissolved: it must not colour another theme.
            alone = (np.bincount(successors)[successors] == 1) & (sizes < needed) & ~barred
            alone[sizes.argmax()] = False
            alone |= ~barred & (cosines(products)[:, barred] >= limit).any(axis=1)
            weakest = np.flatnonzero(alone)[np.argsort((sizes / needed)[alone], kind="stable")]
            successors[weakest[: most - len(merges)]] = -1
        if (successors == np.arange(len(successors))).all():
            break
        clustering.merge(successors)
    clustering.shed_strays(settings.floor)
    return limit
