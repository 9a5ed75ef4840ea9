"""Each topic's or theme's share of the stream, in stretches few enough to draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from .._kernels.grouping import count_slots
from ..events import Snapshot
from ..inference.learner import Learner
from ..times import to_seconds

MAX_STRETCHES = 100
LEAST_DOCUMENTS = 100  # in a stretch
_FEWEST_STRETCHES = 40  # aimed for
_IN_ORDER = 0.9  # of the steps go forward in time, if the stream is to be drawn against time
_DWARFING = 4  # times as large
_SHARE_DIGITS = 4


@dataclass(frozen=True)
class Stretch:
    """Some consecutive documents, and the topics or themes that they hold."""

    position: int  # the documents read at its end
    time: float  # at its end, in seconds since 1970; not finite if it is unknown
    ids: np.ndarray
    shares: np.ndarray  # by id
    words: Sequence[Sequence[str]] = ()  # by id, for themes: the weightiest in these documents

    @classmethod
    def of(cls, point: Snapshot) -> "Stretch":
        """Return the stretch that a snapshot of the trace describes."""
        time = to_seconds(point.time)
        return cls(point.position, time, point.topic_ids, point.shares, point.words)


@dataclass(frozen=True)
class Timeline:
    """A table of shares, with a row for each stretch and a column for each id."""

    positions: np.ndarray  # documents read, at the end of each stretch
    sizes: np.ndarray  # the documents in each stretch
    times: np.ndarray | None  # at their ends, if the stream came in order of time
    ids: np.ndarray  # in order: every one that had a share, and every live one
    shares: np.ndarray  # stretches x ids

    @classmethod
    def of(
        cls, stretches: Sequence[Stretch], live_ids: Sequence[int], most: int = MAX_STRETCHES
    ) -> "Timeline":
        """Join stretches until there are about `most` at most, each ending at a time of its own."""
        ids = np.unique(np.concatenate([live_ids, *(each.ids for each in stretches)])).astype(int)
        positions = np.array([each.position for each in stretches], np.int64)
        times = _ordered(np.array([each.time for each in stretches]))
        sizes = sizes_of(positions)
        is_end = np.diff((np.cumsum(sizes) - 1) * most // max(sizes.sum(), 1), append=-1) != 0
        if times is not None:
            is_end &= np.diff(times, append=math.inf) > 0
        shares = np.zeros((is_end.sum(), len(ids)))
        rows = np.cumsum(is_end) - is_end
        for each, row, size in zip(stretches, rows, sizes, strict=True):
            np.add.at(shares[row], np.searchsorted(ids, each.ids), size * each.shares)
        sizes = np.diff(np.cumsum(sizes)[is_end], prepend=0)
        shares /= np.maximum(sizes, 1)[:, None]
        return cls(positions[is_end], sizes, None if times is None else times[is_end], ids, shares)

    @property
    def is_dated(self) -> bool:
        return self.times is not None

    @property
    def axis(self) -> np.ndarray:
        """Where each stretch ends: in seconds if the stream is dated, and else in documents."""
        return self.positions if self.times is None else self.times

    def trend(self, id: int) -> np.ndarray:
        """Return the share in each stretch of one of the `ids`."""
        return self.shares[:, np.searchsorted(self.ids, id)]

    def place(self, position: int, time: datetime | None) -> float:
        """Return where a moment of the stream lies on the axis."""
        if self.times is None:
            return position
        return to_seconds(time) if time else float(np.interp(position, self.positions, self.times))


def sizes_of(positions: np.ndarray) -> np.ndarray:
    """Return the number of documents in each stretch, given the positions at which they end.

    A first stretch that would dwarf the second is as large as it: a store that was made without
    themes has none from before its window.
    """
    sizes = np.diff(positions, prepend=0)
    if len(sizes) > 1 and sizes[0] > _DWARFING * max(sizes[1], LEAST_DOCUMENTS):
        sizes[0] = sizes[1]
    return sizes


def rounded(shares: np.ndarray) -> list[Any]:
    """Return shares as a list that is short in JSON."""
    return [share or 0 for share in shares.astype(float).round(_SHARE_DIGITS).tolist()]


def last_time(times: np.ndarray) -> float:
    """Return the last of some documents' times that is known, or minus infinity."""
    return float(times[~np.isnan(times)][-1:].max(initial=-math.inf))


def topic_timeline(learner: Learner) -> Timeline:
    """Return the topics' shares of the words."""
    return Timeline.of(topic_stretches(learner), learner.state.ids[1:].tolist())


def topic_stretches(learner: Learner, least: int = LEAST_DOCUMENTS) -> list[Stretch]:
    """Return the stream once, in stretches of at `least` so many documents, as it was last read.

    They come from the window as far back as it reaches, since its labels are newer than the trace.
    """
    state, window, clock = learner.state, learner.state.window, learner.state.clock
    stride = clock.position / max(clock.age, 1)  # empty documents are not in the window
    start = 0 if window.complete else clock.position - len(window) * stride
    stretches = [Stretch.of(point) for point in learner.history.trace if point.position <= start]

    # No finer than the trace, so that the noise is the same all along.
    sizes = np.diff([0, *(each.position for each in stretches)])
    size = max(sizes[-1] if stretches else len(window) / _FEWEST_STRETCHES, least)
    cuts = np.linspace(0, len(window), max(round(len(window) / size), 1) + 1).astype(int)
    for first, last in pairwise(cuts.tolist() if len(window) else []):
        labels = window.labels[window.documents.offsets[first] : window.documents.offsets[last]]
        tokens = count_slots(labels, len(state.ids))[1:]
        position = round(clock.position - (len(window) - last) * stride)
        time, shares = last_time(window.times[first:last]), tokens / max(tokens.sum(), 1)
        stretches.append(Stretch(position, time, state.ids[1:], shares))
    reread = clock.position - clock.documents
    return [replace(s, position=s.position - reread) for s in stretches if s.position > reread]


def _ordered(times: np.ndarray) -> np.ndarray | None:
    """Return the latest time so far at each step, or None if the times cannot serve as an axis."""
    latest, known = np.fmax.accumulate(times), np.isfinite(times)
    if not known[:1].any() or len(np.unique(times[known])) < min(max(len(times), 2), 5):
        return None
    return latest if np.mean((times == latest)[known]) >= _IN_ORDER else None
