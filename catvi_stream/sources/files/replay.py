"""A file as a worker read it: the same records and positions that a cursor here would give."""

import logging
import pickle
import threading
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import CatviError
from ...text.rules import TextRules
from .. import formats
from ..locations import Listed, Unreachable
from ..options import Options
from ..partitions import Partition, Room
from ..records import Malformed, Position, RecordBatch
from .cursor import Cursor, Findings
from .origin import Scope

logger = logging.getLogger("catvi_stream")

# In characters of text. A piece is sent at once, and a worker holds all the pieces of a file.
PIECE_SIZE, MOST_OF_A_FILE = 8_000_000, 1_000_000_000
_RECORD_SIZE = 100  # what a record is taken to weigh, apart from its text


class Job(NamedTuple):
    """A file for a worker to read from its start, with the arguments of its cursor."""

    file: Listed
    scope: Scope
    complete: bool


@dataclass
class Piece(Partition):
    """Some consecutive records of one file, with the position after each."""

    job: int = 0  # which of its task's files
    marks: array = field(default_factory=lambda: array("q"))  # the cursor's, end to end
    findings: dict[int, Findings] = field(default_factory=dict)  # by the place they hold from
    warnings: list[str] = field(default_factory=list)
    # In the last piece of a file that was read to its end: the position there, and `exhausted`.
    ending: tuple[Position | None, bool] | None = None
    is_last: bool = False
    is_unseen: bool = False  # the worker does not have this file

    @property
    def weight(self) -> int:
        return self.good.size + _RECORD_SIZE * len(self)

    def position_after(self, place: int) -> Position | None:
        """Return the file's position after the record at this place."""
        width, starts = len(self.marks) // len(self), list(self.findings)
        findings = self.findings[starts[bisect_right(starts, place) - 1]]
        return findings.position(self.marks[place * width : (place + 1) * width])


def read_on_worker(pickled: bytes, options: Options, rules: TextRules) -> Iterator[list[Piece]]:
    """Read and tokenise a pickled list of jobs, and yield their pieces in parcels to send."""
    try:
        jobs: list[Job] = pickle.loads(pickled)
    except Exception:  # this machine lacks the file system's library, or cannot connect to it
        yield [Piece(is_last=True, is_unseen=True)]
        return
    parcel, weight = list[Piece](), 0
    for number, job in enumerate(jobs):
        for piece in _pieces_of(job, options):
            piece.job = number
            parcel.append(piece)
            weight += piece.weight
            piece.tokenise(rules)
            if weight >= PIECE_SIZE:
                yield parcel
                parcel, weight = [], 0
    if parcel:
        yield parcel


def _pieces_of(job: Job, options: Options) -> Iterator[Piece]:
    """Stop at any error, and leave the rest of the file to the process that can report it."""
    if not _is_here(job.file):
        yield Piece(is_last=True, is_unseen=True)
        return
    piece, room, location = Piece(), MOST_OF_A_FILE, job.file.location
    with _collecting_warnings() as warnings, suppress(CatviError):  # noqa: SIM117
        with Cursor(location, options, scope=job.scope, complete=job.complete) as cursor:
            piece.findings[0] = latest = cursor.findings()
            for record in cursor.records():
                if (findings := cursor.findings()) != latest:
                    piece.findings[len(piece)] = latest = findings
                piece.add(record)
                piece.marks.extend(cursor.mark())
                if warnings:
                    piece.warnings.append(warnings.pop(0))
                if piece.weight >= PIECE_SIZE:
                    room -= piece.weight
                    yield piece
                    piece = Piece(findings={0: latest})
                    if room <= 0:
                        break
            else:
                piece.ending = cursor.position(), cursor.exhausted
                piece.warnings += warnings
    piece.is_last = True
    yield piece


def _is_here(file: Listed) -> bool:
    """Tell whether this machine has the file that was listed. Its inode may differ here."""
    try:
        here, listed = file.location.stamp(), file.stamp
    except Unreachable:
        return False
    is_as_old = here is not None and abs(here.modified - listed.modified) < 2e9  # nanoseconds
    return here is not None and here.size == listed.size and is_as_old


@contextmanager
def _collecting_warnings() -> Iterator[list[str]]:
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


class Replay:
    """Stands in for a fresh `Cursor`. Unless it `is_whole` in the end, a cursor must carry on."""

    def __init__(self, first: Piece, later: Iterator[Piece]) -> None:
        self._piece, self._later, self._place = first, later, 0
        self.head_sum = first.findings[0].head_sum
        self.by_line = formats.BY_NAME[first.findings[0].format].by_line
        self.is_whole = self.exhausted = False
        self._position: Position | None = None  # before the present piece

    def position(self) -> Position | None:
        """Return the position after the last record, or None before anything has been read."""
        return self._piece.position_after(self._place - 1) if self._place else self._position

    def runs(self, room: Room) -> Iterator[RecordBatch | Malformed]:
        """Yield the file's records in runs that fit the room."""
        while True:
            piece = self._piece
            for message in piece.warnings:
                logger.warning("%s", message)
            for self._place, run in piece.cut(0, len(piece), room):
                yield run
            self._position, self._place = self.position(), 0
            if piece.is_last:
                break
            self._piece = next(self._later)
        if piece.ending is not None:
            (self._position, self.exhausted), self.is_whole = piece.ending, True

    def close(self) -> None:
        """Do nothing, since the worker has closed the file."""
