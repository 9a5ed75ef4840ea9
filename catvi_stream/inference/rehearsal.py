"""Refits a young model to the window, which still holds every document it has seen."""

from dataclasses import dataclass

import numpy as np

from ..documents import Documents
from .executor import Executor
from .local import Draws, LocalStep, word_weights
from .measure import Usage, usage_of
from .state import State

_FOLDS = 4
_SWEEPS = 1
_LAST_SWEEPS = 4


@dataclass
class _Fold:
    documents: Documents
    tokens: np.ndarray  # places in the window
    rows: np.ndarray  # its distinct words
    compact: Documents  # numbered by those


class Rehearsal:
    """Samples each fold of the window against topics counted from the other folds alone.

    No document votes for its own labels, so even a few hundred do not freeze into their start.
    The folds interleave: a theme that lasted a short while must be in several of them.
    """

    def __init__(self, state: State, executor: Executor, random: np.random.Generator) -> None:
        self._state, self._executor, self._random = state, executor, random
        whole = state.window.documents

        def fold(first: int) -> _Fold:
            documents, tokens = whole.take(np.arange(first, len(whole), _FOLDS))
            return _Fold(documents, tokens, *documents.compacted())

        self._folds = [each for each in executor.map(fold, range(_FOLDS)) if len(each.tokens)]

    def run(self, passes: int) -> None:
        self._sample(passes, _SWEEPS)

    def finish(self) -> None:
        """Leave counts that average several sweeps, which are smoother than those of one."""
        draws = self._sample(1, _LAST_SWEEPS)
        self._state.counts.clear()
        for fold, drawn in zip(self._folds, draws, strict=True):
            self._state.counts.add(fold.documents.words, drawn.samples)
            self._state.window.predictive[fold.tokens] = drawn.predictive

    def _sample(self, passes: int, sweeps: int) -> list[Draws]:
        """Returns each fold's last draws."""
        state, window = self._state, self._state.window

        def recount() -> None:
            state.counts.clear()
            state.counts.add_whole(window.documents.words, window.labels)

        _, labels = self._executor.together(
            recount, lambda: [window.labels[fold.tokens] for fold in self._folds]
        )
        draws: list[Draws] = []
        for _ in range(passes if self._folds else 0):
            draws, usage = [], Usage()
            for fold, start in zip(self._folds, labels, strict=True):
                drawn, used = self._redraw(fold, start, sweeps)
                draws.append(drawn)
                usage += used
            labels, state.usage = [drawn.labels for drawn in draws], usage
            state.update_masses(usage)
        for fold, last in zip(self._folds, labels, strict=True):
            window.labels[fold.tokens] = last
        return draws

    def _redraw(self, fold: _Fold, labels: np.ndarray, sweeps: int) -> tuple[Draws, Usage]:
        state, executor = self._state, self._executor
        state.counts.add_whole(fold.documents.words, labels, -1)
        weights, key = word_weights(state, fold.rows, executor), int(self._random.integers(2**63))
        step = LocalStep.of(weights, state.masses, key, 0, sweeps)
        draws = executor.sample(step, fold.compact, 0, labels)
        _, usage = executor.together(
            lambda: state.counts.add_whole(fold.documents.words, draws.labels),
            lambda: usage_of(fold.documents, draws.labels[:, None], state.masses),
        )
        return draws, usage
