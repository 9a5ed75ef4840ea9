"""One batch's Gibbs sampling as a piece of work, which threads or workers can share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._kernels import vectorised
from .._kernels.tallies import CountTables
from ..documents import Documents
from .executor import ALONE, Executor
from .tally import Tally, WordIndex
from .weights import Weights, with_prior

# With burn_in=None, a chain has settled when this many sweeps bring no better state.
PATIENCE = 5
MAX_BURN_IN = 200


class Draws(NamedTuple):
    """The topics that some documents' tokens drew."""

    labels: np.ndarray  # each token's last slot
    samples: np.ndarray  # tokens x kept sweeps
    predictive: np.ndarray  # each token's probability, given the rest of its document

    @classmethod
    def joined(cls, parts: "list[Draws]") -> "Draws":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def from_token(self, first: int) -> "Draws":
        """Return the draws of the tokens from this one on."""
        return Draws(*(column[first:] for column in self))


class Outcome(NamedTuple):
    """Some draws, with the sums that the global step needs of them."""

    draws: Draws  # from a cluster, the samples come only if they are asked for
    tally: Tally
    tables: np.ndarray  # from `CountTables`

    @classmethod
    def of(
        cls,
        draws: Draws,
        documents: Documents,
        word_index: WordIndex,
        masses: np.ndarray,
        executor: Executor,
    ) -> "Outcome":
        """Sum the draws of some documents, by word and slot and as tables."""
        tables = executor.start(CountTables(documents.offsets, draws.samples, masses))
        return cls(draws, word_index.tally(draws.samples, len(masses), executor), tables())


@dataclass(frozen=True)
class LocalStep:
    """All that a worker needs to sample any part of one batch."""

    weights: Weights
    masses: np.ndarray
    key: int
    burn_in: int | None
    samples: int

    def excerpt(self, words: np.ndarray) -> "LocalStep":
        """Return this step with the weights of these words alone, to be sent to a worker."""
        return replace(self, weights=self.weights.excerpt(words))

    def start(
        self, documents: Documents, position: int, executor: Executor = ALONE
    ) -> Callable[[], Outcome]:
        """Start sampling these documents, and return a function that waits for the result.

        Their word ids must be rows of the weights. `position` keys their random numbers.
        """
        drawing = self.start_drawing(documents, position, executor)
        word_index = WordIndex.of(documents)
        return lambda: Outcome.of(drawing(), documents, word_index, self.masses, executor)

    def start_drawing(
        self,
        documents: Documents,
        position: int,
        executor: Executor = ALONE,
        labels: np.ndarray | None = None,
    ) -> Callable[[], Draws]:
        """Start the documents' chains, from `labels` if given, and return a function that waits."""
        model = with_prior(self.weights.built(executor), self.masses, executor)
        n_tokens = len(documents.words)
        draws = Draws(
            np.empty(n_tokens, np.uint16),
            np.empty((n_tokens, self.samples), np.uint16),
            np.empty(n_tokens, np.float32),
        )
        sweeps = (MAX_BURN_IN, PATIENCE) if self.burn_in is None else (self.burn_in, 0)
        text = documents.offsets, documents.words
        chains = vectorised.Sample(text, model, labels, draws, self.key, position, *sweeps)
        return executor.start(chains)

    def draw(self, documents: Documents, position: int, executor: Executor = ALONE) -> Draws:
        """Run the documents' chains, and return their draws without any sums."""
        return self.start_drawing(documents, position, executor)()
