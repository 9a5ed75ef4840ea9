"""Cuts the records of several sources into batches."""

import math
import time
from collections import deque
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .records import Malformed, Position, Positions, Record, RecordBatch, Records, Source
from .screening import Screen

# A batch of very long texts is cut short, at the larger of these.
_BATCH_CHARACTERS, _DOCUMENT_CHARACTERS = 16_000_000, 2_000
_POLL_SECONDS = 0.2
_END: Any = object()
_GOOD = Record, RecordBatch


class StillUnreadable(Malformed):
    """A file that is reported again, but that an earlier run has already counted as skipped."""


@dataclass
class Batch:
    """Records and the positions after them, which hold only once all the records are learned."""

    records: RecordBatch = field(default_factory=RecordBatch)
    skipped: int = 0
    positions: dict[str, Position | None] = field(default_factory=dict)


class _Feed(NamedTuple):
    source: Source
    records: Records
    screen: Screen


class Reader:
    """Reads sources one after another, or followed ones in turns, for ever.

    Whatever may take long is done inside `waiting`, when another thread may call `take_early`.
    """

    def __init__(
        self,
        sources: list[Source],
        known: Positions,
        strict: bool = False,
        limit: float = math.inf,
        quiet: bool = False,
        waiting: AbstractContextManager[Any] | None = None,
    ) -> None:
        self._left, self._waiting, shared = limit, waiting or nullcontext(), dict(known)
        self._feeds = deque(
            _Feed(
                each, each.read(shared), Screen(each.name, strict, quiet, not each.is_known(shared))
            )
            for each in sources
        )
        self._settled = Batch()  # whose positions have been noted
        self._fresh = Batch()
        self._wanted: tuple[int, int] | None = None  # documents and characters, to fill the batch
        self._empty_turns = 0
        self.caught_up_at = time.monotonic()  # when no source last had anything more to give
        self._is_live = False  # the batch has caught up with a source, or cannot be read again

    @property
    def finished(self) -> bool:
        return not self._feeds or (self._left <= 0 and self._feeds[0].source.stoppable)

    @property
    def is_at_hand(self) -> bool:
        """Whether all the sources are local files, which are read once."""
        return all(feed.source.is_at_hand for feed in self._feeds)

    def take(self, size: int) -> Batch:
        """Return the next `size` documents, or fewer at the end or if they are very long."""
        self.gather(size)
        self._wanted = None
        if self._feeds:
            self._settle(self._feeds[0].source)
        self._is_live = True
        return self.take_early()

    def gather(self, size: int, seconds: float = math.inf) -> bool:
        """Read towards the next `take` for about so long, and say whether its batch is complete."""
        size, room = self._wanted or (size, max(_BATCH_CHARACTERS, size * _DOCUMENT_CHARACTERS))
        deadline = time.monotonic() + seconds
        while (is_open := size and room > 0 and not self.finished) and time.monotonic() < deadline:
            feed = self._feeds[0]
            feed.source.room = int(min(size, self._left)), room
            if feed.source.may_stall:
                with self._waiting:
                    record = next(feed.records, _END)
            else:
                record = next(feed.records, _END)
            batch = self._fresh if feed.source.replayable else self._settled
            if isinstance(record, _GOOD):
                count, characters = batch.records.add(record)
                feed.screen.good += count or 1  # an empty batch stands for what was passed over
                self._is_live |= batch is self._settled
                size, room = size - count, room - characters
                self._left, self._empty_turns = self._left - count, -1
            elif isinstance(record, Malformed):
                feed.screen.reject(record)
                batch.skipped += not isinstance(record, StillUnreadable)
            else:
                self._end_turn(feed, for_good=record is _END)
        self._wanted = size, room
        return not is_open

    @property
    def n_waiting(self) -> int:
        """The number of records that `take_early` would give."""
        return len(self._settled.records) * self._is_live

    def take_early(self) -> Batch:
        """Return an unfilled batch, or an empty one if its records can as well be read again."""
        if not self._is_live:
            return Batch()
        batch, self._settled, self._is_live = self._settled, Batch(), False
        batch.records.mend()
        return batch

    def close(self) -> None:
        for feed in self._feeds:
            feed.records.close()
            feed.screen.report()

    def _end_turn(self, feed: _Feed, for_good: bool) -> None:
        if for_good:
            feed.screen.finish()
        else:
            feed.screen.pause()
        self._settle(feed.source)
        self._feeds.popleft()
        if for_good:
            return
        self._feeds.append(feed)
        self._empty_turns, self._is_live = self._empty_turns + 1, True
        with self._waiting:
            if self._empty_turns >= len(self._feeds):
                self._empty_turns, self.caught_up_at = 0, time.monotonic()
                time.sleep(_POLL_SECONDS)

    def _settle(self, source: Source) -> None:
        """Join the fresh records to the batch, with the source's position after them."""
        fresh, self._fresh, positions = self._fresh, Batch(), source.moved()
        # The batch is replaced whole, so that Ctrl-C cannot find it half settled.
        records = RecordBatch()
        records.add(self._settled.records)
        records.add(fresh.records)
        skipped = self._settled.skipped + fresh.skipped
        self._settled = Batch(records, skipped, self._settled.positions | dict(positions))
