"""The local step: draw a topic for every token of a batch, under fixed word weights."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._kernels import vectorised
from ..documents import Documents
from .executor import Executor
from .state import State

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


@dataclass(frozen=True)
class LocalStep:
    """All that a worker needs to sample any part of one batch."""

    weights: np.ndarray
    block_sums: np.ndarray
    prior: np.ndarray
    key: int
    burn_in: int | None
    samples: int

    @classmethod
    def of(
        cls, weights: np.ndarray, masses: np.ndarray, key: int, burn_in: int | None, samples: int
    ) -> "LocalStep":
        prior = np.zeros(weights.shape[1], np.float32)
        prior[: len(masses)] = masses
        n_sums = -(-len(prior) // (4 * vectorised.BLOCK_SIZE)) * 4
        block_sums = np.empty((len(weights), n_sums), np.float32)
        vectorised.sum_blocks(weights, prior, block_sums)
        return cls(weights, block_sums, prior, key, burn_in, samples)

    def for_words(self, rows: np.ndarray) -> "LocalStep":
        return replace(self, weights=self.weights[rows], block_sums=self.block_sums[rows])

    def run(self, documents: Documents, position: int, labels: np.ndarray | None = None) -> Draws:
        """Sample documents whose words number the weights' rows, from `labels` if given."""
        n_tokens = len(documents.words)
        draws = Draws(
            np.empty(n_tokens, np.uint16) if labels is None else labels.copy(),
            np.empty((n_tokens, self.samples), np.uint16),
            np.empty(n_tokens, np.float32),
        )
        sweeps = (MAX_BURN_IN, PATIENCE) if self.burn_in is None else (self.burn_in, 0)
        model = self.weights, self.block_sums, self.prior
        text = documents.offsets, documents.words
        vectorised.sample(*text, *model, *draws, self.key, position, *sweeps, labels is not None)
        return draws


def word_weights(state: State, rows: np.ndarray, executor: Executor) -> np.ndarray:
    if state.settings.word_weights == "mean":
        return state.counts.means(rows, _discount(state), executor)
    return state.counts.geometric_means(rows)


def _discount(state: State) -> float:
    """Tokens taken off a common word's count in each topic, as exp E log beta takes off a half.

    Without it, topics that share documents keep each other's words and stay blurred. It also slows
    learning, so it is used only where blur is the danger: in a young model, or in mixed documents.
    """
    least = _YOUNG_DISCOUNT if state.young else 0.0
    return float(np.clip(state.masses.sum() / _MIXED - 1, least, 1))


def draw_topics(state: State, documents: Documents, executor: Executor) -> Draws:
    """Sample documents that are new to the model, from fresh chains."""
    settings = state.settings
    rows, compact = documents.compacted()
    weights = word_weights(state, rows, executor)
    step = LocalStep.of(
        weights, state.masses, settings.random_state, settings.burn_in, settings.samples
    )
    return executor.sample(step, compact, state.clock.age, None)
