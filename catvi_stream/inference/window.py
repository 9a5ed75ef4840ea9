"""The most recent documents, which are the evidence for every birth, merge and retirement."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ..documents import Documents

MAX_DOCUMENTS = 20_000
MIN_DOCUMENTS = 1_000
USUAL_TOKENS = 1_000_000
MAX_TOKENS = 4_000_000  # long documents get more room, so that there are enough of them
_ENOUGH_LONG_DOCUMENTS = 4_000


class _Tape:
    """Appends to an array without copying it, for as long as the room behind it lasts."""

    def __init__(self) -> None:
        self._buffer, self._end = np.zeros(0), 0

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Tape, ()  # a copy of the window has arrays of its own

    def appended(self, array: np.ndarray, more: np.ndarray) -> np.ndarray:
        """`array` is the newest part of the last result, or else it is no view of that."""
        size = len(array) + len(more)
        if array.base is not self._buffer or self._end + len(more) > len(self._buffer):
            self._buffer, self._end = np.empty(2 * size, array.dtype), len(array)
            self._buffer[: self._end] = array
        self._end += len(more)
        self._buffer[self._end - len(more) : self._end] = more
        return self._buffer[self._end - size : self._end]


@dataclass
class Window:
    documents: Documents = field(default_factory=Documents.empty)
    times: np.ndarray = field(default_factory=lambda: np.zeros(0))
    labels: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint16))
    # Each token's probability under a model that had not learned from its document.
    predictive: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32))
    complete: bool = True  # it still holds everything that the model has learned from
    _tapes: dict[str, _Tape] = field(default_factory=lambda: defaultdict(_Tape), repr=False)

    def __len__(self) -> int:
        return len(self.documents)

    def extend(
        self, documents: Documents, times: np.ndarray, labels: np.ndarray, predictive: np.ndarray
    ) -> None:
        tapes, old = self._tapes, self.documents
        offsets = np.concatenate([old.offsets, documents.offsets[1:] + old.offsets[-1]])
        self.documents = Documents(offsets, tapes["words"].appended(old.words, documents.words))
        self.times = np.concatenate([self.times, times])
        self.labels = tapes["labels"].appended(self.labels, labels)
        self.predictive = tapes["predictive"].appended(self.predictive, predictive)

    def trim(self, memory: int | None) -> None:
        offsets = self.documents.offsets

        def fitting(tokens: int) -> int:
            return len(self) - int(np.searchsorted(offsets, offsets[-1] - tokens))

        size = min(
            max(fitting(USUAL_TOKENS), min(fitting(MAX_TOKENS), _ENOUGH_LONG_DOCUMENTS)),
            int(np.clip(2 * (memory or MAX_DOCUMENTS), MIN_DOCUMENTS, MAX_DOCUMENTS)),
        )
        if size < len(self):
            newest = self.newest(size)
            self.documents, self.times = newest.documents, newest.times
            self.labels, self.predictive = newest.labels, newest.predictive
            self.complete = False

    def newest(self, size: int) -> "Window":
        """A view of the last documents: writing to its labels writes to these."""
        start = max(len(self) - size, 0)
        tokens = slice(self.documents.offsets[start], None)
        documents = self.documents.between(start, len(self))
        return Window(documents, self.times[start:], self.labels[tokens], self.predictive[tokens])

    def keep_words(self, kept: np.ndarray) -> None:
        tokens = kept[self.documents.words]
        self.documents = self.documents.renumbered(np.where(kept, np.cumsum(kept) - 1, -1))
        self.labels, self.predictive = self.labels[tokens], self.predictive[tokens]
