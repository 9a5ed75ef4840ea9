"""Documents as runs of word ids: the one form that every layer passes to the next."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from ._kernels.grouping import CountDocuments, compact, expand_rows, renumber

MAX_DOCUMENT_TOKENS = 1_000_000
_SORTED_AT_ONCE = 1_024  # documents, which stay in the cache


def offsets_of(lengths: np.ndarray | Sequence[int]) -> np.ndarray:
    """Return where runs of these lengths begin when laid end to end, and where the last ends."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def places_in_runs(starts: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Return each place in some runs, given their starts and the `offsets_of` their lengths."""
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], np.diff(offsets))


def narrowed(numbers: np.ndarray) -> np.ndarray:
    """Return whole numbers from 0 up in the smallest type that holds them."""
    return numbers.astype(np.min_scalar_type(numbers.max(initial=0)))


class Tape:
    """Appends to an array without copying it, for as long as the room behind it lasts."""

    def __init__(self) -> None:
        self._buffer, self._end = np.zeros(0), 0

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Tape, ()  # a copy of the window has arrays of its own

    def appended(self, array: np.ndarray, more: np.ndarray) -> np.ndarray:
        """Return `array` with `more` behind it.

        `array` must be the newest part of the last result, or else no view of that result.
        """
        size = len(array) + len(more)
        if array.base is not self._buffer or self._end + len(more) > len(self._buffer):
            self._buffer, self._end = np.empty((2 * size, *more.shape[1:]), array.dtype), len(array)
            self._buffer[: self._end] = array
        self._end += len(more)
        self._buffer[self._end - len(more) : self._end] = more
        return self._buffer[self._end - size : self._end]


@dataclass(frozen=True)
class Documents:
    """Document d is `words[offsets[d]:offsets[d + 1]]`, with the repeats of a word adjacent."""

    offsets: np.ndarray  # int64
    words: np.ndarray  # int32

    @classmethod
    def empty(cls) -> Documents:
        return cls(np.zeros(1, np.int64), np.zeros(0, np.int32))

    @classmethod
    def joined(cls, parts: Sequence[Documents]) -> Documents:
        if len(parts) < 2:
            return parts[0] if parts else cls.empty()
        offsets = offsets_of(np.concatenate([part.lengths for part in parts]))
        return cls(offsets, np.concatenate([part.words for part in parts]))

    @classmethod
    def from_matrix(cls, counts: sp.csr_array, rows: np.ndarray | None = None) -> Documents:
        """Turn these rows of a matrix of counts, or all of them, into documents."""
        chosen = np.arange(counts.shape[0]) if rows is None else rows
        repeats = counts.data.astype(np.int32, copy=False)
        return cls(*expand_rows(counts.indptr, counts.indices, repeats, chosen))

    def to_matrix(self, n_words: int) -> sp.csr_array:
        first = np.flatnonzero(self.first_occurrences())
        repeats = np.diff(first, append=len(self.words)).astype(np.float32)
        entries = (repeats, self.words[first], np.searchsorted(first, self.offsets))
        return sp.csr_array(entries, shape=(len(self), n_words))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.offsets)

    def owners(self) -> np.ndarray:
        """Return each token's document."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def first_occurrences(self) -> np.ndarray:
        """Mark the tokens that are not a repeat within their document."""
        first = np.ones(len(self.words) + 1, bool)
        first[1:-1] = self.words[1:] != self.words[:-1]
        first[self.offsets] = True
        return first[:-1]

    def spread(self, n_words: int) -> np.ndarray:
        """Return in how many of the documents each word occurs."""
        return CountDocuments(self.offsets, self.words, n_words).alone()

    def between(self, start: int, stop: int) -> Documents:
        offsets = self.offsets[start : stop + 1]
        return Documents(offsets - offsets[0], self.words[offsets[0] : offsets[-1]])

    def take(self, chosen: np.ndarray) -> tuple[Documents, np.ndarray]:
        """Return the chosen documents, and the places that their tokens had here."""
        offsets = offsets_of(self.lengths[chosen])
        tokens = places_in_runs(self.offsets[chosen], offsets)
        return Documents(offsets, self.words[tokens]), tokens

    def with_replaced(self, chosen: np.ndarray, others: Documents) -> Documents:
        """Return a copy in which the chosen documents, given in order, are the `others` instead."""
        lengths = self.lengths
        lengths[chosen] = others.lengths
        starts, ends = [0, *self.offsets[chosen + 1].tolist()], self.offsets[chosen].tolist()
        pieces: list[np.ndarray] = []
        for start, end, (first, last) in zip(
            starts, ends, pairwise(others.offsets.tolist()), strict=False
        ):
            pieces += self.words[start:end], others.words[first:last]
        return Documents(offsets_of(lengths), np.concatenate([*pieces, self.words[starts[-1] :]]))

    def keep_tokens(self, kept: np.ndarray) -> Documents:
        tokens = np.flatnonzero(kept)
        return Documents(np.searchsorted(tokens, self.offsets), self.words.take(tokens))

    def renumbered(self, new_ids: np.ndarray) -> Documents:
        """Map each word through `new_ids`, dropping those that map below zero."""
        return Documents(*renumber(self.offsets, self.words, new_ids.astype(np.int32, copy=False)))

    def sorted(self) -> Documents:
        """Return a copy with each document's words in order, which makes repeats adjacent."""
        words, width = self.words.copy(), int(self.words.max(initial=0)) + 1
        step = min(_SORTED_AT_ONCE, 2**31 // width)
        for first in range(0, len(self), step):
            ends = self.offsets[first : first + step + 1]
            # Each document is lifted above the one before, so that one sort does them all.
            lifts = np.repeat(np.arange(len(ends) - 1, dtype=np.int32) * width, np.diff(ends))
            keys = words[ends[0] : ends[-1]]
            keys += lifts
            keys.sort()
            keys -= lifts
        return Documents(self.offsets, words)

    def compacted(self) -> tuple[np.ndarray, Documents]:
        """Return the distinct words, and the documents with each word as its place among them."""
        distinct, places = compact(self.words, self.words.max(initial=0) + 1)
        return distinct, Documents(self.offsets, places)

    def packed(self) -> Documents:
        """Return a smaller copy for sending. No kernel takes it until it is `unpacked`."""
        return Documents(self.offsets, narrowed(self.words))

    def unpacked(self) -> Documents:
        return Documents(self.offsets, self.words.astype(np.int32))

    def even_parts(self, n_parts: int) -> list[tuple[int, int]]:
        """Cut the documents into runs of about as many tokens, and return their starts and ends."""
        cuts = np.searchsorted(self.offsets, np.arange(n_parts) * len(self.words) // n_parts)
        return list(pairwise([*cuts.tolist(), len(self)]))
