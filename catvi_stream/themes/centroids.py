"""The centroids of some groups of documents, which decide where any other document belongs."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from .._kernels import centroids as kernel
from .._kernels.centroids import Vectors


class Fits(NamedTuple):
    """How well each document fits its best group, and its next best."""

    best: np.ndarray
    rival: np.ndarray


@dataclass
class Centroids:
    """A centroid is the square root of its documents' summed tf-idf vectors.

    The root keeps one frequent word from making a group by itself: a document must share many of
    a group's words. On labelled corpora that sorts much better than the sum does.
    """

    roots: np.ndarray  # words by groups; it may have spare rows
    masses: np.ndarray  # each group's sum over words
    sizes: np.ndarray  # in documents
    floors: np.ndarray  # the least fit that each group accepts
    fixed: np.ndarray  # 1 for a centroid that is given, and does not follow its documents

    @classmethod
    def empty(cls, n_words: int = 0, n_groups: int = 0) -> Self:
        """Return so many groups, with no documents in them."""
        return cls(
            np.zeros((n_words, n_groups), np.float32),
            np.zeros(n_groups),
            np.zeros(n_groups, np.int64),
            np.zeros(n_groups, np.float32),
            np.zeros(n_groups, np.uint8),
        )

    @classmethod
    def of(cls, vectors: Vectors, labels: np.ndarray, n_words: int, n_groups: int) -> Self:
        """Sum the documents by their labels, leaving out those labelled -1."""
        made = cls.empty(n_words, n_groups)
        kernel.add_up(vectors, labels, made.roots, made.masses)
        np.sqrt(made.roots, out=made.roots)
        made.sizes[:] = count_by(labels, n_groups)
        return made

    def __len__(self) -> int:
        return len(self.sizes)

    def regroup(
        self,
        vectors: Vectors,
        labels: np.ndarray,
        least_sizes: np.ndarray | int = 0,
        thresholds: np.ndarray | float = 0.0,
    ) -> Fits:
        """Move each document to the group that it fits best, changing `labels` and the centroids.

        `labels` must say which centroids hold the documents now. A document joins no group unless
        its fit exceeds its threshold, and leaves none that has only its least size.
        """
        return self._assign(vectors, labels, least_sizes, thresholds, learning=True)

    def classify(
        self, vectors: Vectors, thresholds: np.ndarray | float = 0.0
    ) -> tuple[np.ndarray, Fits]:
        """Return each document's group, or -1, and its fits. Nothing is changed."""
        labels = np.full(len(vectors), -1, np.int32)
        return labels, self._assign(vectors, labels, 0, thresholds, learning=False)

    def release(self, vectors: Vectors, labels: np.ndarray) -> None:
        """Take documents out of the centroids that hold them."""
        self.regroup(vectors, labels.copy(), thresholds=np.inf)

    def set_floors(self, labels: np.ndarray, fits: np.ndarray, share: float) -> None:
        """Set each group's floor to a share of its own documents' mean fit."""
        self.floors[:] = share * mean_by(labels, fits, len(self))

    def inner_products(self) -> np.ndarray:
        """Return those of each pair of groups' summed vectors."""
        return kernel.inner_products(self.roots, self.roots)

    def heaviest_words(self, group: int) -> list[int]:
        """Return a group's ten heaviest words, heaviest first."""
        roots = self.roots[:, group].copy()
        words = np.flatnonzero(roots > 0)
        if len(words) > 10:
            words = words[roots[words] >= np.partition(roots[words], -10)[-10]]
        return words[np.argsort(-roots[words], kind="stable")[:10]].tolist()

    def fix(self, group: int, given: "Centroids") -> None:
        """Give a group another's one centroid, which its documents will not move."""
        self.roots[:, group], self.masses[group] = given.roots[:, 0], given.masses[0]
        self.fixed[group] = 1

    def make_room(self, n_words: int) -> None:
        """Make sure that there is a row for each of so many words."""
        if len(self.roots) < n_words:
            self.roots = np.pad(self.roots, ((0, n_words + n_words // 8 - len(self.roots)), (0, 0)))

    def take(self, groups: np.ndarray) -> "Centroids":
        """Return a copy with only these groups."""
        roots = np.ascontiguousarray(self.roots[:, groups])
        by_group = self.masses, self.sizes, self.floors, self.fixed
        return Centroids(roots, *(values[groups] for values in by_group))

    def joined(self, other: "Centroids") -> "Centroids":
        """Return these groups and then the other's, which must have as many rows."""
        return Centroids(
            *map(np.hstack, zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def _assign(
        self,
        vectors: Vectors,
        labels: np.ndarray,
        least_sizes: np.ndarray | int,
        thresholds: np.ndarray | float,
        learning: bool,
    ) -> Fits:
        fits = Fits(np.full(len(labels), thresholds, np.float32), np.empty(len(labels), np.float32))
        least = np.full(len(self), least_sizes, np.int64)
        kernel.regroup(
            vectors,
            labels,
            *fits,
            self.roots,
            self.masses,
            self.sizes,
            self.floors,
            self.fixed,
            least,
            learning,
        )
        return fits


def count_by(labels: np.ndarray, n_groups: int, weights: np.ndarray | None = None) -> np.ndarray:
    """Count each group's documents, or sum their weights, leaving out those labelled -1."""
    return np.bincount(labels + 1, weights, n_groups + 1)[1:]


def mean_by(labels: np.ndarray, values: np.ndarray, n_groups: int) -> np.ndarray:
    """Return each group's mean of its documents' values, which is 0 for an empty group."""
    return count_by(labels, n_groups, values) / np.maximum(count_by(labels, n_groups), 1)


def relabelled(labels: np.ndarray, new_labels: np.ndarray) -> np.ndarray:
    """Map each label through `new_labels`, and -1 to itself."""
    return np.append(new_labels, -1).astype(new_labels.dtype)[labels]


def cosines(products: np.ndarray) -> np.ndarray:
    """Turn a matrix of inner products into cosines, with zeros on the diagonal."""
    lengths = np.sqrt(np.maximum(np.diag(products), 1e-12))
    result = products / np.outer(lengths, lengths)
    np.fill_diagonal(result, 0)
    return result
