"""The most recent documents, which are the evidence for every birth, merge and retirement."""

from dataclasses import dataclass, field

import numpy as np

from ..documents import Documents

MAX_DOCUMENTS = 20_000
MIN_DOCUMENTS = 1_000
USUAL_TOKENS = 1_000_000
MAX_TOKENS = 4_000_000  # long documents get more room, so that there are enough of them
_ENOUGH_LONG_DOCUMENTS = 4_000


@dataclass
class Window:
    documents: Documents = field(default_factory=Documents.empty)
    times: np.ndarray = field(default_factory=lambda: np.zeros(0))
    labels: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint16))
    # Each token's probability under a model that had not learned from its document.
    predictive: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32))
    complete: bool = True  # it still holds everything that the model has learned from

    def __len__(self) -> int:
        return len(self.documents)

    def extend(
        self, documents: Documents, times: np.ndarray, labels: np.ndarray, predictive: np.ndarray
    ) -> None:
        self.documents = self.documents.joined(documents)
        self.times = np.concatenate([self.times, times])
        self.labels = np.concatenate([self.labels, labels])
        self.predictive = np.concatenate([self.predictive, predictive])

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
