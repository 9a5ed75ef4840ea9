"""Sparse counts of some draws, by word and slot."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from .._kernels.tallies import CountDraws, sort_by_word
from ..documents import Documents, narrowed, offsets_of
from .executor import ALONE, Executor


class Tally(NamedTuple):
    """Word w's draws are `entries[starts[w]:ends[w]]`, each a slot and how often it was drawn."""

    starts: np.ndarray
    ends: np.ndarray
    entries: np.ndarray
    n_sweeps: int

    @classmethod
    def summed(cls, parts: "list[Tally]", words: list[np.ndarray]) -> "Tally":
        """Of packed parts. Word w of part p is word `words[p][w]` of the sum."""
        rows = [
            np.repeat(own, part.ends - part.starts) for own, part in zip(words, parts, strict=True)
        ]
        slots, counts = np.concatenate([part.entries for part in parts], dtype=np.int32).T
        total = sp.csr_array((counts, (np.concatenate(rows), slots)))
        offsets, entries = (
            total.indptr.astype(np.int64),
            np.column_stack([total.indices, total.data]),
        )
        return cls(
            offsets[:-1], offsets[1:], entries.astype(np.int32, copy=False), parts[0].n_sweeps
        )

    def packed(self) -> "Tally":
        """For sending: with no gaps between the words, and in the narrowest type."""
        lengths = self.ends - self.starts
        offsets = offsets_of(lengths)
        places = np.arange(offsets[-1]) + np.repeat(self.starts - offsets[:-1], lengths)
        entries = narrowed(self.entries.take(places, axis=0))
        return Tally(offsets[:-1], offsets[1:], entries, self.n_sweeps)


class Concordance(NamedTuple):
    """Where each word of some compacted documents occurs."""

    starts: np.ndarray
    tokens: np.ndarray

    @classmethod
    def of(cls, compact: Documents) -> "Concordance":
        return cls(*sort_by_word(compact.words, compact.words.max(initial=-1) + 1))

    def tally(self, samples: np.ndarray, n_slots: int, executor: Executor = ALONE) -> Tally:
        """`samples` is tokens x sweeps."""
        return Tally(*executor.run(CountDraws(*self, samples, n_slots)), samples.shape[1])
