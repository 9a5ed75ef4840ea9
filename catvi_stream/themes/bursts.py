"""Announces a new theme as soon as recent documents are surely about something new.

A word that has suddenly become frequent proposes a group. The group becomes a theme if it holds
enough documents, is unlike every theme, and such documents used to be much rarer. If it is about
what a past theme was about, that theme returns instead.
"""

from collections.abc import Iterator

import numpy as np

from .._kernels.centroids import rise_of, rising_words
from .._kernels.vectors import count_terms
from ..documents import Documents
from .centroids import Centroids, count_by
from .clustering import ROUNDS
from .grains import broad_theme_for
from .identity import Beginning, returning_theme
from .sample import RECENT
from .state import ThemeState
from .tree import FINE, USUAL

_MAX_FAILURES = 12  # trials in a row
_WORD_EVIDENCE = 9 / 16  # the part of an alert's evidence with which a word proposes a group


def onsets_among(state: ThemeState, documents: Documents) -> np.ndarray:
    """Return the places, among documents about to come, at which some word surely rises."""
    offsets, words, _ = count_terms(documents.offsets, documents.words)
    holders = np.bincount(words, minlength=state.n_words).astype(np.int32)
    holders += state.sample.document_frequency(state.n_words)
    total, least = len(state.sample) + len(documents), state.settings.evidence
    return np.unique(len(documents) - rising_words(offsets, words, 0, holders, total, least)[2])


