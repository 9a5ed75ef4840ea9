"""A panel is some centroids with all that is needed to compare a text with them.

The live panel is the model as it is now. A lock makes a frozen one, with its own vocabulary and
weights, so that a text's fit to a locked theme never changes.
"""

import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from .._kernels.centroids import gains_beside
from ..documents import Documents
from ..text.repeats import Repeats
from ..text.vocabulary import Vocabulary
from .centroids import Centroids, places_of
from .confidence import Calibration, known_shares
from .nodes import FACET, Nodes, with_rows
from .space import Encoded, Space, cosines_between, of_unit_length

SHADOW = -3  # the id of a column that only stands in for a prototype while the model learns


@dataclass(frozen=True)
class Panel:
    """Its columns are the `groups`, which only the live panel has, and then the `nodes`."""

    vocabulary: Vocabulary
    repeats: Repeats  # for the boilerplate that it knows
    space: Space
    calibration: Calibration
    nodes: Nodes
    groups: Centroids
    group_ids: np.ndarray

    def column(self, name: str) -> np.ndarray:
        """Return the "ids", "parents", "floors", "head_starts" or "directions" of its columns."""
        groups, own = self.groups, getattr(self.nodes, name)
        if not len(groups):
            return own
        if name == "directions":
            return np.vstack([of_unit_length(groups.meanings), own])
        ids = np.where(groups.fixed, SHADOW, self.group_ids)
        known = {"ids": ids, "floors": groups.floors, "parents": -1, "head_starts": 0}
        return np.append(np.full(len(groups), known[name], own.dtype), own)

    @cached_property
    def root_columns(self) -> np.ndarray:
        """The places of the columns that have no parent."""
        return np.flatnonzero(self.column("parents") < 0)

    @cached_property
    def directions(self) -> np.ndarray:
        """Each column's meaning."""
        return self.column("directions")

    def roots_for(self, words: np.ndarray) -> np.ndarray:
        """Return the rows for some words of the columns that have no parent."""
        dense = self.groups.roots[words] * self.groups.scales if len(self.groups) else None
        if dense is not None and not self._sparse_roots.shape[1]:
            return dense
        sparse = with_rows(self._sparse_roots, len(self.space.idf))[words].toarray()
        return sparse if dense is None else np.hstack([dense, sparse])

    def frozen(self) -> "Panel":
        """Return a copy that nothing changes, of the found groups and their leaves."""
        found = np.flatnonzero(self.groups.fixed == 0)
        nodes = Nodes.of_groups(self.groups.take(found), self.group_ids[found]).joined(self.nodes)
        n_words = len(self.vocabulary)
        nodes = replace(nodes, roots=with_rows(nodes.roots, n_words)[:n_words])
        vocabulary = copy.deepcopy(replace(self.vocabulary, candidates={}))
        return frozen_panel(
            vocabulary, self.repeats.boilerplate(), self.space, self.calibration, nodes
        )

    def sorts_like(self, other: "Panel") -> bool:
        """Say whether two frozen panels were made at one moment of the model."""
        ours, theirs = (
            (each.nodes.ids, each.nodes.roots.data, each.nodes.directions, each.space.idf)
            for each in (self, other)
        )
        return all(map(np.array_equal, ours, theirs))

    @cached_property
    def _sparse_roots(self) -> sp.csr_array:
        return self.nodes.roots[:, np.flatnonzero(self.nodes.parents < 0)]


def frozen_panel(
    vocabulary: Vocabulary, repeats: Repeats, space: Space, calibration: Calibration, nodes: Nodes
) -> Panel:
    """Return a panel that has only nodes."""
    no_groups = Centroids.empty(), np.zeros(0, np.int64)
    return Panel(vocabulary, repeats, space, calibration, nodes, *no_groups)


