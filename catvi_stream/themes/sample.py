"""The documents that the themes are made of: a reservoir sample of those that are remembered."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from .._kernels.vectors import count_terms
from ..documents import Documents, Tape, offsets_of
from .settings import ThemeSettings
from .space import Encoded, Space, of_unit_length

RECENT = 1_024  # documents, which are all kept, since a new theme is looked for among them
_FEWEST = 200  # documents outlive their lifetime if there are no newer ones to take their place

BY_DOCUMENT = {
    "labels": np.int32,  # the place of its group among the centroids, or -1
    "fits": np.float32,  # to that group, or to the best one
    "leaves": np.int64,  # the id of the leaf that it helps to shape, or -1
    "themes": np.int64,  # the id of its usual theme when that was last counted, or -1
    "serials": np.int64,  # how many documents came before
    "times": np.float64,  # in seconds since 1970, or NaN
    "arrivals": np.float64,  # in memories
    "reservoir_keys": np.float32,  # random; the lowest stay when there is no room for all
    "weights": np.float32,  # the records that it stands for: its copies, and those not sampled
    "unknown": np.int32,  # its tokens that were not in the vocabulary
    "digests": np.uint64,  # of its text
    "phrasings": np.uint64,
    "records": np.uint64,  # a digest of its record's id
    "embeddings": np.int8,
}


def _none(name: str) -> np.ndarray:
    return np.zeros((0, 0) if name == "embeddings" else 0, BY_DOCUMENT[name])


@dataclass
class Sample:
    """Documents as their distinct words and frequencies, oldest first, with the arrays above."""

    offsets: np.ndarray = field(default_factory=lambda: np.zeros(1, np.int64))
    words: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int32))
    frequencies: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint8))
    labels: np.ndarray = field(default_factory=lambda: _none("labels"))
    fits: np.ndarray = field(default_factory=lambda: _none("fits"))
    leaves: np.ndarray = field(default_factory=lambda: _none("leaves"))
    themes: np.ndarray = field(default_factory=lambda: _none("themes"))
    serials: np.ndarray = field(default_factory=lambda: _none("serials"))
    times: np.ndarray = field(default_factory=lambda: _none("times"))
    arrivals: np.ndarray = field(default_factory=lambda: _none("arrivals"))
    reservoir_keys: np.ndarray = field(default_factory=lambda: _none("reservoir_keys"))
    weights: np.ndarray = field(default_factory=lambda: _none("weights"))
    unknown: np.ndarray = field(default_factory=lambda: _none("unknown"))
    digests: np.ndarray = field(default_factory=lambda: _none("digests"))
    phrasings: np.ndarray = field(default_factory=lambda: _none("phrasings"))
    records: np.ndarray = field(default_factory=lambda: _none("records"))
    embeddings: np.ndarray = field(default_factory=lambda: _none("embeddings"))

    def __post_init__(self) -> None:
        self._tapes: dict[str, Tape] = defaultdict(Tape)
        self._holders = np.bincount(self.words).astype(np.int32)

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def terms(self) -> Documents:
        """Each document's distinct words."""
        return Documents(self.offsets, self.words)

    def encoded(self, places: np.ndarray) -> Encoded:
        """Return the documents at these places, with each word as often as it occurred."""
        chosen, terms = self.terms.take(places)
        counts = self.frequencies[terms]
        documents = Documents(offsets_of(counts)[chosen.offsets], np.repeat(chosen.words, counts))
        return Encoded(documents, *(getattr(self, name)[places] for name in Encoded._fields[1:]))

    def document_frequency(self, n_words: int) -> np.ndarray:
        """Return in how many of the documents each word occurs."""
        if len(self._holders) < n_words:
            self._holders = np.pad(self._holders, (0, 2 * n_words - len(self._holders)))
        return self._holders[:n_words]

    def holders_of(self, words: list[int], first: int = 0) -> np.ndarray:
        """Return the places of the documents, from `first` on, that hold any of these words."""
        start = self.offsets[first]
        tail = self.words[start:]
        terms = np.flatnonzero(tail == words[0] if len(words) == 1 else np.isin(tail, words))
        return np.unique(np.searchsorted(self.offsets, start + terms, side="right") - 1)

    def one_per_record(self, places: np.ndarray, stride: int) -> np.ndarray:
        """Return the first of each record's passages among some places, which are in order.

        Ids may recur, so a record also ends once its passages' shares add up to a whole.
        """
        records, shares = self.records[places], np.minimum(self.weights[places] / stride, 1)
        has_new_id = np.append(True, records[1:] != records[:-1])[: len(places)]
        before = np.cumsum(shares, dtype=float) - shares
        before -= np.maximum.accumulate(before * has_new_id)
        return places[has_new_id | (np.diff(np.floor(before.round(3)), prepend=0) > 0)]

    def space(self, n_words: int, settings: ThemeSettings) -> Space:
        """Return the space in which these documents are best told apart."""
        odds = (len(self) + 2 * settings.rare) / (self.document_frequency(n_words) + settings.rare)
        idf = np.log(odds).astype(np.float32)
        if not self.embeddings.size:
            return Space(idf)
        total = of_unit_length(self.embeddings).sum(axis=0, dtype=float)
        centre = np.rint(total / (len(self) + settings.rare)).astype(np.float32)
        return Space(idf, centre, settings.meaning_share_for(self.information(n_words)))

    def information(self, n_words: int) -> float:
        """Return how many nats of surprise a document's words hold, on average."""
        size, holders = len(self.unknown), self.document_frequency(n_words)
        known = math.fsum(
            n * times * math.log(size / n)
            for n, times in enumerate(np.bincount(holders).tolist())
            if n * times
        )
        return (known + int(self.unknown.sum()) * math.log(size)) / size

    def append(self, new: Encoded, **columns: np.ndarray) -> None:
        """Take in documents that are in no group yet, given their other columns."""
        offsets, words, frequencies = count_terms(new.documents.offsets, new.documents.words)
        no_group = np.full(len(new.documents), -1)
        if not self.embeddings.shape[1]:
            self.embeddings = np.zeros((len(self), new.embeddings.shape[1]), np.int8)
        columns |= {"offsets": offsets[1:] + self.offsets[-1], "words": words}
        columns |= {"frequencies": frequencies, "unknown": new.unknown, "digests": new.digests}
        columns |= dict.fromkeys(("labels", "leaves", "themes"), no_group)
        columns |= {"fits": np.zeros(len(no_group)), "phrasings": new.phrasings}
        for name, more in (columns | {"embeddings": new.embeddings}).items():
            setattr(self, name, self._tapes[name].appended(getattr(self, name), more))
        counted = np.bincount(words)
        self.document_frequency(len(counted))[:] += counted

    def are_copies(self, places: np.ndarray) -> np.ndarray:
        """Mark those at some places that have the text of an earlier one of them.

        Such texts are in the sample if they are too short to be known as repeats.
        """
        marks = self.digests[places] > 0
        marks[np.unique(self.digests[places], return_index=True)[1]] = False
        return marks

    def count_copies(self, digests: np.ndarray, labels: np.ndarray, weights: np.ndarray) -> None:
        """Add copies to the weights of their originals, or else of the newest of their groups."""
        places = np.full(len(digests), -1)
        for own, theirs in ((self.labels, labels), (self.digests, digests)):
            found = np.flatnonzero(np.isin(own, theirs))
            newest = dict(zip(own[found].tolist(), found.tolist(), strict=True))
            places[:] = list(map(newest.get, theirs.tolist(), places.tolist()))
        np.add.at(self.weights, places[places >= 0], weights[places >= 0])

    def thinned(self, now: float, spared: np.ndarray, settings: ThemeSettings) -> "Sample":
        """Return it without the forgotten documents, and within its bounds.

        The documents at the places `spared` stay whatever their age. Those that are dropped for
        want of room leave their weight to the others of their group.
        """
        keys = np.where(self.arrivals >= now - settings.lifetime, self.reservoir_keys, np.inf)
        keys[-RECENT:][np.isfinite(keys[-RECENT:])] = -1
        keys[-_FEWEST:] = -1
        weights = self.weights * np.isfinite(keys)
        keys[spared] = -1
        order = np.argsort(keys, kind="stable")[
            : min(np.isfinite(keys).sum(), settings.max_documents)
        ]
        kept = np.zeros(len(self), bool)
        kept[order[np.cumsum(self.terms.lengths[order]) <= settings.max_terms]] = True
        is_drawn, groups = keys >= 0, self.labels + 1
        whole, left = (np.bincount(groups, weights * some) for some in (is_drawn, is_drawn & kept))
        self.weights[:] = (
            weights * np.where(is_drawn, (whole / np.maximum(left, 1e-30))[groups], 1) * kept
        )
        return self if kept.all() else self.only(kept)

    def only(self, kept: np.ndarray) -> "Sample":
        """Return it with only the marked documents."""
        lengths = self.terms.lengths
        terms = np.repeat(kept, lengths)
        by_document = {name: getattr(self, name)[kept] for name in BY_DOCUMENT}
        return Sample(
            offsets_of(lengths[kept]), self.words[terms], self.frequencies[terms], **by_document
        )

    def with_words(self, kept: np.ndarray) -> "Sample":
        """Return it without the other words, and with these renumbered in order."""
        terms = self.terms.renumbered(np.where(kept, np.cumsum(kept) - 1, -1))
        whole = len(terms.words) == len(self.words)
        frequencies = self.frequencies if whole else self.frequencies[kept[self.words]]
        return replace(self, offsets=terms.offsets, words=terms.words, frequencies=frequencies)
