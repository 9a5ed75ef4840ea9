"""The word weights of one batch, as a recipe that is much smaller than they are."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import scipy.sparse as sp

from .._kernels import vectorised
from .executor import ALONE, Executor


def padded(n_slots: int) -> int:
    """Return the width of a row of weights: whole blocks, with at least one slot to spare."""
    return (n_slots // vectorised.BLOCK_SIZE + 1) * vectorised.BLOCK_SIZE


def with_prior(
    weights: np.ndarray, masses: np.ndarray, executor: Executor
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the model as the kernels take it: the weights, their `SumBlocks`, and the prior."""
    prior = np.zeros(weights.shape[1], np.float32)
    prior[: len(masses)] = masses
    n_sums = -(-len(prior) // (4 * vectorised.BLOCK_SIZE)) * 4
    block_sums = np.empty((len(weights), n_sums), np.float32)
    executor.run(vectorised.SumBlocks(weights, prior, block_sums))
    return weights, block_sums, prior


class Weights(Protocol):
    """A recipe for the weight of some words in each slot."""

    def built(self, executor: Executor = ALONE) -> np.ndarray:
        """Return the weights as words x slots, padded for the kernels."""

    def excerpt(self, words: np.ndarray) -> "Weights":
        """Return the recipe for some of the words, to be sent to a worker."""


@dataclass(frozen=True)
class Given:
    """Weights that have been worked out already."""

    table: np.ndarray

    def built(self, executor: Executor = ALONE) -> np.ndarray:
        return self.table

    def excerpt(self, words: np.ndarray) -> "Given":
        return Given(self.table[words])


@dataclass(frozen=True)
class Means:
    """E[beta], which `PosteriorMeans` builds from these fields. The first two are the model's."""

    counts: np.ndarray | sp.csr_array
    word_totals: np.ndarray
    rows: np.ndarray
    base_line: tuple[float, float]
    taken: tuple[float, float]
    factors: tuple[np.ndarray, np.ndarray]

    def built(self, executor: Executor = ALONE) -> np.ndarray:
        weights = vectorised.aligned_table(len(self.rows), padded(len(self.factors[0])), np.float32)
        counts = self.counts if isinstance(self.counts, np.ndarray) else self.counts.toarray()
        stored, rest = (counts, self.word_totals), (self.base_line, self.taken)
        executor.run(vectorised.PosteriorMeans(stored, self.rows, *rest, self.factors, weights))
        return weights

    def excerpt(self, words: np.ndarray) -> "Means":
        rows, n_slots = self.rows[words], len(self.factors[0])
        if isinstance(self.counts, np.ndarray):
            parts = vectorised.sparse_rows(self.counts, rows, n_slots)  # most words have few topics
            counts = sp.csr_array(parts, shape=(len(rows), n_slots))
        else:
            counts = self.counts[rows]
        in_order = np.arange(len(rows), dtype=np.int32)
        return replace(self, counts=counts, word_totals=self.word_totals[rows], rows=in_order)
