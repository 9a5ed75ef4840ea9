"""The centroids of some groups of documents, which decide where any other document belongs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from .._kernels import centroids as kernel
from .._kernels import vectorised
from .space import (
    UNIT,
    Points,
    cosines_between,
    left_out_cosines,
    lengths_of,
    of_unit_length,
    sums_by,
)
from .stories import TIMELESS, Spans

ANY_SIZE = 2**62


class Fits(NamedTuple):
    """How well each document fits its best group, and its next best."""

    best: np.ndarray
    rival: np.ndarray


@dataclass
class Centroids:
    """A centroid is the root of its documents' summed tf-idf vectors, and their meanings' sum.

    The root keeps one frequent word from making a group by itself: a document must share many of
    a group's words. On labelled corpora that sorts much better than the sum does.
    """

    roots: np.ndarray  # words by groups; it may have spare rows
    meanings: np.ndarray  # groups by dimensions, of which there may be none
    masses: np.ndarray  # each group's sum over words
    sizes: np.ndarray  # in documents
    floors: np.ndarray  # the least fit that each group accepts
    fixed: np.ndarray  # 1 for a centroid that is given, and does not follow its documents

    @classmethod
    def empty(cls, n_words: int = 0, n_groups: int = 0, n_dimensions: int = 0) -> Self:
        """Return so many groups, with no documents in them."""
        return cls(
            np.zeros((n_words, n_groups), np.float32),
            np.zeros((n_groups, n_dimensions)),
            np.zeros(n_groups),
            np.zeros(n_groups, np.int64),
            np.zeros(n_groups, np.float32),
            np.zeros(n_groups, np.uint8),
        )

    @classmethod
    def of(cls, points: Points, labels: np.ndarray, n_words: int, n_groups: int) -> Self:
        """Sum the documents by their labels, leaving out those labelled -1."""
        made = cls.empty(n_words, n_groups)
        kernel.add_up(points.words, labels, made.roots, made.masses)
        np.sqrt(made.roots, out=made.roots)
        made.meanings = sums_by(labels, points.directions, n_groups)
        made.sizes[:] = count_by(labels, n_groups)
        return made

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def scales(self) -> np.ndarray:
        """What gives each group's roots the length 1, or 0 if it has none."""
        is_filled = (self.sizes + self.fixed > 0) & (self.masses > 1e-4)
        return (is_filled / np.sqrt(np.maximum(self.masses, 1e-4))).astype(np.float32)

    def regroup(
        self,
        points: Points,
        labels: np.ndarray,
        least_sizes: np.ndarray | int = 0,
        thresholds: np.ndarray | float = 0.0,
        spans: Spans = TIMELESS,
        full_size: int = ANY_SIZE,
    ) -> Fits:
        """Move each document to the group that it fits best, changing `labels` and the centroids.

        `labels` must say which centroids hold the documents now. A document joins no group unless
        its fit exceeds its threshold, and none that is full. It leaves none of its least size.
        """
        before = labels.copy()
        fits = self._assign(points, labels, (least_sizes, full_size), thresholds, spans, True)
        if self.meanings.size and len(moved := np.flatnonzero(labels != before)):
            gained, lost = (
                sums_by(each[moved], points.directions[moved], len(self))
                for each in (labels, before)
            )
            self.meanings += (gained - lost) * (self.fixed == 0)[:, None]
        return fits

    def classify(
        self, points: Points, thresholds: np.ndarray | float = 0.0, spans: Spans = TIMELESS
    ) -> tuple[np.ndarray, Fits]:
        """Return each document's group, or -1, and its fits. Nothing is changed."""
        labels = np.full(len(points), -1, np.int32)
        return labels, self._assign(points, labels, (0, ANY_SIZE), thresholds, spans, False)

    def release(self, points: Points, labels: np.ndarray) -> None:
        """Take documents out of the centroids that hold them."""
        self.regroup(points, labels.copy(), thresholds=np.inf)

    def absorb(self, group: int, other: "Centroids") -> None:
        """Add the documents of another's one centroid to a group."""
        self.roots[:, group] = np.sqrt(self.roots[:, group] ** 2 + other.roots[:, 0] ** 2)
        for name in ("meanings", "masses", "sizes"):
            getattr(self, name)[group] += getattr(other, name)[0]

    def set_floors(self, labels: np.ndarray, fits: np.ndarray, share: float) -> None:
        """Set each group's floor to a share of its own documents' mean fit, unless it is given."""
        self.floors[:] = np.where(self.fixed, self.floors, share * mean_by(labels, fits, len(self)))

    def inner_products(self, meaning_share: float, others: "Centroids | None" = None) -> np.ndarray:
        """Return those of each group's summed vectors with each other's, or with the `others`'."""
        others = self if others is None else others
        by_words = vectorised.inner_products(self.roots, others.roots)
        if not self.meanings.size:
            return by_words
        by_meaning = self.meanings @ others.meanings.T / UNIT**2
        return by_words + meaning_share * (by_meaning - by_words)

    def lengths(self, meaning_share: float) -> np.ndarray:
        """Return the length of each group's summed vectors."""
        by_words = kernel.squared_lengths(self.roots)
        by_meaning = np.square(self.meanings).sum(axis=1) / UNIT**2
        return np.sqrt(np.maximum(by_words + meaning_share * (by_meaning - by_words), 1e-12))

    def heaviest_words(self, group: int, n_words: int = 10) -> list[int]:
        """Return a group's heaviest words, heaviest first."""
        roots = self.roots[:, group].copy()
        words = np.flatnonzero(roots > 0)
        if len(words) > n_words:
            words = words[roots[words] >= np.partition(roots[words], -n_words)[-n_words]]
        return words[np.argsort(-roots[words], kind="stable")[:n_words]].tolist()

    def fix(self, group: int, given: "Centroids") -> None:
        """Give a group another's one centroid, which its documents will not move."""
        self.roots[:, group] = 0
        n_words = min(len(self.roots), len(given.roots))
        self.roots[:n_words, group], self.meanings[group] = (
            given.roots[:n_words, 0],
            given.meanings[0],
        )
        self.masses[group], self.floors[group], self.fixed[group] = (
            given.masses[0],
            given.floors[0],
            1,
        )

    def make_room(self, n_words: int) -> None:
        """Make sure that there is a row for each of so many words."""
        if len(self.roots) < n_words:
            self.roots = np.pad(self.roots, ((0, n_words + n_words // 8 - len(self.roots)), (0, 0)))

    def take(self, groups: np.ndarray) -> "Centroids":
        """Return a copy with only these groups."""
        roots, *by_group = vars(self).values()
        return Centroids(
            np.ascontiguousarray(roots[:, groups]), *(each[groups] for each in by_group)
        )

    def joined(self, other: "Centroids") -> "Centroids":
        """Return these groups and then the other's, which must have as many rows."""
        if not len(self):
            return other
        _, *pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Centroids(np.hstack([self.roots, other.roots]), *map(np.concatenate, pairs))

    def _cosines(self, points: Points) -> np.ndarray:
        return cosines_between(points.directions, of_unit_length(self.meanings))

    def _assign(
        self,
        points: Points,
        labels: np.ndarray,
        limits: tuple[np.ndarray | int, int],
        thresholds: np.ndarray | float,
        spans: Spans,
        learning: bool,
    ) -> Fits:
        fits = Fits(np.full(len(labels), thresholds, np.float32), np.empty(len(labels), np.float32))
        cosines = np.zeros((len(labels), 0), np.float32)
        if self.meanings.size:
            cosines = self._cosines(points)
            held = np.flatnonzero(relabelled(labels, self.fixed.astype(int)) == 0)
            cosines[held, labels[held]] = left_out_cosines(
                points.directions[held],
                lengths_of(self.meanings)[labels[held]],
                cosines[held, labels[held]],
            )
        least, full = np.full(len(self), limits[0], np.int64), limits[1]
        vectorised.regroup(
            points.words, labels, fits.best, fits.rival, self.roots, self.masses, self.sizes,
            self.floors, self.fixed, least, full, learning, cosines, points.meaning_share, *spans,
        )  # fmt: skip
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


def places_of(ids: np.ndarray, among: list[int] | np.ndarray) -> np.ndarray:
    """Return the place of each id among some others, or -1."""
    if not len(among):
        return np.full(len(ids), -1, np.int32)
    order = np.argsort(among := np.asarray(among))
    places = order[np.minimum(np.searchsorted(among[order], ids), len(order) - 1)]
    return np.where(among[places] == ids, places, -1).astype(np.int32)


def ranks_within(labels: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Return how many others with the same label have a lower key."""
    order, ranks = np.lexsort((keys, labels)), np.empty(len(labels), int)
    ranks[order] = np.arange(len(order)) - np.searchsorted(labels[order], labels[order])
    return ranks


def looked_up(table: Mapping[int, int], ids: np.ndarray) -> np.ndarray:
    """Map each id through a table, and any that it lacks to -1."""
    return relabelled(places_of(ids, list(table)), np.fromiter(table.values(), np.int64))
