"""Turns a fit into a confidence: the share of ordinary documents that fit their themes worse."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._kernels.centroids import left_out_fits
from ..documents import offsets_of
from .centroids import count_by, places_of
from .nodes import Nodes
from .sample import RECENT
from .space import (
    UNIT,
    Space,
    cosines_between,
    left_out_cosines,
    lengths_of,
    sums_by,
)
from .state import ThemeState

_RIVALS, _RIVALRY = 12, 0.6  # so many next best leaves, whose mean fit counts so much against it


@dataclass(frozen=True)
class Calibration:
    """How well the documents that shaped the leaves fit them, each with itself left out."""

    digests: np.ndarray  # of their texts, in order; none in a codebook that has travelled
    fits: np.ndarray  # by digest
    leaf_ids: np.ndarray
    usual_fits: np.ndarray  # by leaf, and then that of all
    percentiles: np.ndarray  # of their scores

    @classmethod
    def of(cls, state: ThemeState, leaves: Nodes) -> Self:
        """Measure the sample, as far as it has been put in leaves or under taught themes."""
        sample, places = state.sample, np.flatnonzero(state.sample.leaves >= 0)
        fits, labels = _left_out_fits(state, places), places_of(sample.leaves[places], leaves.ids)
        overall = fits.mean() if len(fits) else 0.5
        usual = (count_by(labels, len(leaves), fits) + overall) / (
            count_by(labels, len(leaves)) + 1
        )
        order = np.argsort(sample.digests[places], kind="stable")
        made = cls(
            sample.digests[places][order],
            fits[order].astype(np.float32),
            leaves.ids,
            np.maximum(np.append(usual, overall), 0.01),
            np.linspace(0, 1, 101),
        )
        # Documents that fit no group are ordinary too, and those of taught themes have no leaf.
        judged = np.flatnonzero((sample.serials < state.clock.reviewed_at) | (sample.leaves >= 0))
        if not len(judged := judged[:: math.ceil(len(judged) / (2 * RECENT)) or 1]):
            return made
        own, points = sample.fits.astype(float), state.points().take(judged)
        own[places] = fits
        shares = known_shares(points.matrix(state.n_words)[1], sample.unknown[judged], state.space)
        cosines = cosines_between(points.directions, leaves.directions)
        every = points.blend(leaves.word_fits(points) * shares[:, None], cosines)
        held = places_of(sample.leaves[judged], leaves.ids)
        ids, own = sample.leaves[judged], own[judged]
        # As a new document would, each takes its group's best leaf, or where meaning leads any.
        if len(rows := np.flatnonzero(held >= 0)):
            every[rows, held[rows]] = own[rows]
            is_open = leaves.parents == leaves.parents[held[rows], None]
            siblings = np.where(is_open | (points.meaning_share > 0.5), every[rows], -np.inf)
            ids[rows], own[rows] = leaves.ids[siblings.argmax(axis=1)], siblings.max(axis=1)
        scores = made.scores(own, ids, every)
        return replace(made, percentiles=np.percentile(scores, np.arange(101)))

    def scores(self, fits: np.ndarray, leaves: np.ndarray, every: np.ndarray) -> np.ndarray:
        """Score documents by their fits to their leaves, given their fits to `every` found leaf.

        A document on a new subject fits a tight leaf loosely, and several leaves about as well.
        """
        own = places_of(leaves, self.leaf_ids)
        others = np.pad(every, ((0, 0), (0, _RIVALS + 1)))
        # A taught theme has no leaf of its own, and the best one is most likely its twin.
        others[np.arange(len(own)), np.where(own < 0, others.argmax(axis=1), own)] = 0
        rivals = np.sort(others, axis=1)[:, -_RIVALS:].mean(axis=1)
        return (fits - _RIVALRY * rivals) / self.usual_fits[own]

    def confidences(
        self, leaves: np.ndarray, fits: np.ndarray, every: np.ndarray, digests: np.ndarray
    ) -> np.ndarray:
        """Return documents' confidences. One that shaped a leaf is judged with itself left out."""
        if len(self.digests):
            places = np.minimum(np.searchsorted(self.digests, digests), len(self.digests) - 1)
            is_own = (self.digests[places] == digests) & np.isin(leaves, self.leaf_ids)
            fits = np.where(is_own, self.fits[places], fits)
        return np.interp(self.scores(fits, leaves, every), self.percentiles, np.linspace(0, 1, 101))


def known_shares(lengths: np.ndarray, unknown: np.ndarray, space: Space) -> np.ndarray:
    """Return how much of each document's length is left if its unknown words count as well."""
    return lengths / np.sqrt(np.maximum(lengths**2 + unknown * space.rarest**2, 1e-9))


def _left_out_fits(state: ThemeState, places: np.ndarray) -> np.ndarray:
    if not len(places):
        return np.zeros(0)
    points, n_leaves = state.points().take(places), len(state.leaves)
    labels = places_of(state.sample.leaves[places], list(state.leaves))
    order, starts = np.argsort(labels, kind="stable"), offsets_of(count_by(labels, n_leaves))
    by_words, lengths = np.empty((2, len(places)))
    by_words[order], lengths[order] = left_out_fits(points.words.take(order), starts)
    by_words *= known_shares(lengths, state.sample.unknown[places], state.space)
    if not points.directions.size:
        return by_words
    meanings = sums_by(labels, points.directions, n_leaves)
    sizes = lengths_of(meanings)[labels]
    cosines = np.einsum("ij,ij->i", points.directions, meanings[labels]) / (UNIT * sizes)
    return points.blend(by_words, left_out_cosines(points.directions, sizes, cosines))
