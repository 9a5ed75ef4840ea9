"""Reads and prepares the next batches of local files, on whichever thread is idle."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from operator import call
from threading import Lock
from typing import NamedTuple

from .._kernels.thread_pool import Calls
from ..execution.executor import Executor
from ..inference.schedule import room_after
from ..model.session import Session
from ..prepare import Prepared
from ..sources.reader import Batch, Reader
from ..sources.records import RecordBatch
from ..text.lexicon import Lexicon
from .interrupts import uninterrupted

_MOST_AHEAD, _RECORD_WEIGHT = 16_000_000, 1_000  # in characters
_SLICE_SECONDS = 0.2  # a batch that takes longer to read is finished where Ctrl-C can stop it

Preparer = Callable[[RecordBatch, Lexicon], Prepared]


class Taken(NamedTuple):
    """A batch, which may have been prepared."""

    batch: Batch
    prepared: Prepared | None
    is_last: bool

    @property
    def weight(self) -> int:
        return self.batch.records.size + _RECORD_WEIGHT * len(self.batch.records)


def can_read_ahead(reader: Reader, session: Session, executor: Executor) -> bool:
    """Say whether a helper may read, without waiting for anything or calling a user's code."""
    is_dated = isinstance(session.state.settings.memory, str)  # then learning sizes the batches
    is_users = session.meaning is not None and session.meaning.function is not None
    return reader.is_at_hand and executor.n_threads > 1 and not is_dated and not is_users


class Backlog:
    """Gives the batches that the reader would, and raises each error only in its batch's turn.

    One job reads one batch and starts the next job, so other work waits for one batch at most.
    """

    def __init__(
        self, reader: Reader, session: Session, prepare: Preparer, executor: Executor
    ) -> None:
        self._reader, self._session, self._prepare = reader, session, prepare
        self._executor, self._lexicon = executor, Lexicon(session.rules)
        self._position = session.state.clock.position  # after the last batch that was read
        self._joins, self._lock = deque[Callable[[], list[Taken | None]]](), Lock()
        self._held = self._latest = 0  # the weight of the batches ahead, and of the last
        self._is_reading = self._is_closed = False

    def take(self) -> Taken:
        """Return the next batch."""
        with uninterrupted():  # since a thread that waits takes up other jobs
            taken = self._joins.popleft()()[0] if self._joins else None
        taken = taken or self._read(math.inf)
        assert taken is not None
        with self._lock:
            self._held -= taken.weight
            self._go_on()
        return taken

    def close(self) -> None:
        """Drop what has been read ahead. Its positions were never noted, so nothing is lost."""
        with self._lock:
            self._is_closed = True
        with uninterrupted():
            while self._joins:
                with suppress(Exception):
                    self._joins.popleft()()

    def _go_on(self) -> None:
        meaning = self._session.meaning
        is_settled = meaning is None or meaning.dimensions  # which later vectors are checked by
        has_room = self._held + self._latest <= _MOST_AHEAD
        if is_settled and has_room and not (self._is_reading or self._reader.finished):
            self._is_reading = True
            self._joins.append(self._executor.start(Calls(call, [self._read_ahead])))

    def _read_ahead(self) -> Taken | None:
        taken = None if self._is_closed else self._read(_SLICE_SECONDS)
        with self._lock:
            self._go_on()
        return taken

    def _read(self, seconds: float) -> Taken | None:
        """Read on in a batch. After an error, or if time runs out, it still counts as reading."""
        session, reader = self._session, self._reader
        size = room_after(self._position, session.state.settings.batch_size)
        if not reader.gather(size, seconds):
            return None
        batch, self._lexicon = reader.take(size), Lexicon.unless_kept(self._lexicon, session.rules)
        with uninterrupted():
            taken = Taken(batch, self._prepare(batch.records, self._lexicon), reader.finished)
        self._position += len(batch.records)
        with self._lock:
            self._held, self._latest = self._held + taken.weight, taken.weight
            self._is_reading = False
        return taken
