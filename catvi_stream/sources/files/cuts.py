"""Predicts the positions at which a large file can be cut, without parsing its records.

A prediction can be wrong, as when a table has a stray quote. So `splitting.py` checks each one.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import BinaryIO

import numpy as np
from isal.isal_zlib import crc32

from ...errors import CatviError
from ..formats.lines import is_blank
from ..formats.parquet import even_rows
from ..options import Options
from ..records import Position
from ..values import MAX_RECORD_SIZE
from .jobs import Job, collecting_warnings

CUTS_AT_ONCE = 64
_LINES_OF_A_ROW = 1_000  # after so many, an open quote is taken for a stray one


def find_cuts(packed: bytes, options: Options, size: int) -> Iterator[list[Position]]:
    """Yield one list, of the next cuts about `size` bytes apart, unless the file is not here."""
    if job := Job.unpacked(packed):
        cuts: list[Position] = []
        # Whoever reads the records meets any warning or error again.
        with collecting_warnings(), suppress(CatviError, OSError, ValueError):
            cuts = list(islice(_cuts_in(job, options, size), CUTS_AT_ONCE))
        yield cuts


def _cuts_in(job: Job, options: Options, size: int) -> Iterator[Position]:
    with job.opened(options) as cursor:
        next(cursor.records(), None)  # which shows a table's header and the order of its dates
        if not cursor.can_seek or (start := cursor.position()) is None:
            return
    start.pop("anchor", None)
    with job.file.location.open() as stream:
        if cursor.format == "parquet":
            later = (row for row in even_rows(stream, size) if row > start["count"])
            yield from (start | {"count": row} for row in later)
        elif cursor.format in ("jsonl", "lines", "csv"):
            yield from _between_lines(stream, start, job.file.stamp.size, size)


def _between_lines(stream: BinaryIO, place: Position, end: int, size: int) -> Iterator[Position]:
    is_table = place["format"] == "csv"
    stream.seek(place["offset"])
    while place["offset"] + size + size // 2 < end:
        data = _whole_records(stream, size, is_table)
        if not data.endswith(b"\n") or place["offset"] + len(data) >= end:
            return
        last, notes = data[data.rfind(b"\n", 0, -1) + 1 :], dict(place["notes"])
        if "encoding" not in notes and not data.isascii():
            notes["encoding"] = "utf-8"
        if is_table:
            notes["row"] += _count_lines(b"".join(data.split(b'"')[::2]))
        place = place | {
            "line": place["line"] + _count_lines(data),
            "offset": place["offset"] + len(data),
            "sum": crc32(data, place["sum"]),
            "last": [len(last), crc32(last), True],
            "notes": notes,
        }
        yield place


def _whole_records(stream: BinaryIO, size: int, is_table: bool) -> bytes:
    """Read so many bytes, and on to the end of a line that is neither blank nor within quotes."""
    parts = [stream.read(size)]
    n_quotes = _count(parts[0], b'"') if is_table else 0
    while len(parts) < _LINES_OF_A_ROW and (line := stream.readline(MAX_RECORD_SIZE)):
        parts.append(line)
        n_quotes += is_table and line.count(b'"')
        if not line.endswith(b"\n") or not (n_quotes % 2 or is_blank(line)):
            break
    return b"".join(parts)


def _count_lines(data: bytes) -> int:
    n_old_ends = _count(data, b"\r") - data.count(b"\r\n") if b"\r" in data else 0
    return _count(data, b"\n") + n_old_ends


def _count(data: bytes, sign: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == sign[0]))  # faster than `count`
