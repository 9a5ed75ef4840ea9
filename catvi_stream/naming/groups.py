"""What is to be named, and how well each word tells one group from the rest."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..documents import narrowed, offsets_of
from . import english
from .filler import FILLER_WEIGHT
from .foreign import foreign_function_words

_SHORTLIST = 110  # of a group's commonest words; a rarer one covers too little to name it
_LEAST_SHARE = 0.01  # of the count of a group's commonest word
_LIGHT_WEIGHT = 0.02
_PRECISION_POWER = 0.5


@dataclass(frozen=True)
class Groups:
    """Groups of documents, each as the number of its documents that hold each word.

    Topics are given in the same way, with tokens in place of documents.
    """

    counts: np.ndarray  # groups x words; it may lack the vocabulary's newest words
    sizes: np.ndarray
    ids: Sequence[int] | np.ndarray | None = None  # None for groups that are not permanent
    # The same over the whole stream, if that is more than these groups.
    totals: np.ndarray | None = None
    n_documents: float | None = None
    scale: float = 1.0  # all these numbers are to be multiplied by it
    # Offers a group's headings, the best first, each as its text and its words.
    headings: Callable[[int, "Ranking"], Iterable[tuple[str, tuple[int, ...]]]] | None = None

    @property
    def id_list(self) -> list[int]:
        """The ids as plain numbers, or none if the groups are not permanent."""
        return [] if self.ids is None else list(map(int, self.ids))


class Ranking(NamedTuple):
    """A group's commoner words, with the most telling first."""

    words: np.ndarray
    scores: np.ndarray
    counts: np.ndarray
    is_filler: np.ndarray


class Contrast:
    """Compares each of some groups with the rest of the stream."""

    def __init__(self, groups: Groups, spellings: np.ndarray, weights: np.ndarray) -> None:
        """The `weights` mark down the stream's filler. A word that has none gets 1."""
        self._spellings, self._scale = spellings, groups.scale
        self._weights = np.append(weights, np.ones(max(len(spellings) - len(weights), 0)))
        self.counts, self.sizes = groups.counts, np.maximum(groups.sizes, 1e-9)
        self.totals = self.counts.sum(axis=0) if groups.totals is None else groups.totals
        self.n_documents = max(groups.n_documents or 0, self.sizes.sum())
        self._rankings: dict[int, Ranking] = {}

        # The cells are found in the order of memory, since the topics' table is stored by word.
        is_common = self.counts > _LEAST_SHARE * self.counts.max(axis=1, initial=0)[:, None]
        layout: Literal["C", "F"] = "C" if is_common.flags.c_contiguous else "F"
        cells = np.flatnonzero(is_common.ravel(layout))
        owners, words = np.unravel_index(cells, is_common.shape, layout)
        order = np.argsort(narrowed(owners), kind="stable")
        self._words, self._cell_counts = (
            words[order],
            self.counts[owners, words][order].astype(float),
        )
        self._edges = offsets_of(np.bincount(owners, minlength=len(self.sizes)))

    def rank(self, group: int) -> Ranking:
        """Return a group's ranking, which is worked out only once."""
        if group not in self._rankings:
            self._rankings[group] = self._rank(group)
        return self._rankings[group]

    def _rank(self, group: int) -> Ranking:
        """Score words by how much more of the group than of the rest they cover, times the root
        of the share of their uses that the group has, times their weights."""
        cells, size = slice(*self._edges[group : group + 2]), self.sizes[group]
        words, counts = self._words[cells], self._cell_counts[cells]
        commonest = np.argsort(-counts, kind="stable")[:_SHORTLIST]
        words, counts = words[commonest], counts[commonest]
        elsewhere = np.maximum(self.totals[words] - counts, 0)
        sure = np.maximum(counts - np.sqrt(counts / self._scale), counts / 10)  # less one error
        expected = elsewhere / max(self.n_documents - size, 1e-9) * size
        excess = np.maximum(sure - expected, sure / 1_000)
        spellings, weights = self._spellings[words].tolist(), self._weights[words]
        is_light = _are_in(spellings, english.LIGHT)
        is_filler = _are_in(spellings, english.VAGUE) | (weights < 2 * FILLER_WEIGHT) & ~is_light
        if foreign := foreign_function_words(spellings):
            is_filler |= _are_in(spellings, foreign)
        weights[is_light], weights[is_filler] = _LIGHT_WEIGHT, FILLER_WEIGHT
        scores = excess / size * (sure / (counts + elsewhere)) ** _PRECISION_POWER * weights
        order = np.argsort(-scores, kind="stable")
        return Ranking(words[order], scores[order], counts[order], is_filler[order])

    def phrase_shares(self, group: int, phrases: np.ndarray) -> np.ndarray:
        """Estimate what share of each phrase's uses are this group's, from where its words meet.

        `phrases` has a row of words for each, padded with -1.
        """
        words = np.where(phrases < 0, phrases[:, :1], phrases)
        counts = np.maximum(self.counts.T[words.T], 0)  # places x phrases x groups
        outside = np.maximum(self.totals[words.T] - counts.sum(axis=2), 0)
        inside = _meetings(counts, self.sizes)
        elsewhere = _meetings(outside, max(self.n_documents - self.sizes.sum(), 1))
        return inside[:, group] / np.maximum(inside.sum(axis=1) + elsewhere, 1e-30)


def _meetings(counts: np.ndarray, sizes: np.ndarray | float) -> np.ndarray:
    """Return how many documents would have both the rarest and the commonest word by chance."""
    return counts.min(axis=0) * np.minimum(counts.max(axis=0) / sizes, 1)


def _are_in(spellings: list[str], listed: frozenset[str]) -> np.ndarray:
    return np.fromiter(map(listed.__contains__, spellings), bool, len(spellings))
