"""Sparse centroids that form a forest. A document picks a root, and then one of its children."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.sparse as sp

from .._kernels.centroids import sparse_products
from ..text.vocabulary import Vocabulary
from .centroids import Centroids
from .corrections import Correction, Prototype
from .space import Points, members_of, of_unit_length, sums_by

FACET = -2  # the id of a node that only lends its fit to its parent
PROTOTYPE_WORDS = 500  # a prototype keeps so many of its heaviest


@dataclass(frozen=True)
class Nodes:
    """The centroids of groups, of leaves and of prototypes, scaled so that fits are products."""

    ids: np.ndarray
    parents: np.ndarray  # ids, or -1 for a root
    floors: np.ndarray
    head_starts: np.ndarray
    directions: np.ndarray  # nodes by dimensions
    roots: sp.csr_array  # words by nodes

    @classmethod
    def of_groups(cls, centroids: Centroids, ids: np.ndarray) -> Self:
        """Return the centroids of some groups as roots."""
        roots = sp.csr_array(centroids.roots * centroids.scales)
        directions, none = of_unit_length(centroids.meanings), np.zeros(len(ids), np.float32)
        return cls(
            ids.copy(), np.full(len(ids), -1), centroids.floors.copy(), none, directions, roots
        )

    @classmethod
    def of_members(
        cls, points: Points, n_words: int, labels: np.ndarray, parents: Mapping[int, int]
    ) -> Self:
        """Sum documents by their labels, which are places among the ids that `parents` maps."""
        sums = members_of(labels, len(parents)) @ points.matrix(n_words)[0]
        masses = np.repeat(sums.sum(axis=1), np.diff(sums.indptr))
        sums.data = np.sqrt(sums.data / np.maximum(masses, np.float32(1e-9)))
        directions = of_unit_length(sums_by(labels, points.directions, len(parents)))
        ids, above = np.array(list(parents.items()), np.int64).reshape(-1, 2).T
        none = np.zeros(len(ids), np.float32)
        return cls(ids, above, none, none, directions, sp.csr_array(sums.T))

    @classmethod
    def of_prototypes(
        cls, corrections: Mapping[int, Correction], vocabulary: Vocabulary, n_dimensions: int
    ) -> Self:
        """Return the prototypes of some corrections, less the words that the vocabulary lacks."""
        given, ids, parents = list[Prototype](), list[int](), list[int]()
        for id, correction in corrections.items():
            if prototype := correction.prototype:
                given += prototype, *prototype.facets
                ids += id, *[FACET] * len(prototype.facets)
                parents += (
                    -1 if correction.part_of is None else correction.part_of,
                    *[id] * len(prototype.facets),
                )
        words = vocabulary.lookup([stem for each in given for stem in each.words])
        values = np.array([root for each in given for root in each.words.values()], np.float32)
        owners = np.arange(len(given), dtype=np.int32).repeat([len(each.words) for each in given])
        cells = values[words >= 0], (words[words >= 0], owners[words >= 0])
        directions = np.zeros((len(given), n_dimensions), np.float32)
        for row, each in zip(directions, given, strict=True):
            row[: len(each.meaning)] = each.meaning[:n_dimensions]
        return cls(
            np.array(ids, np.int64),
            np.array(parents, np.int64),
            np.array([each.floor for each in given], np.float32),
            np.array([each.head_start for each in given], np.float32),
            directions,
            sp.csr_array(cells, shape=(len(vocabulary), len(given))),
        )

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, places: np.ndarray) -> "Nodes":
        """Return the nodes at these places."""
        *by_node, roots = vars(self).values()
        return Nodes(*(each[places] for each in by_node), roots[:, places])  # type: ignore[call-arg]

    def joined(self, other: "Nodes") -> "Nodes":
        """Return these nodes and then the other's."""
        if not len(self) or not len(other):
            return self if len(self) else other
        *pairs, both = zip(vars(self).values(), vars(other).values(), strict=True)
        n_words = max(each.shape[0] for each in both)
        roots = sp.hstack([with_rows(each, n_words) for each in both], format="csr")
        return Nodes(*map(np.concatenate, pairs), sp.csr_array(roots))  # type: ignore[call-arg]

    def word_fits(self, points: Points) -> np.ndarray:
        """Return each document's fit to each node, by words alone."""
        roots = self.roots
        cells = (
            roots.indices.astype(np.int32, copy=False),
            roots.indptr.astype(np.int32, copy=False),
        )
        return sparse_products(points.words, roots.data, *cells, len(self))

    def prototypes(
        self, vocabulary: Vocabulary, most: int | None = PROTOTYPE_WORDS
    ) -> list[Prototype]:
        """Return each node as a prototype of its heaviest words."""
        by_node, made = sp.csc_array(self.roots), []
        for nth, (start, stop) in enumerate(zip(by_node.indptr, by_node.indptr[1:], strict=False)):
            cells = start + np.argsort(-by_node.data[start:stop], kind="stable")[:most]
            stems = map(vocabulary.stems.__getitem__, by_node.indices[cells].tolist())
            words = dict(zip(stems, by_node.data[cells].tolist(), strict=True))
            meaning = self.directions[nth].astype(int).tolist()
            made.append(
                Prototype(words, meaning, self.floors.item(nth), self.head_starts.item(nth))
            )
        return made


def with_rows(matrix: sp.csr_array, n_rows: int) -> sp.csr_array:
    """Return a matrix with empty rows added, if it has fewer than so many."""
    if matrix.shape[0] >= n_rows:
        return matrix
    starts = np.pad(matrix.indptr, (0, n_rows - matrix.shape[0]), "edge")
    return sp.csr_array((matrix.data, matrix.indices, starts), shape=(n_rows, matrix.shape[1]))
