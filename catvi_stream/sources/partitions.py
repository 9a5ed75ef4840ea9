"""Blocks of records that were read ahead, here or on a cluster, and how they are cut up."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, NamedTuple, Protocol

from ..text.analysis import TokenisedTexts, opening_of, size_of
from ..text.rules import TextRules
from .records import Malformed, Record, RecordBatch, Room

# Partitions read ahead by each worker: more of small ones, up to two batches' worth in all.
PREFETCH, _MOST_PREFETCH = 2, 16


class Workers(Protocol):
    """What sources need of a cluster."""

    @property
    def n_workers(self) -> int: ...

    def start_reading(self, graph: dict[Any, Any], key: Any) -> Callable[[], Any]:
        """Begin computing a key of a Dask graph, and return a function that waits for its value."""

    def start_streaming(self, produce: Callable[[], Iterable[Any]]) -> Iterator[Any]:
        """Begin running a generator on a worker, which keeps each item until it is nearly due."""

    def persist(self, bag: Any) -> Any:
        """Begin computing a whole bag, and return one whose partitions stay on the workers."""


class ClusterReading(NamedTuple):
    """The cluster that is to read a source, and what it must know of the model."""

    workers: Workers
    rules: TextRules
    batch_size: int

    def depth(self, partition_size: int) -> int:
        """Return how many partitions of so many records should be under way at once."""
        n_workers = self.workers.n_workers
        wanted = math.ceil(2 * self.batch_size / max(partition_size, 1))
        return min(max(wanted, PREFETCH * n_workers), _MOST_PREFETCH * n_workers)


@dataclass
class Partition:
    """A block of records. A place counts both the good and the malformed."""

    good: RecordBatch = field(default_factory=RecordBatch)
    sizes: list[int] = field(default_factory=lambda: [0])  # of the good, as running totals
    malformed: dict[int, Malformed] = field(default_factory=dict)  # by place

    def __len__(self) -> int:
        return len(self.good) + len(self.malformed)

    def add(self, more: Record | RecordBatch | Malformed) -> None:
        if isinstance(more, Malformed):
            self.malformed[len(self)] = more
        else:
            texts = [more.text] if isinstance(more, Record) else more.texts
            self.good.add(more)
            self.sizes += accumulate(map(size_of, texts), initial=self.sizes.pop())

    def tokenise(self, rules: TextRules) -> None:
        """Replace the texts by their tokens and their openings, which are cheaper to send."""
        good = self.good
        good.groups = [TokenisedTexts.of(good.texts, rules)]
        if not rules.is_embedded:
            good.texts = list(map(opening_of, good.texts))

    def cut(
        self, place: int, stop: int, room: Room
    ) -> Iterator[tuple[int, RecordBatch | Malformed]]:
        """Yield the records between two places in runs that fit the room, each with the next place.

        Batches then end at the same records as if these came one at a time.
        """
        breaks = [*self.malformed, len(self)]
        while place < stop:
            if place in self.malformed:
                place += 1
                yield place, self.malformed[place - 1]
                continue
            n_malformed, (most, characters) = bisect_left(breaks, place), room()
            start = place - n_malformed
            full = bisect_left(self.sizes, self.sizes[start] + characters)
            count = min(min(breaks[n_malformed], stop) - place, most, full - start)
            place, end = place + count, start + count
            yield place, self.good.between(start, end, self.sizes[end] - self.sizes[start])
