"""Decides which theme each group continues, and so which ids live on, begin and end."""

from typing import NamedTuple

import numpy as np

from .centroids import Centroids, cosines, relabelled
from .clustering import Clustering
from .state import ThemeState


class Ending(NamedTuple):
    """A theme that a review has ended."""

    theme: int
    into: int | None  # the kindred theme that took most of its documents, if one did


def match_ids(state: ThemeState, clustering: Clustering) -> tuple[list[int], list[Ending]]:
    """Make the clustering's groups the themes, each under the id of the one that it continues."""
    n_old, n_new = len(state.ids), len(clustering)
    cells = (state.sample.labels + 1) * (n_new + 1) + clustering.labels + 1
    flows = np.bincount(cells, minlength=(n_old + 1) * (n_new + 1)).reshape(n_old + 1, n_new + 1)
    parents = _parents(flows, clustering.origins, state.are_pinned)
    words = [clustering.centroids.heaviest_words(group) for group in range(n_new)]
    for group in np.flatnonzero(parents >= 0):
        if _has_drifted(
            state, state.ids[parents[group]], clustering.centroids.roots[:, group], words[group]
        ):
            parents[group] = -1
    for group in np.flatnonzero(parents >= 0):  # so that a group with no documents keeps its count
        flows[parents[group] + 1, group + 1] += not flows[parents[group] + 1].any()
    shares = flows / np.maximum(flows.sum(axis=1, keepdims=True), 1)

    ids, born = relabelled(parents, state.ids), state.new_ids(int((parents < 0).sum()))
    ids[parents < 0] = born
    endings = []
    for group in np.setdiff1d(np.arange(n_old), parents):
        successor = shares[group + 1].argmax() - 1
        is_merged = successor >= 0 and shares[group + 1, successor + 1] > 0.5
        is_merged = (
            is_merged
            and _cosine(state, group, clustering.labels == successor) >= state.settings.akin
        )
        endings.append(Ending(int(state.ids[group]), int(ids[successor]) if is_merged else None))

    state.counts = (state.counts[:, None] * shares).sum(axis=0)
    state.ids, state.onsets = ids, np.maximum(relabelled(parents, state.onsets), 0)
    state.first_words = {
        theme: state.first_words.get(theme, own)
        for theme, own in zip(ids.tolist(), words, strict=True)
    }
    state.centroids = clustering.centroids
    state.sample.labels[:], state.sample.fits[:] = clustering.labels, clustering.fits.best
    return born.tolist(), endings


def _has_drifted(state: ThemeState, theme: int, roots: np.ndarray, heaviest: list[int]) -> bool:
    """Say whether a theme that has changed little by little is no longer what it was born as."""
    first = state.first_words.get(theme, [])
    now, then = (np.square(roots[words]).sum() for words in (heaviest[: len(first)], first))
    return theme not in state.pinned and then < state.settings.faithful * now


def _cosine(state: ThemeState, group: int, others: np.ndarray) -> float:
    """Return the cosine of an old group with those of the marked documents that were not in it."""
    labels = np.where(state.sample.labels == group, 0, np.where(others, 1, -1)).astype(np.int32)
    both = Centroids.of(state.vectors(), labels, state.n_words, 2)
    return float(cosines(both.inner_products())[0, 1])


def _parents(flows: np.ndarray, origins: np.ndarray, pinned: np.ndarray) -> np.ndarray:
    """Return the old group that each new one continues, or -1.

    They must share more documents with each other than with any other group, and a third of each.
    """
    parents = np.full(len(origins), -1)
    if len(pinned) and len(origins):
        shared = flows[1:, 1:]
        best, groups = shared.argmax(axis=0), np.arange(len(origins))
        larger = np.maximum(flows[1:].sum(axis=1)[best], shared.sum(axis=0))
        continues = (shared.argmax(axis=1)[best] == groups) & (3 * shared[best, groups] >= larger)
        parents = np.where(continues & ~pinned[best], best, -1)
    return np.where(np.isin(origins, np.flatnonzero(pinned)), origins, parents)
