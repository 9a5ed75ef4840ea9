"""A file as a worker read it: the same records and positions that a cursor here would give."""

import logging
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from ...errors import CatviError
from ...text.rules import TextRules
from .. import formats
from ..options import Options
from ..partitions import Partition
from ..records import Malformed, Position, RecordBatch, Room
from .cursor import Findings, completed
from .jobs import Job, collecting_warnings

logger = logging.getLogger("catvi_stream")

# In characters of text. A worker holds all the pieces of a file, or of a stretch.
PIECE_SIZE, MOST_OF_A_FILE = 8_000_000, 1_000_000_000
_PIECES_OF_A_PARCEL = 4  # which is sent at once
_RECORD_SIZE = 100  # what a record is taken to weigh, apart from its text


@dataclass
class Piece(Partition):
    """Some consecutive records of one file, with the position after each."""

    job: int = 0  # which of its task's files
    marks: array = field(default_factory=lambda: array("q"))  # the cursor's, end to end
    findings: dict[int, Findings] = field(default_factory=dict)  # by the place they hold from
    warnings: list[str] = field(default_factory=list)
    # In the last piece of a file that was read to its end: the position there, and `exhausted`.
    ending: tuple[Position | None, bool] | None = None
    handover: Position | None = None  # where a stretch ended, if another is to follow it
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


def read_on_worker(jobs: list[bytes], options: Options, rules: TextRules) -> Iterator[list[Piece]]:
    """Read and tokenise some packed jobs, and yield their pieces in parcels to send."""
    parcel, weight = list[Piece](), 0
    for number, job in enumerate(map(Job.unpacked, jobs)):
        for piece in _pieces_of(job, options) if job else [Piece(is_last=True, is_unseen=True)]:
            piece.job = number
            parcel.append(piece)
            weight += piece.weight
            piece.tokenise(rules)
            piece.good.digest_ids()
            if weight >= _PIECES_OF_A_PARCEL * PIECE_SIZE:
                yield parcel
                parcel, weight = [], 0
    if parcel:
        yield parcel


def _pieces_of(job: Job, options: Options) -> Iterator[Piece]:
    """Stop at any error, and leave the rest of the file to the process that can report it."""
    piece, room = Piece(), MOST_OF_A_FILE
    with collecting_warnings() as warnings, suppress(CatviError), job.opened(options) as cursor:
        piece.findings[0] = latest = cursor.findings()
        for record in job.records(cursor):
            if (findings := cursor.findings()) != latest:
                piece.findings[len(piece)] = latest = findings
            piece.add(record)
            piece.marks.extend(cursor.marks_of(record))
            piece.warnings += warnings
            warnings.clear()
            if piece.weight >= PIECE_SIZE:
                room -= piece.weight
                yield piece
                piece = Piece(findings={0: latest})
                if room <= 0:
                    break
        else:
            piece.warnings += warnings
            if cursor.has_ended:
                piece.ending = cursor.position(), cursor.exhausted
            else:
                piece.handover = cursor.position()
    piece.is_last = piece.handover is None
    yield piece


class Replay:
    """Stands in for a `Cursor`. Unless it `is_whole` in the end, a cursor must carry on."""

    def __init__(self, first: Piece, later: Iterator[Piece], start: Position | None) -> None:
        self._piece, self._later, self._place = first, later, 0
        self.head_sum = first.findings[0].head_sum
        self.by_line = formats.BY_NAME[first.findings[0].format].by_line
        self.is_whole = self.exhausted = False
        self._position: Position | None = None  # before the present piece
        self._start = start  # of the present stretch

    def position(self) -> Position | None:
        """Return the position after the last record, or None before anything has been read."""
        if not self._place:
            return self._position
        return completed(self._piece.position_after(self._place - 1), self._start)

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
            if piece.handover is not None:
                self._start = completed(piece.handover, self._start)
            self._piece = next(self._later)
        if piece.ending is not None:
            (end, self.exhausted), self.is_whole = piece.ending, True
            self._position = completed(end, self._start)

    def close(self) -> None:
        """Do nothing, since the worker has closed the file."""