class Comparison:
    """How some documents fit each column of one panel."""

    def __init__(self, panel: Panel, encoded: Encoded) -> None:
        self._panel, self._encoded = panel, encoded
        points = self._points = panel.space.points_of(encoded)
        matrix, self._lengths = points.matrix(len(panel.space.idf))
        terms = Documents(matrix.indptr, matrix.indices.astype(np.int32, copy=False))
        words, rows = terms.compacted()
        cells = matrix.data, rows.words, matrix.indptr.astype(np.int32)
        self._matrix = sp.csr_array(cells, shape=(len(points), len(words)))
        self._roots = np.ascontiguousarray(panel.roots_for(words))
        self._by_words = np.zeros((len(points), len(panel.directions)), np.float32)
        self._by_words[:, len(panel.groups) :] = panel.nodes.word_fits(points)
        self._by_words[:, panel.root_columns] = self._matrix @ self._roots
        self.fits = self._by_words
        if points.meaning_share:
            self._cosines = cosines_between(points.directions, panel.directions)
            self.fits = points.blend(self._by_words, self._cosines)
        self._without_facets = self.fits
        if len(facets := np.flatnonzero((ids := panel.column("ids")) == FACET)):
            self.fits, wholes = self.fits.copy(), places_of(panel.column("parents")[facets], ids)
            for facet, whole in zip(facets, wholes, strict=True):
                np.maximum(self.fits[:, whole], self.fits[:, facet], out=self.fits[:, whole])

    def merits(self) -> np.ndarray:
        """Return the fits by which taught themes compete: a loose one needs less of a fit."""
        floors = self._panel.column("floors") + np.float32(0.01)
        return self._without_facets / np.sqrt(np.sqrt(floors))

    def confidences(self, columns: np.ndarray) -> np.ndarray:
        """Return each document's confidence, given the column of its leaf."""
        panel, space, encoded = self._panel, self._panel.space, self._encoded
        lost = (1 - space.meaning_share) * (1 - known_shares(self._lengths, encoded.unknown, space))
        fits, ids = (
            self.fits - lost.astype(np.float32)[:, None] * self._by_words,
            panel.column("ids"),
        )
        own, every = (
            fits[np.arange(len(columns)), columns],
            fits[:, places_of(panel.calibration.leaf_ids, ids)],
        )
        return panel.calibration.confidences(ids[columns], own, every, encoded.digests)

    def are_known(self, roots: np.ndarray, confidences: np.ndarray, least: float) -> np.ndarray:
        """Mark the documents that have the least confidence, or half of whose words their root has.

        One in a taught theme is known too if it would be in a found one, though that be removed.
        """
        panel, lengths = self._panel, np.diff(self._matrix.indptr)
        owners = np.arange(len(roots)).repeat(lengths)
        met = self._roots[self._matrix.indices, self._among_roots(roots)[owners]] > 0
        n_words = np.maximum(lengths + self._encoded.unknown, 1)
        is_known = (2 * np.bincount(owners, met, len(roots)) >= n_words) | (confidences >= least)
        is_doubtful = ~is_known & (panel.column("head_starts")[roots] > 0)
        if is_doubtful.any() and len(panel.calibration.leaf_ids):
            found = places_of(panel.calibration.leaf_ids, ids := panel.column("ids"))
            leaves = found[self.fits[:, found].argmax(axis=1)]
            groups = places_of(panel.column("parents")[leaves], ids)
            is_known |= is_doubtful & self.are_known(groups, self.confidences(leaves), least)
        return is_known

    def gains(self, roots: np.ndarray, leaves: np.ndarray) -> np.ndarray:
        """Return what each root would add to each document's fit, beside its own root and leaf."""
        matrix, points, panel = self._matrix, self._points, self._panel
        cells = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
        gains = gains_beside(matrix.data, *cells, self._roots, self._among_roots(roots))
        if not points.meaning_share:
            return gains
        # By meaning it adds half of what lies along one of its leaves and not along the own.
        overlaps = cosines_between(panel.directions[leaves], panel.directions)
        rest = self._cosines - self._cosines[np.arange(len(leaves)), leaves][:, None] * overlaps
        rest = np.maximum(rest, 0) / np.sqrt(np.maximum(1 - overlaps**2, 0.01))
        ids, parents = panel.column("ids"), panel.column("parents")
        families = (np.flatnonzero((parents == id) | (ids == id)) for id in ids[panel.root_columns])
        best = np.column_stack([rest[:, family].max(axis=1) for family in families])
        return points.blend(gains, best / 2) * (panel.root_columns != roots[:, None])

    def _among_roots(self, columns: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._panel.root_columns, columns)
