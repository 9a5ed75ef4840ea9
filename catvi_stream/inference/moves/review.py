"""One review of the topics against the window."""

import numpy as np

from ..executor import Executor
from ..rehearsal import Rehearsal
from ..state import State
from .bags import Bags
from .ledger import Ledger
from .merges import merge_alike
from .retirements import retire_idle
from .splits import split_broad

_PASSES = 4  # of rehearsal, between rounds of moves
# A small window gets more rounds of moves, within a budget of tokens read.
_ROUND_TOKENS = 500_000
_MIN_ROUNDS, _MAX_ROUNDS = 2, 12


def review(state: State, ledger: Ledger, executor: Executor, random: np.random.Generator) -> None:
    if not state.young:
        state.clock.restless = _move(state, ledger, executor, random) > 0
        return

    rehearsal = Rehearsal(state, executor, random)
    rounds = _ROUND_TOKENS // max(len(state.window.labels), 1)
    for _ in range(min(max(rounds, _MIN_ROUNDS), _MAX_ROUNDS)):
        rehearsal.run(_PASSES)
        _move(state, ledger, executor, random)
    # The last splits, too, must prove themselves before anyone sees them.
    rehearsal.run(_PASSES)
    _prune(state, ledger, executor)
    ledger.sweep()
    rehearsal.finish()


def _move(state: State, ledger: Ledger, executor: Executor, random: np.random.Generator) -> int:
    births = split_broad(state, ledger, _prune(state, ledger, executor), random)
    ledger.sweep()
    return births


def _prune(state: State, ledger: Ledger, executor: Executor) -> Bags:
    retire_idle(state, ledger)
    bags = Bags(state, executor)
    merge_alike(state, ledger, bags)
    return bags
