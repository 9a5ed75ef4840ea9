"""Gives new documents their themes: the model's own, or any number of them."""

import math
from dataclasses import dataclass

import numpy as np

from ..documents import Documents
from .centroids import Centroids, Fits, relabelled
from .clustering import MERGED_AT_ONCE, Clustering, cheapest_merges, rounds_for
from .sample import vectors_of
from .state import ThemeState

_FIRST_GROUPS = 256
_FIRST_SIZE = 6  # documents of each, at least


@dataclass(frozen=True)
class Sorter:
    """All that is needed to classify. It shares the model's arrays, and changes none."""

    centroids: Centroids
    idf: np.ndarray
    ids: np.ndarray  # by group; -1 for a hidden one
    names: dict[int, str]  # by id

    @classmethod
    def empty(cls) -> "Sorter":
        """Return one that has no themes."""
        return cls(Centroids.empty(), np.zeros(0, np.float32), np.zeros(0, np.int64), {})

    def classify(self, documents: Documents) -> tuple[np.ndarray, Fits]:
        """Return each document's theme, or -1 if it fits none, and how well it fits."""
        if not len(self.ids):
            return np.full(len(documents), -1), Fits(*np.zeros((2, len(documents)), np.float32))
        labels, fits = self.centroids.classify(vectors_of(documents, self.idf))
        return relabelled(labels, self.ids), fits


def cluster_into(state: ThemeState, n: int, seed: int) -> Clustering:
    """Group the sample afresh into `n` groups, or fewer if its documents are too few."""
    n_documents, rounds = len(state.sample), rounds_for(len(state.sample.words))
    n_first = max(
        min(max(_FIRST_GROUPS, 2 * n), n_documents // _FIRST_SIZE), min(n, n_documents), 1
    )
    labels = np.random.default_rng(seed).permutation(n_documents) % n_first
    clustering = Clustering(state.vectors(), labels, state.n_words, np.zeros(n_first, int))
    while True:
        clustering.regroup(rounds, least_size=1)
        if len(clustering) <= n:
            break
        most = min(math.ceil(MERGED_AT_ONCE * len(clustering)), len(clustering) - n)
        clustering.merge(
            cheapest_merges(clustering.centroids.inner_products(), clustering.sizes, most)
        )
    clustering.regroup(rounds, least_size=1)
    return clustering
