"""Coarsens a clustering, by turns of k-means and of merging the groups that lose least."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from .._kernels.centroids import merge_cheapest
from .centroids import ANY_SIZE, Centroids, Fits, cosines, mean_by, relabelled
from .space import Points
from .stories import TIMELESS, Spans

ROUNDS = 4  # of k-means, after which few documents move
MERGED_AT_ONCE = 0.3  # of the groups
_EVENNESS = 0.7  # 1 is Ward's rule, which favours groups of one size; 0 goes by likeness alone
_MOST_OF_MEAN = 2  # see `Clustering.regroup`
_ALIKE_RISE, _MOST_ALIKE = 0.6, 0.85  # see `likeness_limit`


class Clustering:
    """Documents in groups, with the groups' centroids."""

    def __init__(
        self,
        points: Points,
        labels: np.ndarray,
        n_words: int,
        least_sizes: np.ndarray,
        given: Mapping[int, Centroids] | None = None,
        spans_for: Callable[[np.ndarray, int], Spans] | None = None,
    ) -> None:
        """`least_sizes` has an entry for each group; one above 0 keeps the group even if empty.

        `given` has the fixed centroids of some such groups, by their first numbers.
        """
        self.points, self.labels, self._n_words = points, labels.astype(np.int32), n_words
        self.origins = np.arange(len(least_sizes))  # the first number of each group that is left
        self._least_sizes, self._given = least_sizes, given or {}
        self._spans_for = spans_for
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

    @property
    def spans(self) -> Spans:
        """When each group expects documents."""
        return self._spans_for(self.labels, len(self)) if self._spans_for else TIMELESS

    @property
    def products(self) -> np.ndarray:
        """The inner products of the groups' sums."""
        return self.centroids.inner_products(self.points.meaning_share)

    def merge_down(self, n_groups: int) -> None:
        """Take turns of k-means and of the cheapest merges, until so many groups are left."""
        self.regroup(ROUNDS // 2, least_size=1, evenly=True)
        while len(self) > n_groups:
            most = min(math.ceil(MERGED_AT_ONCE * len(self)), len(self) - n_groups)
            self.merge(successors_after(merge_order(self.products, self.sizes, most), len(self)))
            self.regroup(ROUNDS // 2, least_size=1, evenly=True)

    def regroup(self, rounds: int, least_size: np.ndarray | int = 0, evenly: bool = False) -> None:
        """Let the documents move so many times, and drop the groups that they all leave.

        Small centroids are noisy, so whichever grows first would take every document. Regrouping
        `evenly` lets none join a group that is far above the mean size.
        """
        mean_size = len(self.labels) / max(len(self), 1)
        full = math.ceil(_MOST_OF_MEAN * mean_size) if evenly else ANY_SIZE
        least_sizes = np.maximum(self._least_sizes[self.origins], least_size)
        spans = self.spans
        for _ in range(rounds):
            self.fits = self.centroids.regroup(
                self.points, self.labels, least_sizes, 0, spans, full
            )
        if not (kept := self._are_kept(self.sizes)).all():
            self._keep(kept)
            self.centroids = self.centroids.take(np.flatnonzero(kept))

    def shed_strays(self, floor: float) -> None:
        """Set the groups' floors, and take out the documents that are below them."""
        self.centroids.set_floors(self.labels, self.fits.best, floor)
        strays = np.flatnonzero(self.fits.best < relabelled(self.labels, self.centroids.floors))
        self.centroids.release(self.points.take(strays), self.labels[strays])
        self.labels[strays] = -1

    def merge(self, successors: np.ndarray) -> None:
        """Give each group's documents to its successor, or to no group where that is -1."""
        self.labels = relabelled(self.labels, successors.astype(np.int32))
        self._rebuild()

    def _rebuild(self) -> None:
        """Drop the empty groups, and sum the centroids afresh from the labels."""
        self._keep(self._are_kept(np.bincount(self.labels + 1, minlength=len(self) + 1)[1:]))
        self.centroids = Centroids.empty()  # so that two are never in memory at once
        self.centroids = Centroids.of(self.points, self.labels, self._n_words, len(self))
        for origin, centroid in self._given.items():
            self.centroids.fix(self.origins.tolist().index(origin), centroid)

    def _are_kept(self, sizes: np.ndarray) -> np.ndarray:
        return (sizes > 0) | (self._least_sizes[self.origins] > 0)

    def _keep(self, kept: np.ndarray) -> None:
        self.labels = relabelled(self.labels, (np.cumsum(kept) - 1).astype(np.int32))
        self.origins = self.origins[kept]


def merge_order(
    products: np.ndarray,
    sizes: np.ndarray,
    most: int,
    needed: np.ndarray | None = None,
    least_cosine: float = -1.0,
    families: np.ndarray | None = None,
) -> np.ndarray:
    """Return up to `most` pairs of groups to merge, kept and ended, with the cheapest first.

    `products` are the inner products of the groups' sums. One of a pair must be smaller than it
    `needed` to be, their cosine must be at least the least, and they must be of one family, which
    is not -1.
    """
    needed = np.full(len(sizes), np.inf) if needed is None else needed
    families = np.zeros(len(sizes), np.int64) if families is None else families.astype(np.int64)
    copies = np.array(products, float, order="C"), sizes.astype(float)
    return merge_cheapest(*copies, needed, families, least_cosine, _EVENNESS, most)


def successors_after(merges: np.ndarray, n_groups: int) -> np.ndarray:
    """Return the group that holds each one's documents after some merges."""
    successors = list(range(n_groups))
    for kept, ended in reversed(merges.tolist()):
        successors[ended] = successors[kept]
    return np.array(successors, int)


def at_random(size: int, n_pieces: int, random: np.random.Generator) -> np.ndarray:
    """Return labels that deal so many documents evenly into pieces."""
    return random.permutation(size) % max(n_pieces, 1)


def halved(points: Points, n_words: int, start: np.ndarray) -> Clustering:
    """Cut some documents in two by 2-means, from the labels `start`."""
    halves = Clustering(points, start, n_words, np.ones(2, int))
    halves.regroup(ROUNDS)
    return halves


def likeness_limit(products: np.ndarray, least: float) -> float:
    """Return the cosine above which two groups are one theme.

    It is higher in a corpus where even unrelated groups share many words.
    """
    pairs = cosines(products)[np.triu_indices(len(products), 1)]
    usual = np.quantile(pairs, 0.25) if len(pairs) else 1.0
    return float(min(least + _ALIKE_RISE * usual, _MOST_ALIKE))


def without_own(products: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Take off each document's product with itself, which lowers the cosines of a small group."""
    return products - np.diag(np.minimum(sizes, np.diag(products) / 2))


def have_twins(products: np.ndarray, least: float) -> np.ndarray:
    """Mark the groups that are far more like one other group than like the rest."""
    if (size := len(products)) < 3:
        return np.zeros(size, bool)
    others = cosines(products)[~np.eye(size, dtype=bool)].reshape(size, -1)
    usual = np.median(others, axis=1)
    return others.max(axis=1) > np.maximum(least + _ALIKE_RISE * usual, 2 * usual)
