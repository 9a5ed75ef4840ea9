"""When things happen, and how fast the past fades. All of it follows from the clock."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .state import State

MAX_BATCH_TOKENS = 2_000_000
_FIRST_BATCH = 1_024
_BATCHES_IN_A_DOUBLING = 4  # of the stream's length, at least
_BATCHES_IN_A_SPAN, _LEAST_DATED_BATCH = 8, 128
_REVIEW_EVERY = 4_096  # documents
_SCANS_IN_A_DATED_REVIEW = 6
_CALM_REVIEWS = 3  # while nothing changes, one review in so many examines every topic
RESTLESS = 0.02  # births of late, as a part of the topics, that count as change
_YOUNG_GROWTH = 0.5  # a young model is also reviewed whenever its data has grown by this much
RAMP = 6  # until the memory is reached, the model remembers this fraction of its age
_LEAST_HORIZON = 1_500  # documents; with fewer, the counts of small topics are mostly noise
YOUNG_PRICE = 0.3  # the part of its price that a topic pays while it has had little time to adapt
_FULL_PRICE_HORIZON = 10_000
_FIT_DOCUMENTS = 80_000  # a fixed corpus gets passes until about this many have been read
_MIN_PASSES, _USUAL_PASSES, _MAX_PASSES = 2, 4, 16
_STEADY = 0.03  # the change in the topics' number, and in the concentration, over two passes


class Step(NamedTuple):
    """How one batch changes the counts."""

    fade: float  # what is left of the old counts
    amount: float  # what a token of the batch counts for


def batch_room(state: State) -> int:
    """Return how many documents the next batch may hold.

    Batches end at fixed positions in the stream, wherever calls begin and end.
    """
    position, size = state.clock.position, state.settings.batch_size
    if isinstance(state.settings.memory, str):  # a batch must be a small part of the span
        part = max(int(state.clock.recent_documents / _BATCHES_IN_A_SPAN), _LEAST_DATED_BATCH)
        size = min(size, 1 << part.bit_length() - 1)
    return room_after(position, size)


def room_after(position: int, size: int) -> int:
    """Return the same after so many documents, for a model whose memory is not a time."""
    # Huge batches start small, since one step can only improve the model so much.
    limit = max(_FIRST_BATCH, (1 << position.bit_length()) // (2 * _BATCHES_IN_A_DOUBLING))
    return min(size - position % size, limit - position % limit if limit < size else size)


def passes(state: State, wanted: int | None) -> Iterator[int]:
    """Yield the number of each pass over a fixed corpus. A young model goes on until steady."""
    if wanted is not None:
        yield from range(wanted)
        return
    sizes = []
    for done in range(_MAX_PASSES):
        yield done
        sizes.append(np.array([state.n_topics, state.masses.sum()]))
        usual = min(max(_FIT_DOCUMENTS / state.clock.documents, _MIN_PASSES), _USUAL_PASSES)
        if done + 1 >= usual and not (state.young and _unsteady(sizes)):
            return


def _unsteady(sizes: list[np.ndarray]) -> bool:
    return not np.allclose(sizes[-3:], sizes[-1], rtol=_STEADY)


def horizon(state: State) -> float:
    """Return the number of documents over which a count now fades to 1/e."""
    memory = state.memory
    if state.young or memory is None:
        return math.inf
    return min(memory, _early_horizon(state))


def _early_horizon(state: State) -> float:
    """Return a limit that grows with age, since early counts come from a worse model."""
    return max(state.clock.age / RAMP, _LEAST_HORIZON)


def part_of_price(state: State) -> float:
    """Return the part of its price that a topic of a grown model must earn to stay.

    A topic that was estimated from few documents earns less than it will, so it pays less.
    """
    full = min(state.memory or math.inf, _FULL_PRICE_HORIZON)
    return min(max(horizon(state) / full, YOUNG_PRICE), 1.0)


def next_step(state: State, n_documents: int, passed: float = 0.0) -> Step:
    """Return the step for a batch of so many documents, during which `passed` memories went by."""
    settings = state.settings
    if settings.n_documents is None:
        if isinstance(settings.memory, str) and not state.young:
            return Step(math.exp(-max(passed, n_documents / _early_horizon(state))), 1.0)
        return Step(math.exp(-n_documents / horizon(state)), 1.0)
    # The paper's rho, compounded so that a short batch moves the model less.
    rho = (settings.step_offset + state.clock.age / settings.batch_size) ** -settings.step_decay
    fade = (1 - rho) ** (n_documents / settings.batch_size)
    return Step(fade, (1 - fade) * settings.n_documents / n_documents)


def review_interval(state: State) -> int:
    """Return the usual number of documents from one review to the next."""
    memory = state.memory
    return _REVIEW_EVERY if memory is None else min(max(memory * 41 // 100, 256), _REVIEW_EVERY)


def review_due(state: State) -> bool:
    """Say whether the topics should be reviewed now."""
    clock = state.clock
    wait = min(review_interval(state), _YOUNG_GROWTH * clock.reviewed_at)
    return clock.age >= clock.reviewed_at + wait


def is_calm(state: State) -> bool:
    """Say whether so little has changed of late that this review need not examine every topic."""
    clock, interval = state.clock, review_interval(state)
    n_newborn = np.count_nonzero(state.onsets > clock.age - 2 * interval)
    if state.memory is None or clock.restless or n_newborn > RESTLESS * state.n_topics:
        return False
    return clock.age < clock.examined_at + _CALM_REVIEWS * interval


def scan_due(state: State, pausing: bool) -> bool:
    """Say whether to look for bursts now. That is sooner where the stream pauses."""
    wait = review_interval(state) // (4 if pausing else 2)
    if isinstance(state.settings.memory, str):  # news must be told while it is new
        wait = min(wait, review_interval(state) // _SCANS_IN_A_DATED_REVIEW)
    return state.clock.age >= state.clock.scanned_at + wait
