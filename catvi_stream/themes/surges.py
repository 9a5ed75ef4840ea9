"""Finds themes whose share of the feed has risen beyond chance, by Page's CUSUM test (1954).

For each of a few sizes of rise, a theme's score sums the log-likelihood ratio of that rise against
its usual share, and never falls below 0. By chance it reaches h about once in e^h of its documents.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from .centroids import places_of
from .rhythm import Rhythm
from .settings import ThemeSettings

NO_THEME = -1
_RISES = np.array([3.0, 10.0, 100.0])  # of a theme's odds; less than a doubling is never a surge
_CHUNK = 32  # documents, which are scored together
_FOREBEAR = 0.2  # of a theme's documents; it inherits the past of another that gave it so many
_STEADYING = 8  # documents, which are added to both sides of the ratio by which a theme has grown
# What is summed while a score is above 0, and where that began.
_SCORE, _COUNT, _EXPECTED, _COPIES, _START, _SINCE = range(6)


class Passing(NamedTuple):
    """Some documents in the order of the feed, by column."""

    themes: np.ndarray  # ids, or NO_THEME
    weights: np.ndarray  # of a passage: its share of its record
    is_copy: np.ndarray
    positions: np.ndarray  # the records read before
    times: np.ndarray


class Surge(NamedTuple):
    """A theme's documents since it began to rise."""

    theme: int
    documents: float
    expected: float
    copies: float
    start: int  # a position
    since: float  # a time, or NaN


@dataclass
class Surges:
    """Each usual theme's past and present rate. The first column is for documents in no theme."""

    ids: np.ndarray = field(default_factory=lambda: np.array([NO_THEME]))
    past: np.ndarray = field(default_factory=lambda: np.zeros(1))  # faded counts
    runs: np.ndarray = field(default_factory=lambda: np.zeros((1, len(_RISES), 6)))
    is_told: np.ndarray = field(default_factory=lambda: np.zeros(1, bool))  # its episode goes on
    rhythm: Rhythm = field(default_factory=Rhythm)
    basis: tuple[int, int] = (0, 0)  # the last review and event for which `follow` was called

    def follow(self, ids: list[int], before: np.ndarray, after: np.ndarray) -> None:
        """Take a new list of themes, given the old and new ones of some witnesses.

        Each inherits the past of those that it was made from, so that no merge looks like a rise.
        """
        new_ids = np.array([NO_THEME, *ids])
        old, new = places_of(before, self.ids), places_of(after, new_ids)
        flows = np.zeros((len(self.ids), len(new_ids)))
        np.add.at(flows, (old[old >= 0], new[old >= 0]), 1)
        sizes, places = flows.sum(axis=1), places_of(new_ids, self.ids)
        stays = np.flatnonzero(places >= 0)
        # Neighbours trade a few documents at every review, which must not blur their rhythms.
        is_minor = (flows < _FOREBEAR * flows.sum(axis=0)) & (places >= 0)
        is_minor[places[stays], stays] = True
        own = (flows * is_minor).sum(axis=0)[stays] + _STEADYING
        shares = flows * ~is_minor / np.maximum(sizes, 1)[:, None]
        shares[places[stays], stays] = own / (sizes[places[stays]] + _STEADYING)
        inherited = sp.csr_array(shares.T)  # whose sums, unlike BLAS's, are the same everywhere
        self.ids, self.past = new_ids, inherited @ self.past
        self.rhythm.counts = (inherited @ self.rhythm.counts.T).T.astype(np.float32, order="C")
        self.runs = self.runs[places] * (places >= 0)[:, None, None]
        self.is_told = self.is_told[places] & (places >= 0)

    def is_in_episode(self, theme: int) -> bool:
        """Say whether a theme has been told of, and has not been calm since."""
        return bool(self.is_told[self.ids == theme].any())

    def begin_episode(self, theme: int, settings: ThemeSettings) -> None:
        """Say nothing more of a theme until it has been calm."""
        self.is_told[self.ids == theme] = True
        self.runs[self.ids == theme, :, _SCORE] = settings.evidence

    def watch(self, passing: Passing, elapsed: float, settings: ThemeSettings) -> Iterator[Surge]:
        """Count some documents, during which so many memories passed, and yield each new surge."""
        columns = np.maximum(places_of(passing.themes, self.ids), 0)
        self.past *= np.exp(-elapsed)
        for _ in self._scored(passing, columns):
            scores = self.runs[:, :, _SCORE]
            highest = scores.max(axis=1)
            self.is_told &= highest > 0
            for column in np.flatnonzero((highest >= settings.evidence) & ~self.is_told).tolist():
                run = self.runs[column, scores[column].argmax(), 1:]
                surge = Surge(self.ids.item(column), *run)
                is_large = surge.documents >= max(settings.burst_size, 2 * surge.expected)
                # Documents that fit no theme, and differ, are left to make a theme of their own.
                if is_large and (column or 2 * surge.copies > surge.documents):
                    self.is_told[column] = True
                    yield surge
            np.minimum(scores, settings.evidence, out=scores, where=self.is_told[:, None])

    def _scored(self, passing: Passing, columns: np.ndarray) -> Iterator[None]:
        """Add the documents to the runs a chunk at a time, and pause after each."""
        chunks = np.arange(len(columns)) // _CHUNK
        shape, cells = (chunks[-1] + 1, len(self.ids)), chunks * len(self.ids) + columns
        counts, copies = (
            np.bincount(cells, weights, math.prod(shape)).reshape(shape)
            for weights in (passing.weights, passing.weights * passing.is_copy)
        )
        pasts = self.past + counts.cumsum(axis=0) - counts
        totals, sizes = pasts.sum(axis=1, keepdims=True) + 1e-9, counts.sum(axis=1, keepdims=True)
        usual, self.past = pasts / totals, pasts[-1] + counts[-1]
        for nth in range(len(usual) * (not np.isnan(passing.times).all())):
            some = slice(nth * _CHUNK, (nth + 1) * _CHUNK)
            usual[nth] = self.rhythm.expected(passing.times[some], usual[nth])
            self.rhythm.add(passing.times[some], columns[some], passing.weights[some])
        # A short past says little, so the usual share is taken to be as high as it may well be.
        highest = np.minimum(usual + (2 * np.sqrt(usual * totals) + 2) / totals, 1)
        gains, beginnings = np.zeros((2, *shape, *self.runs.shape[1:]))
        gains[..., _SCORE] = counts[..., None] * np.log(_RISES)
        gains[..., _SCORE] -= sizes[..., None] * np.log1p(highest[..., None] * (_RISES - 1))
        gains[..., _COUNT:_START] = np.stack([counts, sizes * usual, copies], axis=-1)[:, :, None]
        present, firsts = np.unique(cells, return_index=True)
        starts = np.column_stack([passing.positions[firsts], passing.times[firsts]])
        beginnings[*np.divmod(present, shape[1]), :, _START:] = starts[:, None]
        runs, scores = self.runs, self.runs[:, :, _SCORE]
        for gain, beginning, is_present in zip(gains, beginnings, counts > 0, strict=True):
            np.copyto(runs, beginning, where=((scores <= 0) & is_present[:, None])[..., None])
            runs += gain
            np.maximum(scores, 0, out=scores)
            yield