def bear_from_bursts(state: ThemeState, n_new: int, stride: int) -> Iterator[Beginning]:
    """Look for new subjects among the newest documents, which are in no group yet.

    One in `stride` records has been drawn. The passages of a record are evidence only once.
    """
    sample, settings = state.sample, state.settings
    first = max(len(sample) - RECENT, len(sample) // 3)
    words, rises, lengths = rising_words(
        sample.offsets[first:],
        sample.words,
        len(sample) - n_new - first,
        sample.document_frequency(state.n_words),
        len(sample),
        _WORD_EVIDENCE * settings.evidence,
    )
    if not len(words):
        return
    spans, homes = state.spans(), sample.labels.copy()
    homes[-n_new:], fits = state.centroids.classify(
        state.points(-n_new), spans=spans.from_place(-n_new)
    )
    sample.fits[-n_new:] = fits.best
    ids, is_running = state.ids, _are_running(state, homes[first:])
    least_fits = np.where(is_running, settings.at_home * state.usual_fits, np.inf)
    at_home = sample.fits[first:] >= np.append(least_fits, np.inf)[homes[first:]]
    failures, running, begun = 0, set(ids[is_running].tolist()), set[int]()
    for nth in np.argsort(-rises, kind="stable"):
        holders = sample.holders_of([words[nth]], len(sample) - lengths[nth])
        holders = sample.one_per_record(holders, stride)
        if len(holders) < settings.burst_size // 2 or at_home[holders - first].mean() > 0.5:
            continue
        group, members = _gather(state, holders)
        if len(witnesses := sample.one_per_record(members, stride)) >= settings.burst_size:
            over = set(ids[spans.are_over(sample.times[members], len(ids))].tolist()) - begun
            if _is_unlike_all(state, group, running | begun, over):
                rise, onset, expected = _rise(state, group, witnesses)
                if rise >= settings.evidence:
                    theme, is_return = _begin(state, group, members, onset, over)
                    # A story whose tail merely went on for longer than expected has not been away.
                    since = sample.times[sample.serials == onset]
                    if theme not in over or theme in ids[spans.are_over(since, len(ids))]:
                        yield Beginning(theme, is_return, expected)
                    begun.add(theme)
                    failures, at_home[members[members >= first] - first] = 0, True
                    continue
        failures += 1
        if failures >= _MAX_FAILURES:
            break


def _are_running(state: ThemeState, recent: np.ndarray) -> np.ndarray:
    """Mark the stories that are still on the rise, given the groups of the recent documents.

    A running story brings new words all the time, and its episodes are not themes. A lasting
    theme is no story: it rises because a new subject has found no better home.
    """
    sample, sizes = state.sample, state.centroids.sizes
    usual = len(recent) / len(sample) * sizes
    is_rising = count_by(recent, len(sizes)) > state.settings.rising * usual
    is_rising |= state.onsets >= sample.serials[-len(recent)]
    older = count_by(sample.labels[: len(sample) // 2], len(sizes))
    return is_rising & ((state.onsets > 0) | (4 * older < sizes))


def _gather(state: ThemeState, holders: np.ndarray) -> tuple[Centroids, np.ndarray]:
    """Grow a group from some documents, among those that fit it better than their own theme."""
    sample = state.sample
    first = max(2 * holders[0] - len(sample), len(sample) - RECENT, 0)
    points, labels = state.points(first), np.full(len(sample) - first, -1, np.int32)
    labels[holders - first] = 0
    group = Centroids.of(points, labels, len(state.centroids.roots), 1)
    for _ in range(ROUNDS - 1):
        fits = group.regroup(points, labels, thresholds=sample.fits[first:])
        group.set_floors(labels, fits.best, state.settings.floor)
        if not group.sizes[0]:
            break
    return group, first + np.flatnonzero(labels == 0)


def _cosines_with_all(state: ThemeState, group: Centroids) -> np.ndarray:
    if not len(state.ids):
        return np.zeros(0)
    share, others = state.space.meaning_share, state.centroids
    return group.inner_products(share, others)[0] / (group.lengths(share) * others.lengths(share))


def _is_unlike_all(state: ThemeState, group: Centroids, running: set[int], over: set[int]) -> bool:
    """Say whether a group is neither a present theme's twin nor an episode of a running story."""
    limits = np.full(len(state.ids), state.likeness_limit)
    limits[np.isin(state.ids, list(running))] *= state.settings.episode
    limits[np.isin(state.ids, list(over))] = np.inf
    return bool((_cosines_with_all(state, group) <= limits).all())


def _begin(
    state: ThemeState, group: Centroids, members: np.ndarray, onset: int, over: set[int]
) -> tuple[int, bool]:
    """Move some documents, with that centroid, to a theme. Return it, and whether it is old."""
    sample, points = state.sample, state.points().take(members)
    cosines = _cosines_with_all(state, group)
    sample.fits[members] = group.regroup(
        points, np.zeros(len(members), np.int32), len(members)
    ).best
    state.centroids.release(points, sample.labels[members])
    kin = np.flatnonzero(
        np.isin(state.ids, list(over)) & (cosines >= state.settings.related)
    ).tolist()
    past = {state.ids.item(each): state.centroids.heaviest_words(each) for each in kin}
    old = returning_theme(state, group, 0, past | state.ended_words())
    if old is not None and old in past:
        place = state.ids.tolist().index(old)
        state.centroids.absorb(place, group)
        sample.labels[members], sample.leaves[members], state.onsets[place] = place, -1, onset
        return old, True
    broad = broad_theme_for(state, cosines)
    sample.labels[members] = len(state.ids)
    theme, leaf = state.new_id(USUAL) if old is None else old, state.new_id(FINE)
    state.add_group(group, theme, onset)
    sample.leaves[members], state.leaves[leaf], state.broader[theme] = leaf, theme, broad
    return theme, old is not None


def _rise(state: ThemeState, group: Centroids, members: np.ndarray) -> tuple[float, int, float]:
    """Return how surely such documents have become more frequent, and the serial of the first.

    Also returns how many would have come since then at their former rate.
    """
    sample, points = state.sample, state.points()
    total, size, stop = len(members), len(sample), members.item(0)
    while True:  # each stretch of earlier documents can only lower the rise
        rise, place, count = max(
            (rise_of(len(members) - nth, size - place, total, size), place, len(members) - nth)
            for nth, place in enumerate(members.tolist())
        )
        if not stop or rise < state.settings.evidence:
            break
        earlier = slice(max(stop - 2 * RECENT, 0), stop)
        labels, _ = group.classify(points.take(earlier), thresholds=sample.fits[earlier])
        total, stop = total + int((labels == 0).sum()), earlier.start
    return rise, sample.serials.item(place), (total - count) * (size - place) / max(place, 1)
