"""The window's tokens, sorted into one bag per topic."""

from collections import defaultdict
from threading import get_ident
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..._kernels import evidence, grouping
from ...documents import offsets_of
from ..executor import Executor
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
    def __init__(self, state: State, executor: Executor) -> None:
        self.executor, self._n_words = executor, state.counts.n_words + 1
        self._starts, self._grouped = _grouped_by_slot(state, executor)
        self.by_slot = [Bag(*part) for part in np.split(self._grouped, self._starts[1:-1], axis=1)]
        # The slots that may still take part in a move: each does so once in a round.
        self.open = np.arange(len(state.ids)) > 0
        if state.settings.memory is None:  # the window cannot judge a topic of the distant past
            overall = state.counts.slot_totals
            self.open &= np.diff(self._starts) * overall.sum() >= 0.5 * overall * self._starts[-1]
        self._tallies: dict[int, np.ndarray]  # by thread
        self._tallies = defaultdict(lambda: np.zeros((state.counts.n_words + 1, 2)))

    def similarities(self) -> np.ndarray:
        """Bhattacharyya coefficients between the bags' words, less their long tails."""

        def roots_of(slots: slice) -> sp.csr_array:
            starts = self._starts[slots.start : slots.stop + 1]
            parts = grouping.main_words(starts, self._grouped[1], self._n_words, _LEAST_SHARE)
            return sp.csr_array(parts, shape=(len(starts) - 1, self._n_words))

        blocks = self.executor.map(roots_of, self.executor.spans(len(self.by_slot), 32))
        by_word = sp.vstack(blocks).T.tocsr()
        return np.concatenate(self.executor.map(lambda block: (block @ by_word).toarray(), blocks))

    def separation(self, bag: Bag, sides: np.ndarray, scored: np.ndarray) -> Gain:
        """How much better two topics predict the `scored` documents' tokens than one does."""
        tally = self._tallies[get_ident()]
        return Gain(*evidence.separation(bag.documents, bag.words, scored, sides, tally))

    def division(self, bag: Bag, held_out: np.ndarray, uniform: float) -> tuple[np.ndarray, Gain]:
        """Each token's probability of belonging to a second half, and what that gains."""
        sides, tally = np.empty(bag.size), self._tallies[get_ident()]
        gain = evidence.divide(bag.documents, bag.words, held_out, uniform, sides, tally)
        return sides, Gain(*gain)


def _grouped_by_slot(state: State, executor: Executor) -> tuple[np.ndarray, np.ndarray]:
    """Where each slot's tokens start, and the three rows of all bags end to end."""
    labels, documents = state.window.labels, state.window.documents
    parts = documents.even_parts(executor.n_threads)
    pieces = [labels[documents.offsets[first] : documents.offsets[last]] for first, last in parts]
    sizes = np.array(executor.map(lambda p: grouping.count_slots(p, len(state.ids)), pieces))
    starts = offsets_of(sizes.sum(axis=0))
    ends, grouped = starts[:-1] + sizes.cumsum(axis=0) - sizes, np.empty((3, len(labels)), np.int32)

    def group(nth: int) -> None:
        text = documents.offsets, documents.words
        grouping.group_by_slot(*text, labels, *parts[nth], ends[nth], grouped)

    executor.map(group, range(len(parts)))
    return starts, grouped


def presence(state: State, slot: int) -> float:
    """The part of the window since the topic's documents began. It pays for that part alone."""
    return min(1.0, (state.clock.age - int(state.onsets[slot])) / max(len(state.window), 1))
