"""How much of its memory passes while a model reads a batch, by documents or by their dates."""

import logging

import numpy as np

from ..documents import Documents
from .spans import seconds_in
from .state import LEAST_MEMORY, State

logger = logging.getLogger("catvi_stream")

_MEMORIES_TO_WARN = 2  # a longer run has forgotten most of its documents
_LEAST_DATES = 15  # the present follows the median of at least so many


def move_clock(state: State, batch: Documents, times: np.ndarray) -> float:
    """Move the clock over a batch, all but its age, and return how many memories passed.

    Call it before the documents enter the window. A time is NaN where it is unknown.
    """
    clock = state.clock
    clock.position += len(batch)
    clock.documents += 0 if clock.rereading else len(batch)
    if len(dated := times[~np.isnan(times)]):
        clock.time = float(dated[-1])
    # Empty documents say nothing, so they must not make the model forget either.
    times = times[batch.lengths > 0]
    return _pass_time(state, times) if len(times) else 0.0


def _pass_time(state: State, times: np.ndarray) -> float:
    memory, clock = state.settings.memory, state.clock
    if memory is None:
        return 0.0
    if isinstance(memory, str):
        if clock.time is None and not clock.age:
            logger.warning(
                "memory=%r goes by the documents' dates, and the first documents have none: "
                "name their field with time_field (--time-field), or time will stand still",
                memory,
            )
        passed = _follow_dates(state, times, seconds_in(memory))
        clock.recent_documents = clock.recent_documents * float(np.exp(-passed)) + len(times)
    else:
        passed = len(times) / memory
    clock.memories += passed
    return passed


def _follow_dates(state: State, times: np.ndarray, span: int) -> float:
    """Move the present towards the median of the latest dates, and return by how many spans.

    The median ignores stray dates. The present never moves faster than the documents can replace
    what is forgotten, so a run of wrong dates costs little, and a real gap is soon made up.
    """
    clock, n_new = state.clock, int(np.count_nonzero(~np.isnan(times)))
    dates = np.concatenate([state.window.times, times])
    dates = dates[~np.isnan(dates)]
    if not n_new or len(dates) < _LEAST_DATES:
        return 0.0
    median = float(np.median(dates[-max(n_new, _LEAST_DATES) :]))
    # A present that no date of the window comes near was a mistake, or has been left behind.
    before = median if clock.present is None else np.clip(clock.present, dates.min(), dates.max())
    passed = float(np.clip((median - before) / span, 0, n_new / LEAST_MEMORY))
    clock.present = float(before + passed * span)
    return passed


def forgetting_warning(state: State, n_read: int) -> str | None:
    """Say what a user should know of the memory after a run over `n_read` documents of a file."""
    memory, clock = state.settings.memory, state.clock
    if memory is None or state.settings.n_documents is not None or not n_read:
        return None
    if isinstance(memory, str):
        return _dates_warning(state.window.newest(n_read).times, memory, clock.time is not None)
    if clock.time is None and n_read > _MEMORIES_TO_WARN * memory:
        return (
            f"the topics mostly reflect the last {memory:,} or fewer of these {n_read:,} undated "
            "documents, since the model forgets. If the documents are sorted, as by subject, "
            "make a new store with memory=None (--memory none) or with --passes 2"
        )
    return None


def _dates_warning(times: np.ndarray, memory: str, has_had_dates: bool) -> str | None:
    """Say why the dates of a run's last documents could not have moved the clock, if so."""
    dates = times[~np.isnan(times)]
    if not len(dates) and has_had_dates:  # otherwise `_pass_time` has said it
        return f"memory={memory!r} goes by the documents' dates, and the latest have none"
    half = len(dates) // 2
    if half >= _LEAST_DATES and np.mean(dates[:half] - dates[-half:] > seconds_in(memory)) > 0.2:
        return (
            f"memory={memory!r} goes by the documents' dates, and these are far out of order, so "
            "old documents count as much as new ones: sort them, oldest first"
        )
    return None
