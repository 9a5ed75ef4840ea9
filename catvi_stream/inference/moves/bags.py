"""The window's tokens, sorted into one bag per topic."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..._kernels import evidence
from ...documents import offsets_of
from ..state import State

_LEAST_SHARE = 1e-3


class Bag(NamedTuple):
    """Some tokens, in the window's order."""

    documents: np.ndarray
    words: np.ndarray
    tokens: np.ndarray  # places in the window

    @property
    def size(self) -> int:
        return len(self.words)

    def without_repeats(self) -> "Bag":
        first = np.ones(self.size, bool)
        first[1:] = (self.words[1:] != self.words[:-1]) | (
            self.documents[1:] != self.documents[:-1]
        )
        return Bag(*(part[first] for part in self))

    def joined(self, other: "Bag") -> tuple["Bag", np.ndarray]:
        """Both bags as one, and which of its tokens are `other`'s."""
        parts = [np.concatenate(pair) for pair in zip(self, other, strict=True)]
        order = np.argsort(parts[2], kind="stable")
        return Bag(*(part[order] for part in parts)), order >= self.size


class Gain(NamedTuple):
    """A difference in held-out log-likelihood, in nats."""

    total: float
    error: float  # its standard error


class Bags:
    def __init__(self, state: State) -> None:
        window = state.window
        starts = offsets_of(np.bincount(window.labels, minlength=len(state.ids)))
        grouped = np.empty((3, len(window.labels)), np.int32)
        documents = window.documents
        evidence.group_by_slot(documents.offsets, documents.words, window.labels, starts, grouped)
        self.by_slot = [Bag(*part) for part in np.split(grouped, starts[1:-1], axis=1)]
        # The slots that may still take part in a move: each does so once in a round.
        self.open = np.arange(len(state.ids)) > 0
        if state.settings.memory is None:  # the window cannot judge a topic of the distant past
            overall = state.counts.slot_totals
            self.open &= np.diff(starts) * overall.sum() >= 0.5 * overall * starts[-1]
        self._tally = np.zeros((state.counts.n_words + 1, 2))

    def similarities(self) -> np.ndarray:
        """Bhattacharyya coefficients between the bags' words, less their long tails."""
        main = (evidence.main_words(bag.words, _LEAST_SHARE, self._tally) for bag in self.by_slot)
        words, shares = zip(*main, strict=True)
        offsets = offsets_of([len(part) for part in words])
        entries = np.sqrt(np.concatenate(shares)), np.concatenate(words), offsets
        roots = sp.csr_array(entries, shape=(len(words), len(self._tally)))
        return (roots @ roots.T).toarray()

    def separation(self, bag: Bag, sides: np.ndarray, scored: np.ndarray) -> Gain:
        """How much better two topics predict the `scored` documents' tokens than one does."""
        total, variance = evidence.separation(bag.documents, bag.words, scored, sides, self._tally)
        return Gain(total, variance**0.5)

    def bisect(self, bag: Bag, sides: np.ndarray, held_out: np.ndarray, rounds: int) -> None:
        evidence.bisect(bag.documents, bag.words, held_out, sides, self._tally, rounds)


def presence(state: State, slot: int) -> float:
    """The part of the window since the topic's documents began. It pays for that part alone."""
    return min(1.0, (state.clock.age - int(state.onsets[slot])) / max(len(state.window), 1))
