"""Finds the other two grains: leaves within each group, and broad themes above the groups."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from .._kernels import vectorised
from ..execution.executor import ALONE, Executor
from .centroids import Centroids, count_by, places_of, relabelled
from .clustering import ROUNDS, Clustering, at_random, merge_order, successors_after
from .identity import continued
from .space import Points, cosines_between, of_unit_length
from .state import ThemeState
from .tree import BROAD, FINE


class _Cut(NamedTuple):
    """One group's documents in pieces, from which any thread can find its leaves."""

    points: Points
    labels: np.ndarray
    n_pieces: int
    n_wanted: int
    is_as_before: bool  # the pieces are the old leaves, and as many as are wanted


def find_leaves(
    state: ThemeState,
    points: Points,
    held: set[int],
    afresh: bool,
    random: np.random.Generator,
    executor: Executor = ALONE,
) -> None:
    """Cut each group into leaves of about one size. The `held` groups keep those that they have."""
    sample, settings = state.sample, state.settings
    size = max(settings.fine_size * math.sqrt(len(sample)), 2 * settings.smallest)
    before, kept = sample.leaves.copy(), defaultdict(list)
    for leaf, theme in state.leaves.items():
        kept[theme].append(leaf)
    sample.leaves[:], state.leaves = -1, {}
    labels, themes, cuts = np.full(len(sample), -1), list[int](), {}
    for group, theme in enumerate(state.ids.tolist()):
        if state.centroids.fixed[group]:
            continue
        members = np.flatnonzero(sample.labels == group)
        own, some = places_of(before[members], kept[theme]), points.take(members)
        if theme in held:
            state.leaves |= dict.fromkeys(kept[theme], theme)
            sample.leaves[members] = np.array(kept[theme])[
                _regrouped(state, some, own, len(kept[theme]))
            ]
            continue
        cuts[group] = _plan_cut(state, some, own * (not afresh) - afresh, size, random)
    for group, found in zip(cuts, executor.map(_cut, cuts.values()), strict=True):
        labels[sample.labels == group] = len(themes) + found
        themes += [state.ids.item(group)] * (found.max(initial=0) + 1)
    before[np.isin(before, list(state.leaves))] = -1
    ids = continued(state, FINE, before, labels, len(themes))
    sample.leaves[labels >= 0] = ids[labels[labels >= 0]]
    state.leaves |= dict(zip(ids.tolist(), themes, strict=True))


def _regrouped(state: ThemeState, points: Points, labels: np.ndarray, n_leaves: int) -> np.ndarray:
    """Return each document's leaf after k-means, which empties none."""
    if n_leaves == 1:
        return np.zeros(len(labels), int)
    leaves = Clustering(points, labels, state.n_words, np.full(n_leaves, state.settings.smallest))
    leaves.regroup(ROUNDS // 2)
    return np.maximum(leaves.labels, 0)


def _plan_cut(
    state: ThemeState, points: Points, labels: np.ndarray, size: float, random: np.random.Generator
) -> _Cut:
    """Say how to cut one group's documents: into leaves like the old `labels`, if those fit."""
    wanted, slack = max(round(len(points) / size), 1), 1 + 2 * state.settings.hysteresis
    sizes = count_by(labels, labels.max(initial=-1) + 1)
    is_kept = (sizes * ROUNDS >= size) & (sizes <= 2 * slack * size)
    labels = relabelled(labels, np.where(is_kept, np.cumsum(is_kept) - 1, -1))
    n_leaves, loose = int(is_kept.sum()), np.flatnonzero(labels < 0)
    if n_leaves and wanted / slack <= n_leaves <= wanted * slack:
        wanted = n_leaves
    elif n_leaves < wanted and wanted > 1:
        n_pieces = min(3 * (wanted - n_leaves), len(loose))
        labels[loose] = n_leaves + at_random(len(loose), n_pieces, random)
        n_leaves += n_pieces
    return _Cut(points, labels, n_leaves, wanted, wanted == is_kept.sum())


def _cut(cut: _Cut) -> np.ndarray:
    """Return each document's leaf."""
    if cut.n_wanted == 1:
        return np.zeros(len(cut.labels), int)
    points, n_words = cut.points.compacted()
    leaves = Clustering(points, cut.labels, n_words, np.zeros(cut.n_pieces, int))
    if cut.is_as_before:
        leaves.regroup(1, least_size=1, evenly=True)
    else:
        leaves.merge_down(cut.n_wanted)
    return np.maximum(leaves.labels, 0)


def find_broad_themes(state: ThemeState, closed: set[int]) -> None:
    """Merge the groups into a few broad themes. The `closed` ones stay as they are."""
    ids, settings = state.ids.tolist(), state.settings
    old = np.array([state.broader.get(theme, -1) for theme in ids], int)
    free = np.flatnonzero(~np.isin(old, list(closed)) & (state.centroids.fixed == 0))
    sizes = np.maximum(state.centroids.sizes[free], 1)
    cosines = kinship(state.centroids, state.space.meaning_share)[np.ix_(free, free)]
    # Groups that were together count as more alike, so that broad themes seldom change.
    were_together = (old[free, None] == old[free]) & (old[free] >= 0)
    cosines += settings.hysteresis * were_together * np.minimum(abs(cosines), 1 - cosines)
    wanted = math.ceil(settings.broad_count * math.sqrt(len(free)))
    merges = merge_order(
        cosines * np.outer(sizes, sizes), sizes, len(free) - wanted, least_cosine=-2
    )
    kept, labels = np.unique(successors_after(merges, len(free)), return_inverse=True)
    old[free] = continued(state, BROAD, old[free].repeat(sizes), labels.repeat(sizes), len(kept))[
        labels
    ]
    state.broader = {
        theme: broad for theme, broad in zip(ids, old.tolist(), strict=True) if broad >= 0
    }


def kinship(centroids: Centroids, meaning_share: float) -> np.ndarray:
    """Return the cosines of centroids, in which rare words count for more than in sums."""
    roots = np.sqrt(centroids.roots * centroids.scales)
    cosines = vectorised.inner_products(roots, roots)
    if centroids.meanings.size:
        directions = of_unit_length(centroids.meanings)
        cosines += meaning_share * (cosines_between(directions, directions) - cosines)
    return cosines


def broad_theme_for(state: ThemeState, cosines: np.ndarray) -> int:
    """Return a new group's broad theme, given its cosines: its nearest kin's, or a new one."""
    if cosines.max(initial=0) >= state.settings.related:
        broad = state.broader.get(state.ids.item(cosines.argmax()))
        if broad is not None and broad not in closed_broad_themes(state):
            return broad
    return state.new_id(BROAD)


def closed_broad_themes(state: ThemeState) -> set[int]:
    """Return the ids that no group joins or leaves: they are edited, or hold a locked group."""
    locked = (theme for theme, each in state.corrections.items() if each.lock is not None)
    return state.corrections.named() | {
        state.broader[theme] for theme in locked if theme in state.broader
    }
