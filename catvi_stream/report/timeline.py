"""Every topic's share of the stream, in stretches few enough to draw."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._kernels.grouping import count_slots
from ..inference.learner import Learner
from ..times import to_seconds

MAX_STRETCHES = 100
_FEWEST_STRETCHES = 40  # aimed for
_LEAST_DOCUMENTS = 100  # in a stretch
_IN_ORDER = 0.9  # of the steps go forward in time, if the stream is to be drawn against time


@dataclass(frozen=True)
class Timeline:
    positions: np.ndarray  # documents read, at the end of each stretch
    times: np.ndarray | None  # of those documents, if the stream came in order of time
    ids: np.ndarray  # of every topic that had a share, and every live one
    shares: np.ndarray  # stretches x ids

    @classmethod
    def of(cls, learner: Learner) -> "Timeline":
        stretches = _stretches(learner)
        ids = np.unique(np.concatenate([learner.state.ids[1:], *(each.ids for each in stretches)]))
        positions = np.array([each.position for each in stretches], np.int64)
        times = _ordered(np.array([each.time for each in stretches]))

        # Stretches join until there are few enough, and until each ends at a time of its own.
        groups = (positions - 1) * MAX_STRETCHES // positions.max(initial=1)
        is_end = np.diff(groups, append=-1) != 0
        if times is not None:
            is_end &= np.diff(times, append=math.inf) > 0
        shares = np.zeros((is_end.sum(), len(ids)))
        rows, sizes = np.cumsum(is_end) - is_end, np.diff(positions, prepend=0)
        for each, row, size in zip(stretches, rows, sizes, strict=True):
            shares[row, np.searchsorted(ids, each.ids)] += size * each.shares
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-30)
        return cls(positions[is_end], None if times is None else times[is_end], ids, shares)

    def of_topic(self, topic: int) -> np.ndarray:
        return self.shares[:, np.searchsorted(self.ids, topic)]

    @property
    def axis(self) -> np.ndarray:
        """Where each stretch is drawn."""
        return self.positions if self.times is None else self.times


@dataclass(frozen=True)
class _Stretch:
    position: int
    time: float
    ids: np.ndarray
    shares: np.ndarray


def _stretches(learner: Learner) -> list[_Stretch]:
    """From the trace; and as far back as it reaches from the window, whose labels are newer."""
    state, window, clock = learner.state, learner.state.window, learner.state.clock
    stride = clock.position / max(clock.age, 1)  # empty documents are not in the window
    start = 0 if window.complete else clock.position - len(window) * stride
    earlier = [point for point in learner.history.trace if point.position <= start]
    stretches = [_Stretch(p.position, to_seconds(p.time), p.topic_ids, p.shares) for p in earlier]

    # No finer than the trace, so that the noise is the same all along.
    size = np.diff([0, *(point.position for point in earlier)])[-1:].max(initial=0)
    size = max(
        size, _LEAST_DOCUMENTS if earlier else len(window) / _FEWEST_STRETCHES, _LEAST_DOCUMENTS
    )
    cuts = np.linspace(0, len(window), max(round(len(window) / size), 1) + 1).astype(int)
    for first, last in pairwise(cuts.tolist() if len(window) else []):
        labels = window.labels[window.documents.offsets[first] : window.documents.offsets[last]]
        tokens, dated = count_slots(labels, len(state.ids))[1:], window.times[first:last]
        time = dated[~np.isnan(dated)][-1:].max(initial=-math.inf)
        position = round(clock.position - (len(window) - last) * stride)
        stretches.append(_Stretch(position, time, state.ids[1:], tokens / max(tokens.sum(), 1)))
    return stretches


def _ordered(times: np.ndarray) -> np.ndarray | None:
    if not np.isfinite(times).all() or len(np.unique(times)) < min(max(len(times), 2), 5):
        return None
    latest = np.maximum.accumulate(times)
    return latest if np.mean(times == latest) >= _IN_ORDER else None
