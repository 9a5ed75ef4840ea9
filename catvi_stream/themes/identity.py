"""Decides which theme each group continues, and so which ids live on, begin and end."""

from typing import NamedTuple

import numpy as np

from .centroids import Centroids, cosines, places_of, relabelled
from .clustering import Clustering
from .state import ThemeState
from .tree import USUAL


class Ending(NamedTuple):
    """A theme that a review has ended."""

    theme: int
    into: int | None  # the kindred theme that took most of its documents, if one did


def match_ids(
    state: ThemeState, clustering: Clustering, pinned: np.ndarray
) -> tuple[list[int], list[Ending]]:
    """Make the clustering's groups the themes, each under the id of the one that it continues."""
    n_old, n_new = len(state.ids), len(clustering)
    flows = _flows(state.sample.labels, n_old, clustering.labels, n_new)
    parents = _parents(flows)
    parents[np.isin(parents, np.flatnonzero(pinned))] = -1
    is_pinned = np.isin(clustering.origins, np.flatnonzero(pinned))
    parents[is_pinned] = clustering.origins[is_pinned]
    words = [clustering.centroids.heaviest_words(group) for group in range(n_new)]
    for group in np.flatnonzero((parents >= 0) & ~is_pinned):
        if _has_drifted(
            state, state.ids[parents[group]], clustering.centroids.roots[:, group], words[group]
        ):
            parents[group] = -1
    shares = flows / np.maximum(flows.sum(axis=1, keepdims=True), 1)

    ids = _ids_after(state, USUAL, parents, state.ids)
    endings = []
    for group in np.setdiff1d(np.arange(n_old), parents):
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
    return ids[parents < 0].tolist(), endings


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
    return _ids_after(
        state, grain, _parents(_flows(places_of(old_ids, ids), len(ids), labels, n_new)), ids
    )


def _ids_after(
    state: ThemeState, grain: int, parents: np.ndarray, old_ids: np.ndarray
) -> np.ndarray:
    ids = [state.new_id(grain) if parent < 0 else old_ids[parent] for parent in parents.tolist()]
    return np.array(ids, np.int64)


def _flows(old: np.ndarray, n_old: int, new: np.ndarray, n_new: int) -> np.ndarray:
    """Count the documents by their old and their new label. Row and column 0 are for no group."""
    cells = (old + 1) * (n_new + 1) + new + 1
    return np.bincount(cells, minlength=(n_old + 1) * (n_new + 1)).reshape(n_old + 1, n_new + 1)


def _parents(flows: np.ndarray) -> np.ndarray:
    """Return the old group that each new one continues, or -1.

    They must share more documents with each other than with any other group, and a third of each.
    """
    shared, groups = flows[1:, 1:], np.arange(flows.shape[1] - 1)
    if not shared.size:
        return np.full(len(groups), -1)
    best = shared.argmax(axis=0)
    larger = np.maximum(flows[1:].sum(axis=1)[best], shared.sum(axis=0))
    continues = (shared.argmax(axis=1)[best] == groups) & (3 * shared[best, groups] >= larger)
    return np.where(continues, best, -1)
