"""Coarsens a clustering, by turns of k-means and of merging the groups that lose least."""

from collections.abc import Mapping

import numpy as np

from .._kernels.centroids import Vectors
from .centroids import Centroids, Fits, cosines, mean_by, relabelled

MERGED_AT_ONCE = 0.3  # of the groups
_EVENNESS = 0.7  # 1 is Ward's rule, which favours groups of one size; 0 goes by likeness alone
_ALIKE_RISE, _MOST_ALIKE = 0.6, 0.85  # see `likeness_limit`
_SMALL = 100_000  # terms; a sample with fewer gets more rounds, since it needs and can afford them


class Clustering:
    """Documents in groups, with the groups' centroids."""

    def __init__(
        self,
        vectors: Vectors,
        labels: np.ndarray,
        n_words: int,
        least_sizes: np.ndarray,
        given: Mapping[int, Centroids] | None = None,
    ) -> None:
        """`least_sizes` has an entry for each group; one above 0 keeps the group even if empty.

        `given` has the fixed centroids of some such groups, by their first numbers.
        """
        self.vectors, self.labels, self._n_words = vectors, labels.astype(np.int32), n_words
        self.origins = np.arange(len(least_sizes))  # the first number of each group that is left
        self._least_sizes, self._given = least_sizes, given or {}
        self.fits = Fits(*np.zeros((2, len(labels)), np.float32))
        self.centroids = Centroids.empty()
        self._rebuild()

    def __len__(self) -> int:
        return len(self.origins)

    @property
    def sizes(self) -> np.ndarray:
        return self.centroids.sizes

    @property
    def overlaps(self) -> np.ndarray:
        """For each group, how well its documents fit their next best group, relative to it."""
        best, rival = (mean_by(self.labels, each, len(self)) for each in self.fits)
        return rival / np.maximum(best, 1e-9)

    def regroup(self, rounds: int, least_size: int = 0) -> None:
        """Let the documents move so many times, and drop the groups that they all leave."""
        least_sizes = np.maximum(self._least_sizes[self.origins], least_size)
        for _ in range(rounds):
            self.fits = self.centroids.regroup(self.vectors, self.labels, least_sizes)
        if not (kept := self._are_kept(self.sizes)).all():
            self._keep(kept)
            self.centroids = self.centroids.take(np.flatnonzero(kept))

    def shed_strays(self, floor: float) -> None:
        """Set the groups' floors, and take out the documents that are below them."""
        self.centroids.set_floors(self.labels, self.fits.best, floor)
        strays = np.flatnonzero(self.fits.best < relabelled(self.labels, self.centroids.floors))
        self.centroids.release(self.vectors.take(strays), self.labels[strays])
        self.labels[strays] = -1

    def merge(self, successors: np.ndarray) -> None:
        """Give each group's documents to its successor, or to no group where that is -1."""
        self.labels = relabelled(self.labels, successors.astype(np.int32))
        self._rebuild()

    def _rebuild(self) -> None:
        """Drop the empty groups, and sum the centroids afresh from the labels."""
        self._keep(self._are_kept(np.bincount(self.labels + 1, minlength=len(self) + 1)[1:]))
        self.centroids = Centroids.empty()  # so that two are never in memory at once
        self.centroids = Centroids.of(self.vectors, self.labels, self._n_words, len(self))
        for origin, centroid in self._given.items():
            self.centroids.fix(self.origins.tolist().index(origin), centroid)

    def _are_kept(self, sizes: np.ndarray) -> np.ndarray:
        return (sizes > 0) | (self._least_sizes[self.origins] > 0)

    def _keep(self, kept: np.ndarray) -> None:
        self.labels = relabelled(self.labels, (np.cumsum(kept) - 1).astype(np.int32))
        self.origins = self.origins[kept]


def rounds_for(n_terms: int) -> int:
    """Return how often documents are regrouped after each turn of merges."""
    return 4 if n_terms < _SMALL else 2


def cheapest_merges(
    products: np.ndarray,
    sizes: np.ndarray,
    most: int,
    needed: np.ndarray | None = None,
    least_cosine: float = -1.0,
    barred: np.ndarray | None = None,
) -> np.ndarray:
    """Merge up to `most` pairs of groups, the cheapest first, and return each one's successor.

    `products` are the inner products of the groups' sums. One of a pair must be smaller than it
    `needed` to be, their cosine must be at least the least, and neither may be `barred`.
    """
    products, sizes, successors = products.copy(), sizes.astype(float), np.arange(len(sizes))
    needed = np.full(len(sizes), np.inf) if needed is None else needed
    closed = np.zeros(len(sizes), bool) if barred is None else barred.copy()

    def losses_of(groups: np.ndarray) -> np.ndarray:
        squares = np.maximum(np.diag(products), 1e-12)
        own, other, cross = np.sqrt(squares[groups, None]), np.sqrt(squares), products[groups]
        lost = own + other - np.sqrt(own**2 + other**2 + 2 * cross)
        lost /= (own * other / (own + other)) ** (1 - _EVENNESS)
        weak = sizes < needed
        allowed = (weak[groups, None] | weak) & (cross >= least_cosine * own * other)
        allowed &= ~closed[groups, None] & ~closed & (groups[:, None] != np.arange(len(sizes)))
        return np.where(allowed, lost, np.inf)

    losses = losses_of(np.arange(len(sizes)))
    for _ in range(most):
        pair = divmod(int(losses.argmin()), len(sizes))
        if np.isinf(losses[pair]):
            break
        ended, kept = sorted(pair, key=lambda group: (sizes[group] >= needed[group], sizes[group]))
        products[kept] += products[ended]
        products[:, kept] += products[:, ended]
        sizes[kept] += sizes[ended]
        successors[successors == ended], closed[ended] = kept, True
        losses[ended] = losses[:, ended] = np.inf
        losses[kept] = losses[:, kept] = losses_of(np.array([kept]))[0]
    return successors


def likeness_limit(products: np.ndarray, least: float) -> float:
    """Return the cosine above which two groups are one theme.

    It is higher in a corpus where even unrelated groups share many words.
    """
    pairs = cosines(products)[np.triu_indices(len(products), 1)]
    usual = np.quantile(pairs, 0.25) if len(pairs) else 1.0
    return float(min(least + _ALIKE_RISE * usual, _MOST_ALIKE))
