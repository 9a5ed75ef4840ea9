"""The most recent documents, which are the evidence for every birth, merge and retirement."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ..documents import Documents, Tape, offsets_of

MAX_DOCUMENTS = 20_000
MIN_DOCUMENTS = 1_000
USUAL_TOKENS = 1_000_000
MAX_TOKENS = 4_000_000  # long documents get more room, so that there are enough of them
_ENOUGH_LONG_DOCUMENTS = 4_000


_Tape = Tape  # pickles of 0.2.0 name it


@dataclass
class Window:
    """Some documents in the stream's order, with their times and each token's last slot."""

    documents: Documents = field(default_factory=Documents.empty)
    times: np.ndarray = field(default_factory=lambda: np.zeros(0))
    labels: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint16))
    # Each token's probability under a model that had not learned from its document.
    predictive: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32))
    complete: bool = True  # it still holds everything that the model has learned from
    _tapes: dict[str, Tape] = field(default_factory=lambda: defaultdict(Tape), repr=False)

    def __len__(self) -> int:
        return len(self.documents)

    def slide(self, latest: "Window", memory: int | None) -> None:
        """Take in the latest documents, and let go of those that then no longer fit."""
        lengths = np.concatenate([self.documents.lengths, latest.documents.lengths])
        size = _fitting(offsets_of(lengths), memory)
        old, new, tapes = self.newest(size - len(latest)), latest.newest(size), self._tapes
        words = tapes["words"].appended(old.documents.words, new.documents.words)
        self.documents = Documents(offsets_of(lengths[len(lengths) - size :]), words)
        self.times = np.concatenate([old.times, new.times])
        self.labels = tapes["labels"].appended(old.labels, new.labels)
        self.predictive = tapes["predictive"].appended(old.predictive, new.predictive)
        self.complete &= size == len(lengths)

    def newest(self, size: int) -> "Window":
        """Return a view of the last documents: writing to its labels writes to these."""
        start = min(max(len(self) - size, 0), len(self))
        tokens = slice(self.documents.offsets[start], None)
        documents = self.documents.between(start, len(self))
        return Window(documents, self.times[start:], self.labels[tokens], self.predictive[tokens])

    def keep_words(self, kept: np.ndarray) -> None:
        """Drop the tokens of the words that are not marked, and number the rest in order."""
        words = self.documents.words
        self.documents = self.documents.renumbered(np.where(kept, np.cumsum(kept) - 1, -1))
        if len(self.documents.words) < len(words):  # dead words have usually left the window
            self.labels, self.predictive = self.labels[kept[words]], self.predictive[kept[words]]


def first_wanted(batch: Documents) -> int:
    """Return how many of a batch's first documents can be left out before a window slides over it.

    One that will not fit is left in, so that the window knows that it is no longer complete.
    """
    return max(len(batch) - _fitting(batch.offsets, None) - 1, 0)


def _fitting(offsets: np.ndarray, memory: int | None) -> int:
    """Return how many of the newest of these documents a window holds."""

    def within(tokens: int) -> int:
        return len(offsets) - 1 - int(np.searchsorted(offsets, offsets[-1] - tokens))

    return min(
        max(within(USUAL_TOKENS), min(within(MAX_TOKENS), _ENOUGH_LONG_DOCUMENTS)),
        max(2 * (memory or MAX_DOCUMENTS), MIN_DOCUMENTS),
        MAX_DOCUMENTS,
    )
