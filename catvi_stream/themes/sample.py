"""The documents that the themes are made of: a reservoir sample of those remembered."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from .._kernels.centroids import Vectors, count_terms
from ..documents import Documents, Tape, offsets_of
from .settings import ThemeSettings

RECENT = 1_024  # documents, which are all kept, since a new theme is looked for among them
_FEWEST = 200  # documents outlive their lifetime if there are no newer ones to take their place

BY_DOCUMENT = {
    "labels": np.int32,  # the group, or -1
    "fits": np.float32,  # to that group, or to the best one
    "serials": np.int64,  # how many documents came before
    "times": np.float64,  # in seconds since 1970, or NaN
    "arrivals": np.float64,  # in memories
    "reservoir_keys": np.float32,  # a random number; the lowest stay when there is no room for all
}


def _none(name: str) -> np.ndarray:
    return np.zeros(0, BY_DOCUMENT[name])


@dataclass
class Sample:
    """Documents as their distinct words and repeats, oldest first, with the arrays above."""

    offsets: np.ndarray = field(default_factory=lambda: np.zeros(1, np.int64))
    words: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int32))
    repeats: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint8))
    labels: np.ndarray = field(default_factory=lambda: _none("labels"))
    fits: np.ndarray = field(default_factory=lambda: _none("fits"))
    serials: np.ndarray = field(default_factory=lambda: _none("serials"))
    times: np.ndarray = field(default_factory=lambda: _none("times"))
    arrivals: np.ndarray = field(default_factory=lambda: _none("arrivals"))
    reservoir_keys: np.ndarray = field(default_factory=lambda: _none("reservoir_keys"))

    def __post_init__(self) -> None:
        self._tapes: dict[str, Tape] = defaultdict(Tape)
        self._frequencies = np.bincount(self.words).astype(np.int32)

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def terms(self) -> Documents:
        """Each document's distinct words."""
        return Documents(self.offsets, self.words)

    def tokens(self, places: np.ndarray) -> Documents:
        """Return the documents at these places with each word as often as it occurred."""
        chosen, terms = self.terms.take(places)
        repeats = self.repeats[terms]
        return Documents(offsets_of(repeats)[chosen.offsets], np.repeat(chosen.words, repeats))

    def document_frequency(self, n_words: int) -> np.ndarray:
        """Return in how many of the documents each word occurs."""
        if len(self._frequencies) < n_words:
            self._frequencies = np.pad(self._frequencies, (0, 2 * n_words - len(self._frequencies)))
        return self._frequencies[:n_words]

    def idf(self, n_words: int, rare: float) -> np.ndarray:
        """Return each word's inverse document frequency, which is never zero."""
        odds = (len(self) + 2 * rare) / (self.document_frequency(n_words) + rare)
        return np.log(odds).astype(np.float32)

    def vectors(self, idf: np.ndarray, first: int = 0) -> Vectors:
        """Return the documents from `first` on, counted as in a slice, as tf-idf vectors."""
        chosen = np.arange(first + len(self) * (first < 0), len(self))
        return Vectors(self.offsets, self.words, self.repeats, idf, chosen)

    def append(
        self,
        documents: Documents,
        times: np.ndarray,
        serial: int,
        now: float,
        reservoir_keys: np.ndarray,
    ) -> None:
        """Take in documents that are in no group yet. The first has this `serial`."""
        offsets, words, repeats = count_terms(documents.offsets, documents.words)
        n_new = len(documents)
        new = {
            "offsets": offsets[1:] + self.offsets[-1],
            "words": words,
            "repeats": repeats,
            "labels": np.full(n_new, -1),
            "fits": np.zeros(n_new),
            "serials": np.arange(serial, serial + n_new),
            "times": times,
            "arrivals": np.full(n_new, now),
            "reservoir_keys": reservoir_keys,
        }
        for name, more in new.items():
            setattr(self, name, self._tapes[name].appended(getattr(self, name), more))
        counted = np.bincount(words)
        self.document_frequency(len(counted))[:] += counted

    def thinned(self, now: float, spared: np.ndarray, settings: ThemeSettings) -> "Sample":
        """Return it without the forgotten documents, and within its bounds.

        The documents at the places `spared` stay whatever their age.
        """
        keys = np.where(self.arrivals >= now - settings.lifetime, self.reservoir_keys, np.inf)
        keys[-RECENT:][np.isfinite(keys[-RECENT:])] = -1
        keys[-_FEWEST:] = keys[spared] = -1
        order = np.argsort(keys, kind="stable")[
            : min(np.isfinite(keys).sum(), settings.max_documents)
        ]
        kept = np.zeros(len(self), bool)
        kept[order[np.cumsum(self.terms.lengths[order]) <= settings.max_terms]] = True
        if kept.all():
            return self
        lengths = self.terms.lengths
        terms = np.repeat(kept, lengths)
        by_document = {name: getattr(self, name)[kept] for name in BY_DOCUMENT}
        return Sample(
            offsets_of(lengths[kept]), self.words[terms], self.repeats[terms], **by_document
        )

    def with_words(self, kept: np.ndarray) -> "Sample":
        """Return it without the other words, and with these renumbered in order."""
        terms = self.terms.renumbered(np.where(kept, np.cumsum(kept) - 1, -1))
        whole = len(terms.words) == len(self.words)
        repeats = self.repeats if whole else self.repeats[kept[self.words]]
        by_document = {name: getattr(self, name) for name in BY_DOCUMENT}
        return Sample(terms.offsets, terms.words, repeats, **by_document)


def vectors_of(documents: Documents, idf: np.ndarray) -> Vectors:
    """Return any documents as tf-idf vectors."""
    terms = count_terms(documents.offsets, documents.words)
    return Vectors(*terms, idf, np.arange(len(documents)))
