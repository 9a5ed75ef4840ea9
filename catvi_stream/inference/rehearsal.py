"""Refits a young model to the window, which still holds every document it has seen."""

import numpy as np

from .local import Executor, LocalStep, word_weights
from .measure import Usage, usage_of
from .state import State

_FOLDS = 4
_SWEEPS = 1
_LAST_SWEEPS = 4


class Rehearsal:
    """Samples each fold of the window against topics counted from the other folds alone.

    No document votes for its own labels, so even a few hundred do not freeze into their start.
    The folds interleave: a theme that lasted a short while must be in several of them.
    """

    def __init__(self, state: State, execute: Executor, random: np.random.Generator) -> None:
        self._state, self._execute, self._random = state, execute, random
        documents = state.window.documents
        folds = (documents.take(np.arange(i, len(documents), _FOLDS)) for i in range(_FOLDS))
        self._folds = [(fold, tokens, *fold.compacted()) for fold, tokens in folds if len(tokens)]

    def run(self, passes: int) -> None:
        self._recount()
        for _ in range(passes):
            self._pass(_SWEEPS)

    def finish(self) -> None:
        """Leave counts that average several sweeps, which are smoother than those of one."""
        self._recount()
        samples = self._pass(_LAST_SWEEPS)
        self._state.counts.clear()
        for (fold, *_), drawn in zip(self._folds, samples, strict=True):
            self._state.counts.add(fold.words, drawn)

    def _recount(self) -> None:
        self._state.counts.clear()
        self._state.counts.add(
            self._state.window.documents.words, self._state.window.labels[:, None]
        )

    def _pass(self, sweeps: int) -> list[np.ndarray]:
        state, window = self._state, self._state.window
        usage, samples = Usage(), []
        for fold, tokens, rows, compact in self._folds:
            labels = window.labels[tokens]
            state.counts.add(fold.words, labels[:, None], -1)
            key = int(self._random.integers(2**63))
            step = LocalStep.of(word_weights(state, rows), state.masses, key, 0, sweeps)
            draws = self._execute(step, compact, 0, labels)
            state.counts.add(fold.words, draws.labels[:, None])
            window.labels[tokens], window.predictive[tokens] = draws.labels, draws.predictive
            usage += usage_of(fold, draws.labels[:, None], state.masses)
            samples.append(draws.samples)
        if samples:
            state.usage = usage
            state.update_masses(usage)
        return samples
