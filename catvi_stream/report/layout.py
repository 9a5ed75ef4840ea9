"""Finds which topics are alike, places them on a map, and sorts them into a few families."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..inference.state import State
from ..library.plane import embedded
from ..queries.listing import Topic

MAX_FAMILIES = 12


@dataclass(frozen=True)
class Layout:
    """Each array has a row for each live topic, in the order of the model's rows."""

    similarity: np.ndarray  # 0 to 1
    points: np.ndarray  # topics x 2, within the unit square
    families: np.ndarray
    order: np.ndarray  # the topics, with those alike side by side

    @classmethod
    def of(cls, state: State) -> "Layout":
        """Lay out a model's topics."""
        similarity = np.clip((_by_words(state) + _by_documents(state)) / 2, 0, 1)
        np.fill_diagonal(similarity, 1)
        if state.n_topics < 2:
            alone = np.zeros(state.n_topics, int)
            return cls(similarity, np.full((state.n_topics, 2), 0.5), alone, alone)
        points = embedded(similarity)
        from scipy.cluster import hierarchy  # which would slow every command by a tenth of a second

        tree = hierarchy.linkage(points, "ward", optimal_ordering=state.n_topics <= 1_000)
        order = hierarchy.leaves_list(tree)
        clusters = hierarchy.fcluster(tree, MAX_FAMILIES, "maxclust")
        families = np.empty(state.n_topics, int)
        families[order] = np.cumsum(np.diff(clusters[order], prepend=clusters[order[0]]) != 0)
        return cls(similarity, points, families, order)

    def family_names(self, topics: list[Topic]) -> list[str]:
        """Name each family after its largest topic that is not general, given the live topics."""
        ranked = sorted(
            zip(self.families.tolist(), topics, strict=True),
            key=lambda pair: (pair[0], not pair[1]["general"], pair[1]["weight"]),
        )
        return [topic["name"] for topic in dict(ranked).values()]


def _distinctiveness(state: State) -> np.ndarray:
    """Return, as words x topics, each word's term in a topic's divergence from the whole stream."""
    counts = state.counts.stored[:, 1:]
    overall = np.maximum(state.counts.word_totals[: len(counts)], 1e-30)
    shares = np.maximum(counts, 0) / np.maximum(counts.sum(axis=0), 1e-30)
    usual = (overall / overall.sum()).astype(np.float32)[:, None]
    return shares * np.log(np.maximum(shares / np.maximum(usual, 1e-30), 1))


def _by_words(state: State) -> np.ndarray:
    """Return how much each two topics' distinctive words overlap, from 0 to 1."""
    return _cosines(sp.csc_array(np.sqrt(_distinctiveness(state))))


def _by_documents(state: State) -> np.ndarray:
    """Return how the topics' use in documents correlates, doubled to match `_by_words` in scale."""
    window = state.window
    cells = np.ones(len(window.labels)), (window.documents.owners(), window.labels)
    use = sp.csc_array(cells, shape=(max(len(window), 1), len(state.ids)))[:, 1:]
    means = use.mean(axis=0)
    covariance = (use.T @ use).toarray() / use.shape[0] - np.outer(means, means)
    spread = np.sqrt(np.maximum(np.diag(covariance), 1e-12))
    return 2 * np.maximum(covariance / np.outer(spread, spread), 0)


def _cosines(columns: sp.csc_array) -> np.ndarray:
    products = (columns.T @ columns).toarray()
    norms = np.sqrt(np.maximum(np.diag(products), 1e-30))
    return products / np.outer(norms, norms)
