"""The local step: draw a topic for every token of a batch, under fixed word weights."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._kernels import vectorised
from .._kernels.tallies import CountTables
from ..documents import Documents
from .executor import ALONE, Executor
from .state import State
from .tally import Concordance, Tally
from .weights import Given, Weights

# With burn_in=None, a chain has settled when this many sweeps bring no better state.
PATIENCE = 5
MAX_BURN_IN = 200
_YOUNG_DISCOUNT = 0.5
_MIXED = 5.0  # a concentration above which documents are very mixed


class Draws(NamedTuple):
    labels: np.ndarray  # each token's last slot
    samples: np.ndarray  # tokens x kept sweeps
    predictive: np.ndarray  # each token's probability, given the rest of its document

    @classmethod
    def joined(cls, parts: "list[Draws]") -> "Draws":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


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
        concordance: Concordance,
        masses: np.ndarray,
        executor: Executor,
    ) -> "Outcome":
        tables = executor.start(CountTables(documents.offsets, draws.samples, masses))
        return cls(draws, concordance.tally(draws.samples, len(masses), executor), tables())


@dataclass(frozen=True)
class LocalStep:
    """All that a worker needs to sample any part of one batch."""

    weights: Weights
    masses: np.ndarray
    key: int
    burn_in: int | None
    samples: int

    def excerpt(self, words: np.ndarray) -> "LocalStep":
        return replace(self, weights=self.weights.excerpt(words))

    def start(
        self, documents: Documents, position: int, executor: Executor = ALONE
    ) -> Callable[[], Outcome]:
        """Of compacted documents, from fresh chains. The caller is free until it wants the end."""
        drawing = self.start_drawing(documents, position, executor)
        concordance = Concordance.of(documents)
        return lambda: Outcome.of(drawing(), documents, concordance, self.masses, executor)

    def start_drawing(
        self,
        documents: Documents,
        position: int,
        executor: Executor = ALONE,
        labels: np.ndarray | None = None,
    ) -> Callable[[], Draws]:
        """Of documents whose words number the weights' rows, from `labels` if given."""
        weights = self.weights.built(executor)
        prior = np.zeros(weights.shape[1], np.float32)
        prior[: len(self.masses)] = self.masses
        n_sums = -(-len(prior) // (4 * vectorised.BLOCK_SIZE)) * 4
        block_sums = np.empty((len(weights), n_sums), np.float32)
        summing = executor.start(vectorised.SumBlocks(weights, prior, block_sums))

        n_tokens = len(documents.words)
        draws = Draws(
            np.empty(n_tokens, np.uint16),
            np.empty((n_tokens, self.samples), np.uint16),
            np.empty(n_tokens, np.float32),
        )
        sweeps = (MAX_BURN_IN, PATIENCE) if self.burn_in is None else (self.burn_in, 0)
        text, model = (documents.offsets, documents.words), (weights, block_sums, prior)
        chains = vectorised.Sample(text, model, labels, draws, self.key, position, *sweeps)
        summing()
        return executor.start(chains)

    def draw(self, documents: Documents, position: int, executor: Executor = ALONE) -> Draws:
        return self.start_drawing(documents, position, executor)()


def word_weights(state: State, rows: np.ndarray) -> Weights:
    if state.settings.word_weights == "mean":
        return state.counts.means(rows, _discount(state))
    return Given(state.counts.geometric_means(rows))


def _discount(state: State) -> float:
    """Tokens taken off a common word's count in each topic, as exp E log beta takes off a half.

    Without it, topics that share documents keep each other's words and stay blurred. It also slows
    learning, so it is used only where blur is the danger: in a young model, or in mixed documents.
    """
    least = _YOUNG_DISCOUNT if state.young else 0.0
    return min(max(float(state.masses.sum()) / _MIXED - 1, least), 1.0)


def step_for(state: State, rows: np.ndarray) -> LocalStep:
    """For documents that are new to the model, whose distinct words are `rows`."""
    settings, weights = state.settings, word_weights(state, rows)
    return LocalStep(
        weights, state.masses, settings.random_state, settings.burn_in, settings.samples
    )


def draw_topics(state: State, documents: Documents, executor: Executor) -> Draws:
    """As the model would if these were its next batch."""
    rows, compact = documents.compacted()
    return step_for(state, rows).draw(compact, state.clock.age, executor)
