"""NPMI coherence: how much more often than by chance a topic's top words share a document."""

import numpy as np

from ..documents import Documents
from .state import State
from .top_words import common_words, top_words

TOP_WORDS = 10
_AT_ONCE = 8_192  # documents


class Coherence:
    """Each topic's coherence in all the documents given to `add`, in any number of batches."""

    def __init__(self, tops: list[np.ndarray], width: int) -> None:
        self._tops, self._width = tops, width
        self._together = [np.zeros((len(top), len(top))) for top in tops]
        self._n_documents = 0

    @classmethod
    def of(cls, state: State) -> "Coherence":
        common = common_words(state)
        tops = [top_words(state, k + 1, TOP_WORDS, common) for k in range(state.n_topics)]
        return cls(tops, state.counts.n_words)

    def add(self, documents: Documents) -> None:
        """Count in how many of these documents each pair of a topic's top words meets."""
        words = np.unique(np.concatenate([np.zeros(0, int), *self._tops]))
        rows = np.full(self._width, -1, np.int32)
        rows[words] = np.arange(len(words))
        for start in range(0, len(documents), _AT_ONCE):
            some = documents.between(start, min(start + _AT_ONCE, len(documents))).renumbered(rows)
            holds = np.zeros((len(words), _AT_ONCE), bool)
            holds[some.words, some.owners()] = True
            bits = np.packbits(holds, axis=1).view(np.uint64)
            for top, together in zip(self._tops, self._together, strict=True):
                own = bits[rows[top]]
                together += np.bitwise_count(own[:, None] & own).sum(axis=2)
        self._n_documents += len(documents)

    def result(self) -> np.ndarray:
        """Return the mean NPMI by topic, from -1 to 1. Two words that never met count as -1."""
        return np.array([_mean_npmi(n / max(self._n_documents, 1)) for n in self._together])


def _mean_npmi(joint: np.ndarray) -> float:
    first, second = np.triu_indices(len(joint), 1)
    both, chance = joint[first, second], joint[first, first] * joint[second, second]
    npmi = np.where(both > 0, 1.0, -1.0)
    sometimes = (both > 0) & (both < 1)
    npmi[sometimes] = np.log(both[sometimes] / chance[sometimes]) / -np.log(both[sometimes])
    return float(npmi.mean()) if len(npmi) else 0.0
