"""The space in which documents are compared: their words by tf-idf, and their meanings if known.

Meanings are kept as whole numbers, so that sums and products of them are exact in any order. That
keeps the model the same on any processor, and with any number of threads.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from .._kernels.vectors import Vectors, count_terms, weigh_terms
from ..documents import Documents
from ..text.analysis import Tokens
from ..text.vocabulary import Vocabulary

UNIT = 2_048  # the length of a direction; a float32 holds the product of two exactly


class Encoded(NamedTuple):
    """Documents, or passages, in one vocabulary's words."""

    documents: Documents
    unknown: np.ndarray  # how many of each one's tokens the vocabulary lacks
    embeddings: np.ndarray  # int8; it has no columns if the themes go by words alone
    digests: np.ndarray  # of the texts
    phrasings: np.ndarray

    @classmethod
    def of(cls, tokens: Tokens, documents: Documents, embeddings: np.ndarray) -> "Encoded":
        """Join some tokens, the same as known words, and their embeddings."""
        unknown = tokens.documents.lengths - documents.lengths
        return cls(documents, unknown, embeddings, tokens.digests, tokens.phrasings)

    @classmethod
    def by(cls, vocabulary: Vocabulary, tokens: Tokens, embeddings: np.ndarray) -> "Encoded":
        """Look some tokens up in a vocabulary."""
        return cls.of(tokens, vocabulary.encode(tokens)[0], embeddings)

    @property
    def is_filled(self) -> np.ndarray:
        """Marks those that have a known word or a meaning."""
        return (self.documents.lengths > 0) | self.embeddings.any(axis=1)

    def take(self, rows: np.ndarray) -> "Encoded":
        """Return those at some rows, which are in order."""
        if len(rows) == len(self.documents):
            return self
        return Encoded(self.documents.take(rows)[0], *(column[rows] for column in self[1:]))


@dataclass(frozen=True)
class Points:
    """Documents as vectors of length 1: one of words, and one of meaning."""

    words: Vectors
    directions: np.ndarray  # of length UNIT, or 0
    meaning_share: float  # of a fit

    def __len__(self) -> int:
        return len(self.words)

    def take(self, places: np.ndarray | slice) -> "Points":
        """Return the points at these places."""
        return Points(self.words.take(places), self.directions[places], self.meaning_share)

    def compacted(self) -> tuple["Points", int]:
        """Return a copy in their own few words, which is quicker to regroup, and how many."""
        words, n_words = self.words.compacted()
        return Points(words, self.directions, self.meaning_share), max(n_words, 1)

    def matrix(self, n_words: int) -> tuple[sp.csr_array, np.ndarray]:
        """Return the vectors of words as rows, and their lengths before they were scaled."""
        *entries, lengths = self.words.written_out()
        return sp.csr_array(tuple(entries), shape=(len(self), n_words)), lengths

    def blend(self, by_words: np.ndarray, by_meaning: np.ndarray) -> np.ndarray:
        """Return fits, given the two parts that they are made of."""
        return by_words + np.float32(self.meaning_share) * (by_meaning - by_words)


@dataclass(frozen=True)
class Space:
    """What turns documents into points. A review sets it from the sample."""

    idf: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32))
    centre: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32))  # of the meanings
    meaning_share: float = 0.0

    @property
    def rarest(self) -> float:
        """The weight of a word that is new, or unknown."""
        return float(self.idf.max(initial=1.0))

    def directions_of(self, embeddings: np.ndarray) -> np.ndarray:
        """Return where embeddings lie, as seen from the centre. An empty one stays empty."""
        if not len(self.centre):
            return np.zeros((len(embeddings), 0), np.float32)
        if not embeddings.shape[1]:
            return np.zeros((len(embeddings), len(self.centre)), np.float32)
        return of_unit_length(
            (of_unit_length(embeddings) - self.centre) * np.any(embeddings, axis=1, keepdims=True)
        )

    def points_of(self, encoded: Encoded) -> Points:
        """Return any documents as points."""
        documents = encoded.documents
        offsets, words, repeats = count_terms(documents.offsets, documents.words)
        weighed = weigh_terms(offsets, words, repeats, self.idf)
        vectors = Vectors(offsets, words, *weighed, len(self.idf), np.arange(len(documents)))
        return Points(vectors, self.directions_of(encoded.embeddings), self.meaning_share)


def lengths_of(rows: np.ndarray) -> np.ndarray:
    """Return the length of each row of whole numbers, or 1 for an empty one."""
    return np.sqrt(np.maximum(np.einsum("ij,ij->i", rows, rows, dtype=float), 1))


def of_unit_length(rows: np.ndarray) -> np.ndarray:
    """Scale rows of whole numbers to the length UNIT, and round them."""
    scales = (UNIT / lengths_of(rows)).astype(np.float32)
    return np.rint(rows.astype(np.float32) * scales[:, None])


def cosines_between(directions: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return the cosine of each direction with each of the others."""
    return directions @ others.T / np.float32(UNIT**2)


def members_of(labels: np.ndarray, n_groups: int) -> sp.csr_array:
    """Return a matrix of groups by documents that marks the members. -1 is no group."""
    places = np.flatnonzero(labels >= 0).astype(np.int32)
    marks = np.ones(len(places), np.float32), (labels[places].astype(np.int32), places)
    return sp.csr_array(marks, shape=(n_groups, len(labels)))


def sums_by(labels: np.ndarray, directions: np.ndarray, n_groups: int) -> np.ndarray:
    """Return each group's sum of its documents' directions."""
    if not directions.shape[1]:
        return np.zeros((n_groups, 0))
    return members_of(labels, n_groups) @ directions.astype(float)


def left_out_cosines(directions: np.ndarray, sums: np.ndarray, cosines: np.ndarray) -> np.ndarray:
    """Correct the cosines of documents with sums that hold them, given those sums' lengths."""
    products = cosines * sums
    rest = np.sqrt(np.maximum(sums**2 - 2 * UNIT * products + UNIT**2, 0))
    return np.where((rest > UNIT / 2) & directions.any(axis=1), (products - UNIT) / (rest + 1), 0)
