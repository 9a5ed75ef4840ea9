"""What happened to the topics, and a trace of the model that thins as it ages."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

_DENSE_POINTS = 128  # this many are kept from each doubling of age


@dataclass(frozen=True)
class Event:
    """A birth, a merge or a retirement."""

    kind: str  # "birth", "merge" or "retirement"
    topic: int
    position: int  # documents read when it was decided
    time: datetime | None  # of the latest dated document
    words: Sequence[str | int]  # the topic's top words at that moment; columns, for a matrix
    into: int | None = None  # of a merge: the id that lives on
    parent: int | None = None  # of a birth by a split: the topic that it left
    since: datetime | None = None  # of a birth by a burst of words: when its documents began


@dataclass(frozen=True)
class Snapshot:
    """The model after one stretch of the stream."""

    serial: int
    position: int
    time: datetime | None
    perplexity: float  # running, on documents that the model had not yet learned from
    concentration: float
    weights_bound: float  # NaN where the bound was not computed
    topics_bound: float
    topic_ids: np.ndarray
    shares: np.ndarray  # of the stretch's tokens, for each of `topic_ids`

    @property
    def n_topics(self) -> int:
        return len(self.topic_ids)


@dataclass
class History:
    events: list[Event] = field(default_factory=list)
    trace: list[Snapshot] = field(default_factory=list)

    @property
    def next_serial(self) -> int:
        return self.trace[-1].serial + 1 if self.trace else 0

    def record(self, snapshot: Snapshot) -> None:
        self.trace.append(snapshot)
        self.thin()

    def thin(self) -> None:
        """What is dropped depends only on the newest serial, so a reloaded trace thins alike."""
        newest = self.next_serial - 1
        self.trace = [
            point
            for point in self.trace
            if point.serial % 2 ** ((newest - point.serial) // (2 * _DENSE_POINTS)).bit_length()
            == 0
        ]
