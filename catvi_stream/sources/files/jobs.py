"""A file, or a stretch of one, as a piece of work for another process."""

import logging
import math
import os
import pickle
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from ...errors import InputError
from ...network.urls import is_url
from ..locations import Listed, Unreachable
from ..options import Options
from ..records import Malformed, Position, Record, RecordBatch
from .cursor import Cursor
from .origin import Scope

logger = logging.getLogger("catvi_stream")

_TASK_FILES = 256
_ROOM = 256, 1_000_000  # of a run, in records and in characters


class Job(NamedTuple):
    """A file to read, with the arguments of its cursor. Without positions it is read whole."""

    file: Listed
    scope: Scope
    complete: bool
    start: Position | None = None
    stop: Position | None = None

    @property
    def size(self) -> int:
        """The bytes that it covers, as far as positions tell, or -1 if the file's are unknown."""
        start, size = (self.start or {}).get("offset", 0), self.file.stamp.size
        return (self.stop or {}).get("offset", size) - start if start <= size else size

    def for_workers(self) -> "Job | None":
        """Return the job in a form that holds in any process, or None to keep it from workers."""
        location = self.file.location.for_workers()
        return None if location is None else self._replace(file=Listed(location, self.file.stamp))

    def packed(self) -> bytes:
        """Return the job as bytes, so that the scheduler does not open the file's system."""
        return pickle.dumps(self)

    @staticmethod
    def unpacked(packed: bytes) -> "Job | None":
        """Return a packed job, or None if this machine does not have the file that was listed."""
        try:
            job: Job = pickle.loads(packed)
        except Exception:  # this machine lacks the file system's library, or cannot connect to it
            return None
        try:
            here, listed = job.file.location.stamp(), job.file.stamp
        except Unreachable:
            return None
        if here is None or here.size != listed.size:  # its inode may differ here
            return None
        return job if abs(here.modified - listed.modified) < 2e9 else None  # nanoseconds

    @contextmanager
    def opened(self, options: Options) -> Iterator[Cursor]:
        """Open the file at the start of the job."""
        location = self.file.location
        with Cursor(location, options, scope=self.scope, complete=self.complete) as cursor:
            if self.start is not None and not cursor.jump_to(self.start):
                raise InputError(f"{location.name} has changed while it was being read")
            yield cursor

    def records(self, cursor: Cursor) -> Iterator[Record | RecordBatch | Malformed]:
        """Yield the cursor's records, up to the first that ends at the job's stop or beyond it."""
        stop = self.stop and self.stop.get("offset", self.stop.get("count"))
        return cursor.runs(lambda: _ROOM, stop or math.inf)


def tasks_of(jobs: Iterable[Job], size: int) -> Iterator[list[Job]]:
    """Put small files together until there are so many bytes. A larger file is a task alone."""
    task, total = list[Job](), 0
    for job in jobs:
        own = size if job.size < 0 else job.size
        if task and (max(total, own) >= size or len(task) >= _TASK_FILES):
            yield task
            task, total = [], 0
        task.append(job)
        total += own
    if task:
        yield task


def portable(options: Options) -> Options:
    """Return options that hold in any working folder."""
    if options.vocabulary is None or is_url(path := os.fspath(options.vocabulary)):
        return options
    return replace(options, vocabulary=os.path.abspath(os.path.expanduser(path)))


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Divert this thread's warnings into a list, since nobody reads a worker's log."""
    warnings, thread = list[str](), threading.get_ident()

    def divert(record: logging.LogRecord) -> bool:
        if is_ours := record.thread == thread and record.levelno >= logging.WARNING:
            warnings.append(record.getMessage())
        return not is_ours

    logger.addFilter(divert)
    try:
        yield warnings
    finally:
        logger.removeFilter(divert)
