"""NPMI coherence: how much more often than by chance a topic's top words share a document."""

import numpy as np

from .._kernels.grouping import add_meetings
from ..documents import Documents
from .state import State
from .top_words import common_words, top_words

TOP_WORDS = 10


class Coherence:
    """Each topic's coherence in all the documents given to `add`, in any number of batches."""

    def __init__(self, tops: list[np.ndarray], width: int) -> None:
        words = np.unique(np.concatenate([np.zeros(0, int), *tops]))
        self._rows = np.full(width, -1, np.int32)  # by word
        self._rows[words] = np.arange(len(words))
        self._n_documents = 0
        self._tops = np.full((len(tops), max(map(len, tops), default=0)), -1)  # as rows
        for row, top in zip(self._tops, tops, strict=True):
            row[: len(top)] = self._rows[top]
        self._together = np.zeros((*self._tops.shape, self._tops.shape[1]))  # upper triangles

    @classmethod
    def of(cls, state: State) -> "Coherence":
        common = common_words(state)
        tops = [top_words(state, k + 1, TOP_WORDS, common) for k in range(state.n_topics)]
        return cls(tops, state.counts.n_words)

    def add(self, documents: Documents) -> None:
        """Count in how many of these documents each pair of a topic's top words meets."""
        add_meetings(documents.offsets, documents.words, self._rows, self._tops, self._together)
        self._n_documents += len(documents)

    def result(self) -> np.ndarray:
        """Return the mean NPMI by topic, from -1 to 1. Two words that never met count as -1."""
        joint = self._together / max(self._n_documents, 1)
        first, second = np.triu_indices(joint.shape[1], 1)
        both, chance = joint[:, first, second], joint[:, first, first] * joint[:, second, second]
        npmi = np.where(both > 0, 1.0, -1.0)
        sometimes = (both > 0) & (both < 1)
        npmi[sometimes] = np.log(both[sometimes] / chance[sometimes]) / -np.log(both[sometimes])
        is_pair = self._tops[:, second] >= 0
        return (npmi * is_pair).sum(axis=1) / np.maximum(is_pair.sum(axis=1), 1)
