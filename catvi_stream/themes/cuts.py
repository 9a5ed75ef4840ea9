"""Cuts the tree of themes at any number of them. Every cut lies within the coarser ones."""

import heapq
from collections.abc import Callable, Iterable

import numpy as np

from ..text.vocabulary import Vocabulary
from .centroids import Centroids, places_of
from .clustering import halved, merge_order, successors_after
from .corrections import Correction
from .nodes import Nodes
from .state import ThemeState
from .tree import BROAD, Tree


def merged_down(
    state: ThemeState, tree: Tree, leaves: np.ndarray, themes: list[int], n: int
) -> dict[int, int]:
    """Merge some themes of one grain into `n`, each only with its siblings, the cheapest first.

    `leaves` are those of the sample's documents. Returns the theme that each one has joined.
    """
    grain, among = tree.grains[themes[0]], list(tree.paths)
    by_leaf = places_of(np.array([*(tree.paths[leaf][grain] for leaf in among), -1]), themes)
    labels = by_leaf[places_of(leaves, among)]
    centroids = Centroids.of(state.points(), labels, state.n_words, len(themes))
    products, sizes = centroids.inner_products(state.space.meaning_share), centroids.sizes
    families = np.array([0 if grain == BROAD else tree.broader[theme] for theme in themes])
    merges = merge_order(products, sizes, len(themes) - n, least_cosine=-2, families=families)
    return dict(
        zip(themes, np.array(themes)[successors_after(merges, len(themes))].tolist(), strict=True)
    )


def divided(
    state: ThemeState,
    vocabulary: Vocabulary,
    leaves: np.ndarray,
    among: Iterable[int],
    n_more: int,
    new_id: Callable[[], int],
) -> dict[int, Correction]:
    """Halve the largest of some leaves, again and again, for so many more or as far as can be.

    `leaves` are those of the sample's documents. Returns the parts by their new ids.
    """
    members = {leaf: np.flatnonzero(leaves == leaf) for leaf in among}
    waiting = sorted((-len(places), leaf) for leaf, places in members.items())
    parts, points = dict[int, Correction](), state.points()
    while waiting and len(parts) < 2 * n_more and -waiting[0][0] >= 2:
        whole = heapq.heappop(waiting)[1]
        places = members.pop(whole)
        halves = halved(points.take(places), state.n_words, np.random.default_rng(places[:8]))
        nodes = Nodes.of_groups(halves.centroids, np.zeros(2, np.int64))
        for side, prototype in enumerate(nodes.prototypes(vocabulary)):
            parts[part := new_id()] = Correction(part_of=whole, prototype=prototype)
            members[part] = places[halves.labels == side]
            heapq.heappush(waiting, (-len(members[part]), part))
    return parts
