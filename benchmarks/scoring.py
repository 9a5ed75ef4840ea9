"""Scores any model from its topics and their weights alone, the same way for all."""

from dataclasses import dataclass

import numpy as np
from corpus import Corpus

from catvi_stream.documents import Documents, offsets_of
from catvi_stream.execution.weights import padded
from catvi_stream.inference.coherence import Coherence
from catvi_stream.inference.fold_in import shares_under

CONCENTRATIONS = (2.0, 5.0, 12.0)  # a model is scored at its best one
USED = 1e-4  # a topic with less weight is not counted
_REFERENCE_DOCUMENTS = 50_000


@dataclass
class Topics:
    words: np.ndarray  # topics x words; rows sum to 1
    weights: np.ndarray

    def __post_init__(self) -> None:
        self.words = np.asarray(self.words, float) / np.sum(self.words, axis=1, keepdims=True)
        self.weights = np.asarray(self.weights, float) / np.sum(self.weights)

    @property
    def used(self) -> np.ndarray:
        return self.words[self.weights > USED]

    def distinct(self) -> int:
        """Count the used topics, less those whose words are nearly those of an earlier one."""
        roots = np.sqrt(self.used)
        return int((np.triu(roots @ roots.T, 1) <= 0.9).all(axis=0).sum())

    def perplexity(self, corpus: Corpus) -> float:
        """Return the perplexity of the first tenth of each test document, given the rest."""
        cuts = [max(len(document) // 10, 1) for document in corpus.test]
        held = _documents([d[:cut] for d, cut in zip(corpus.test, cuts, strict=True)])
        seen = _documents([np.sort(d[cut:]) for d, cut in zip(corpus.test, cuts, strict=True)])
        by_word = np.zeros((self.words.shape[1], padded(len(self.words) + 1)), np.float32)
        by_word[:, 1 : len(self.words) + 1] = self.words.T + 1e-12

        def at(concentration: float) -> float:
            shares = shares_under(by_word, concentration * self.weights + 1e-9, seen, thorough=True)
            likelihoods = (shares[held.owners()] * self.words.T[held.words]).sum(axis=1)
            return float(np.exp(-np.log(likelihoods + 1e-12).mean()))

        return min(map(at, CONCENTRATIONS))

    def npmi(self, corpus: Corpus) -> float:
        coherence = Coherence(list(np.argsort(-self.used, axis=1)[:, :10]), len(corpus.words))
        coherence.add(Documents.from_matrix(corpus.train[:_REFERENCE_DOCUMENTS]))
        return float(coherence.result().mean())


def _documents(parts: list[np.ndarray]) -> Documents:
    return Documents(offsets_of([len(part) for part in parts]), np.concatenate(parts))
