"""Sparse counts of some draws, by word and slot."""

from typing import NamedTuple

import numpy as np

from .._kernels.tallies import CountDraws, sort_by_word, sum_tallies
from ..documents import Documents, narrowed, offsets_of, places_in_runs
from .executor import ALONE, Executor


class Tally(NamedTuple):
    """Word w's draws are `entries[starts[w]:ends[w]]`, each a slot and how often it was drawn."""

    starts: np.ndarray
    ends: np.ndarray
    entries: np.ndarray
    n_sweeps: int

    @classmethod
    def summed(cls, parts: "list[Tally]", words: list[np.ndarray]) -> "Tally":
        """Add up packed parts. Word w of part p is word `words[p][w]` of the sum."""
        owners = np.concatenate(words)
        pieces = sort_by_word(owners, owners.max(initial=-1) + 1)
        offsets = offsets_of(np.concatenate([part.ends - part.starts for part in parts]))
        entries = np.concatenate([part.entries for part in parts], dtype=np.int32)
        offsets, entries = sum_tallies(*pieces, offsets, entries)
        return cls(offsets[:-1], offsets[1:], entries, parts[0].n_sweeps)

    def packed(self) -> "Tally":
        """Return a copy for sending, with no gaps between the words and in the narrowest type."""
        offsets = offsets_of(self.ends - self.starts)
        entries = narrowed(self.entries.take(places_in_runs(self.starts, offsets), axis=0))
        return Tally(offsets[:-1], offsets[1:], entries, self.n_sweeps)


class WordIndex(NamedTuple):
    """Where each word of some compacted documents occurs."""

    starts: np.ndarray
    tokens: np.ndarray

    @classmethod
    def of(cls, compact: Documents) -> "WordIndex":
        return cls(*sort_by_word(compact.words, compact.words.max(initial=-1) + 1))

    def tally(self, samples: np.ndarray, n_slots: int, executor: Executor = ALONE) -> Tally:
        """Count the `samples`, which are tokens x sweeps, by word and slot."""
        return Tally(*executor.run(CountDraws(*self, samples, n_slots)), samples.shape[1])
