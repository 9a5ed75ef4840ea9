"""One review of the topics against the window."""

from typing import NamedTuple

import numpy as np

from ..._kernels.grouping import count_slots
from ...execution.executor import Executor
from ..refit import Refit
from ..schedule import RESTLESS, YOUNG_PRICE, is_calm, part_of_price, review_interval
from ..state import State
from .ledger import Ledger
from .merges import merge_alike
from .retirements import retire_grab_bags, retire_idle
from .splits import split_broad
from .topic_tokens import TokensByTopic


class _Effort(NamedTuple):
    """How much work a young model's review does."""

    passes: int  # of refitting, between rounds of moves
    least_rounds: int
    round_tokens: int  # a small window gets more rounds, within this budget
    price: float  # the part of its price that a topic must earn to stay


_THOROUGH = _Effort(4, 2, 500_000, 1.0)
# A stream that goes on will finish the job.
_QUICK = _Effort(2, 1, 300_000, YOUNG_PRICE)
_SMALL_WORK = 6_000_000  # tokens times topics
_GROWING = 1.3  # a round that multiplies the topics by more earns another
_MAX_ROUNDS = 12
_JUMP, _JUMP_ERRORS = 1.4, 5.0  # a factor in a topic's share, and its standard errors
_CLUMPS = 4


def review(state: State, ledger: Ledger, executor: Executor, random: np.random.Generator) -> None:
    """Retire, merge and split topics as the window's evidence says. Refit a young model too."""
    clock = state.clock
    if state.young:
        _refit(state, ledger, executor, random)
    elif is_calm(state):
        retire_idle(state, ledger)
        if (jumped := _have_jumped(state)).any():
            by_topic = TokensByTopic(state, executor)
            by_topic.open &= jumped
            births = split_broad(state, ledger, by_topic, random, urgent=jumped)
            clock.restless = births > RESTLESS * state.n_topics
    else:
        by_topic = _prune(state, ledger, executor, part_of_price(state))
        retire_grab_bags(state, ledger, by_topic)
        births = split_broad(state, ledger, by_topic, random, urgent=_have_jumped(state))
        ledger.sweep()
        clock.restless, clock.examined_at = births > RESTLESS * state.n_topics, clock.age


def _have_jumped(state: State) -> np.ndarray:
    """Mark the slots that the latest documents use far more, or less, than the window's others."""
    window, n_slots = state.window, len(state.ids)
    recent = window.newest(min(review_interval(state), len(window) // 2))
    lately, overall = (count_slots(each.labels, n_slots) for each in (recent, window))
    usual = (overall - lately) * (lately.sum() / max((overall - lately).sum(), 1))
    # Tokens come in clumps, of which a document has a few.
    clump = max(len(window.labels) / max(len(window), 1) / _CLUMPS, 1)
    errors = 2 * np.abs(np.sqrt(lately) - np.sqrt(usual)) / np.sqrt(clump)
    errors[0] = 0  # the unseen slot is no topic
    return (errors > _JUMP_ERRORS) & (np.maximum(lately, usual) > _JUMP * np.minimum(lately, usual))


def _refit(state: State, ledger: Ledger, executor: Executor, random: np.random.Generator) -> None:
    """Refit between rounds of moves. The last only prunes, so that every split is tested."""
    n_tokens, refit = max(len(state.window.labels), 1), Refit(state, executor, random)
    n_before = state.n_topics
    for done in range(_MAX_ROUNDS + 1):
        small = n_tokens * state.n_topics <= _SMALL_WORK
        effort = _THOROUGH if small or state.clock.rereading else _QUICK
        refit.run(effort.passes)
        by_topic = _prune(state, ledger, executor, effort.price)
        n_topics = state.n_topics - ledger.n_ending
        rounds = max(effort.round_tokens // n_tokens, effort.least_rounds)
        if done == _MAX_ROUNDS or (done >= rounds and n_topics <= _GROWING * n_before):
            break
        split_broad(state, ledger, by_topic, random)
        ledger.sweep()
        n_before = n_topics
    ledger.sweep()
    refit.finish()


def _prune(state: State, ledger: Ledger, executor: Executor, part: float) -> TokensByTopic:
    """Retire and merge topics, and return the window's tokens as the merges left them."""
    retire_idle(state, ledger)
    by_topic = TokensByTopic(state, executor)
    merge_alike(state, ledger, by_topic, part)
    return by_topic
