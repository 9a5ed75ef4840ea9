"""Watches the batches go by, and writes the trace."""

import math
from dataclasses import dataclass

import numpy as np

from .._kernels.grouping import count_slots
from ..documents import Documents
from ..events import History, Snapshot
from ..execution.executor import Executor
from ..times import to_datetime
from .bound import LowerBound, lower_bound
from .fold_in import completion_score
from .state import State

_SCORE_ONE_IN = 128  # documents; a young model scores more, to have a figure sooner
_MOST_SCORED = 64  # documents of a batch; more would only fade before they were seen
_SCORE_MEMORY = 2_000  # held-out tokens
_SNAPSHOT_EVERY = 256  # documents, at least
_BOUND_EVERY = 32  # snapshots; the bound reads all of lambda
_BOUND_DOCUMENTS = 2_048  # at most
_EARLY_BOUNDS = 2, 8, 16


@dataclass
class Monitor:
    """Keeps the running perplexity, and knows when the next point of the trace is due."""

    log_probability: float = 0.0  # fading sums
    scored_tokens: float = 0.0
    recorded_at: int = 0  # an age

    @property
    def perplexity(self) -> float:
        if not self.scored_tokens:
            return math.nan
        return math.exp(-self.log_probability / self.scored_tokens)

    def score(self, state: State, documents: Documents) -> None:
        """Test the model on some of a batch that it has not learned from yet."""
        stride = _SCORE_ONE_IN // 8 if state.young else _SCORE_ONE_IN
        stride = max(stride, len(documents) // _MOST_SCORED)
        chosen = np.arange(-state.clock.age % stride, len(documents), stride)
        if len(chosen):
            log_probability, n_tokens = completion_score(state, documents.take(chosen)[0])
            fade = math.exp(-n_tokens / _SCORE_MEMORY)
            self.log_probability = self.log_probability * fade + log_probability
            self.scored_tokens = self.scored_tokens * fade + n_tokens

    def record(self, state: State, history: History, executor: Executor) -> None:
        """Add a point to the trace, if enough documents have come since the last one."""
        stretch = state.clock.age - self.recorded_at
        if history.trace and stretch < _SNAPSHOT_EVERY:
            return
        self.recorded_at = state.clock.age
        recent, serial = state.window.newest(stretch), history.next_serial
        tokens = count_slots(recent.labels, len(state.ids))[1:]
        bound = LowerBound(math.nan, math.nan)
        if serial % _BOUND_EVERY == 0 or serial in _EARLY_BOUNDS:
            some = recent.newest(_BOUND_DOCUMENTS)
            bound = lower_bound(state, some.documents, some.labels[:, None], executor)
        history.record(
            Snapshot(
                serial,
                state.clock.position,
                to_datetime(state.clock.time),
                self.perplexity,
                float(state.masses.sum()),
                *bound,
                state.ids[1:].copy(),
                (tokens / max(tokens.sum(), 1)).astype(np.float32),
            )
        )
