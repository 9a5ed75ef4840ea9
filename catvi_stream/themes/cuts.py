"""Cuts the tree of themes at any number of them. Every cut lies within the coarser ones."""

import heapq
from collections.abc import Callable, Iterable
from itertools import count
from typing import NamedTuple

import numpy as np

from ..text.vocabulary import Vocabulary
from .centroids import Centroids, looked_up, places_of
from .clustering import at_random, halved, merge_order, successors_after
from .corrections import Correction, Corrections
from .model import Themes
from .nodes import Nodes
from .state import ID_BLOCK, ThemeState
from .tree import BROAD, FINE, USUAL, Tree


class Cut(NamedTuple):
    """The tree at some number of themes."""

    tree: Tree  # with any further parts that it needed
    labels: dict[int, int]  # by leaf: an id that stands for its theme
    whole: list[int]  # those of the ids that are exactly a permanent theme


def cut_at(themes: Themes, vocabulary: Vocabulary, leaves: np.ndarray, n: int) -> Cut:
    """Merge the themes of the coarsest grain that has `n`, or else halve the fine ones.

    `leaves` are those of the sample's documents. Hidden themes are left out.
    """
    state, tree = themes.state, themes.tree
    grain = next((each for each in (BROAD, USUAL) if len(themes.shown(each)) >= n), FINE)
    shown = themes.shown(grain)
    joined = merged_down(state, tree, leaves, shown, n) if len(shown) > n else {}
    if len(shown) < n:
        single = [theme for theme in shown if tree.leaves[theme] == [theme]]
        new_id = count(max(state.clock.next_ids) + ID_BLOCK).__next__
        parts = divided(state, vocabulary, leaves, single, n - len(shown), new_id)
        tree = Tree(state.leaves, state.broader, Corrections(tree.corrections | parts))
    own = {leaf: path[grain] for leaf, path in tree.paths.items() if leaf not in tree.hidden_leaves}
    merged = {kept for ended, kept in joined.items() if ended != kept}
    labels = {leaf: joined.get(theme, theme) for leaf, theme in own.items()}
    return Cut(tree, labels, sorted(set(shown).intersection(labels.values()) - merged))


def merged_down(
    state: ThemeState, tree: Tree, leaves: np.ndarray, themes: list[int], n: int
) -> dict[int, int]:
    """Merge some themes of one grain into `n`, each only with its siblings, the cheapest first.

    `leaves` are those of the sample's documents. Returns the theme that each one has joined.
    """
    grain = tree.grains[themes[0]]
    labels = places_of(
        looked_up({leaf: path[grain] for leaf, path in tree.paths.items()}, leaves), themes
    )
    centroids = Centroids.of(state.points(), labels, state.n_words, len(themes))
    # The words of small themes are noisy, so where meaning leads it decides alone.
    share = 1.0 if state.space.meaning_share > 0.5 else state.space.meaning_share
    products, sizes = centroids.inner_products(share), centroids.sizes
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
        start = at_random(len(places), 2, np.random.default_rng(places[:8]))
        halves = halved(points.take(places), state.n_words, start)
        nodes = Nodes.of_groups(halves.centroids, np.zeros(2, np.int64))
        for side, prototype in enumerate(nodes.prototypes(vocabulary)):
            parts[part := new_id()] = Correction(part_of=whole, prototype=prototype)
            members[part] = places[halves.labels == side]
            heapq.heappush(waiting, (-len(members[part]), part))
    return parts
