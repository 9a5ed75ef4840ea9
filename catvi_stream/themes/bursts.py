"""Announces a new theme as soon as recent documents are surely about something new.

A word that has suddenly become frequent proposes a group. The group becomes a theme if it holds
enough documents, is unlike every theme, and such documents used to be much rarer.
"""

from collections.abc import Iterator

import numpy as np

from .._kernels.centroids import rise_of, rising_words
from .centroids import Centroids, count_by
from .clustering import ROUNDS
from .grains import broad_theme_for
from .sample import RECENT
from .state import ThemeState
from .tree import FINE, USUAL

_MAX_FAILURES = 12  # trials in a row


def bear_from_bursts(state: ThemeState, n_new: int) -> Iterator[int]:
    """Look for new themes among the newest documents, make each, and yield its id."""
    sample = state.sample
    first = max(len(sample) - RECENT, len(sample) // 3)
    words, rises, lengths = rising_words(
        sample.offsets[first:],
        sample.words,
        len(sample) - n_new - first,
        sample.document_frequency(state.n_words),
        len(sample),
        state.settings.word_rise,
    )
    failures, at_home = 0, _are_at_home(state, first)
    for nth in np.argsort(-rises, kind="stable"):
        holders = sample.holders_of([words[nth]], len(sample) - lengths[nth])
        if len(holders) < state.settings.burst_size // 2 or at_home[holders - first].mean() > 0.5:
            continue
        group, members = _gather(state, holders)
        if len(members) >= state.settings.burst_size and _is_unlike_all(state, group):
            rise, onset = _rise(state, group, members)
            if rise >= state.settings.group_rise:
                yield _bear(state, group, members, onset)
                failures, at_home[members[members >= first] - first] = 0, True
                continue
        failures += 1
        if failures >= _MAX_FAILURES:
            break


def _are_at_home(state: ThemeState, first: int) -> np.ndarray:
    """Mark the documents from `first` on that fit well in a story that is still on the rise.

    A running story brings new words all the time, and its episodes are not themes. A lasting
    theme is no story: it rises because a new subject has found no better home.
    """
    labels, centroids = state.sample.labels[first:], state.centroids
    recent_share = len(labels) / len(state.sample)
    is_rising = (
        count_by(labels, len(centroids)) > state.settings.rising * recent_share * centroids.sizes
    )
    older = count_by(state.sample.labels[: len(state.sample) // 2], len(centroids))
    is_story = (state.onsets > 0) | (4 * older < centroids.sizes)
    least_fits = np.where(is_rising & is_story, state.settings.at_home * state.usual_fits, np.inf)
    return state.sample.fits[first:] >= np.append(least_fits, np.inf)[labels]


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


def _is_unlike_all(state: ThemeState, group: Centroids) -> bool:
    return bool((_cosines_with_all(state, group) <= state.likeness_limit).all())


def _bear(state: ThemeState, group: Centroids, members: np.ndarray, onset: int) -> int:
    """Move these documents of the sample to a new theme with that centroid, and return its id."""
    sample, points = state.sample, state.points().take(members)
    broad = broad_theme_for(state, _cosines_with_all(state, group))
    sample.fits[members] = group.regroup(
        points, np.zeros(len(members), np.int32), len(members)
    ).best
    state.centroids.release(points, sample.labels[members])
    sample.labels[members] = len(state.ids)
    theme, leaf = state.new_id(USUAL), state.new_id(FINE)
    state.add_group(group, theme, onset)
    sample.leaves[members], state.leaves[leaf], state.broader[theme] = leaf, theme, broad
    return theme


def _rise(state: ThemeState, group: Centroids, members: np.ndarray) -> tuple[float, int]:
    """Return how surely such documents have become more frequent, and the serial of the first."""
    sample = state.sample
    earlier = state.points().take(slice(members[0]))
    labels, _ = group.classify(earlier, thresholds=sample.fits[: members[0]])
    total = len(members) + int((labels == 0).sum())
    return max(
        (
            rise_of(len(members) - nth, len(sample) - place, total, len(sample)),
            sample.serials[place],
        )
        for nth, place in enumerate(members.tolist())
    )
