"""Decides which theme each group continues, and so which ids live on, begin and end."""

from typing import NamedTuple

import numpy as np

from .centroids import Centroids, cosines, places_of, relabelled
from .clustering import Clustering
from .state import Peak, ThemeState
from .tree import USUAL

_MOST_ENDED = 1_000  # themes that can return


class Beginning(NamedTuple):
    """A theme that a burst or a review has begun."""

    theme: int
    is_return: bool  # it is a past theme, under its old id
    expected: float | None = None  # of a burst: how many such documents were likely in its time


class Ending(NamedTuple):
    """A theme that a review has ended."""

    theme: int
    into: int | None  # the kindred theme that took most of its documents, if one did


def match_ids(
    state: ThemeState, clustering: Clustering, pinned: np.ndarray
) -> tuple[list[Beginning], list[Ending]]:
    """Make the clustering's groups the themes, each under the id of the one that it continues."""
    n_old, n_new = len(state.ids), len(clustering)
    flows = _flows(state.sample.labels, n_old, clustering.labels, n_new)
    is_over = clustering.spans.are_over(state.sample.times[-1:], n_new)
    parents = _parents(flows, may_outgrow=is_over)
    parents[np.isin(parents, np.flatnonzero(pinned))] = -1
    is_pinned = np.isin(clustering.origins, np.flatnonzero(pinned))
    parents[is_pinned] = clustering.origins[is_pinned]
    words = [clustering.centroids.heaviest_words(group) for group in range(n_new)]
    for group in np.flatnonzero((parents >= 0) & ~is_pinned).tolist():
        if _has_drifted(
            state, state.ids[parents[group]], clustering.centroids.roots[:, group], words[group]
        ):
            parents[group] = -1
    shares = flows / np.maximum(flows.sum(axis=1, keepdims=True), 1)

    ids, beginnings, past = relabelled(parents, state.ids), [], state.ended_words()
    for group in np.flatnonzero(parents < 0).tolist():
        old = returning_theme(state, clustering.centroids, group, past)
        ids[group] = state.new_id(USUAL) if old is None else old
        beginnings.append(Beginning(ids.item(group), past.pop(ids.item(group), None) is not None))
    endings = []
    for group in np.setdiff1d(np.arange(n_old), parents).tolist():
        successor = shares[group + 1].argmax() - 1
        is_merged = successor >= 0 and shares[group + 1, successor + 1] > 0.5
        is_merged = (
            is_merged
            and _cosine(state, group, clustering.labels == successor) >= state.settings.akin
        )
        is_merged = is_merged and not clustering.centroids.fixed[successor]
        endings.append(Ending(int(state.ids[group]), int(ids[successor]) if is_merged else None))

    state.ids, state.onsets = ids, np.maximum(relabelled(parents, state.onsets), 0)
    state.first_words = {
        theme: state.first_words.get(theme, own)
        for theme, own in zip(ids.tolist(), words, strict=True)
    }
    state.centroids = clustering.centroids
    state.sample.labels[:], state.sample.fits[:] = clustering.labels, clustering.fits.best
    _note_peaks(state, words)
    return beginnings, endings


def returning_theme(
    state: ThemeState, centroids: Centroids, group: int, past: dict[int, list[int]]
) -> int | None:
    """Return the past theme whose words are nearly a new group's heaviest, if there is one."""
    weights, size = np.square(centroids.roots[:, group]), centroids.sizes[group]
    shared = {id: weights[words].sum() for id, words in past.items()}
    best = max(sorted(shared), key=shared.__getitem__, default=None)
    # The heaviest words of a few documents are partly there by chance.
    least = state.settings.same * size / (size + state.settings.burst_size / 2)
    own = weights[centroids.heaviest_words(group)].sum()
    return best if best is not None and shared[best] >= least * own > 0 else None


def _note_peaks(state: ThemeState, words: list[list[int]]) -> None:
    """Remember the heaviest words of each group that is larger than it has ever been."""
    for group in np.flatnonzero(state.centroids.fixed == 0):
        now = Peak(int(state.centroids.sizes[group]), list(words[group]))
        before = state.peaks.pop(state.ids.item(group), now)  # so the first are the first to end
        state.peaks[state.ids.item(group)] = now if now.size >= before.size else before
    for theme in list(state.ended_words())[:-_MOST_ENDED]:
        del state.peaks[theme]


def _has_drifted(state: ThemeState, theme: int, roots: np.ndarray, heaviest: list[int]) -> bool:
    """Say whether a theme that has changed little by little is no longer what it was born as."""
    first = state.first_words.get(theme, [])
    now, then = (np.square(roots[words]).sum() for words in (heaviest[: len(first)], first))
    return then < state.settings.faithful * now


def _cosine(state: ThemeState, group: int, others: np.ndarray) -> float:
    """Return the cosine of an old group with those of the marked documents that were not in it."""
    labels = np.where(state.sample.labels == group, 0, np.where(others, 1, -1)).astype(np.int32)
    both = Centroids.of(state.points(), labels, state.n_words, 2)
    return float(cosines(both.inner_products(state.space.meaning_share))[0, 1])


def continued(
    state: ThemeState, grain: int, old_ids: np.ndarray, labels: np.ndarray, n_new: int
) -> np.ndarray:
    """Return an id for each of some new groups, given the ids that their documents had, or -1."""
    ids = np.unique(old_ids[old_ids >= 0])
    parents = _parents(_flows(places_of(old_ids, ids), len(ids), labels, n_new)).tolist()
    return np.array([state.new_id(grain) if each < 0 else ids[each] for each in parents], np.int64)


def _flows(old: np.ndarray, n_old: int, new: np.ndarray, n_new: int) -> np.ndarray:
    """Count the documents by their old and their new label. Row and column 0 are for no group."""
    cells = (old + 1) * (n_new + 1) + new + 1
    return np.bincount(cells, minlength=(n_old + 1) * (n_new + 1)).reshape(n_old + 1, n_new + 1)


def _parents(flows: np.ndarray, may_outgrow: np.ndarray | bool = False) -> np.ndarray:
    """Return the old group that each new one continues, or -1.

    They must share more documents with each other than with any other group, and a third of each.
    One that `may_outgrow` its parent, as a past story's joined parts do, needs only the parent's.
    """
    shared, groups = flows[1:, 1:], np.arange(flows.shape[1] - 1)
    if not shared.size:
        return np.full(len(groups), -1)
    best = shared.argmax(axis=0)
    larger = np.maximum(flows[1:].sum(axis=1)[best], np.where(may_outgrow, 1, shared.sum(axis=0)))
    continues = (shared.argmax(axis=1)[best] == groups) & (3 * shared[best, groups] >= larger)
    return np.where(continues, best, -1)
