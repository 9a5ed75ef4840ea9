"""Reads one file, and knows at every record how to come back to it."""

import codecs
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import chain, islice
from typing import Any, BinaryIO, NamedTuple

from isal.isal_zlib import crc32, crc32_combine

from ...errors import InputError
from ...text.analysis import Text
from .. import formats
from ..fields import DateOrderNeeded, Fields
from ..formats.base import Items, OpenFile
from ..formats.compression import Decompressed, decompressed
from ..formats.decoding import Decoder
from ..formats.json_text import objects_at_hand
from ..formats.lines import Lines, is_blank, positions_after
from ..formats.unpacking import READ_ERRORS, unpacked
from ..locations import Location
from ..options import Options
from ..records import (
    Identified,
    Malformed,
    Position,
    Record,
    RecordBatch,
    Room,
    bytes_of,
    fingerprint,
    summed_bytes,
)
from .origin import Scope, origin_fields

HEAD_BYTES = 1_024  # a file that starts with the same is taken for the same file
_ALONE = Scope()


class Findings(NamedTuple):
    """What has been found out about a file. With a cursor's `mark`, it makes a position."""

    format: str
    head: bytes
    notes: dict[str, Any]

    def head_sum(self, size: int) -> int:
        return crc32(self.head[:size])

    def position(self, mark: Sequence[int]) -> Position | None:
        """Return the position at a mark, or None if nothing had been read."""
        place: Position
        *mark, anchor = mark
        if formats.BY_NAME[self.format].by_line:
            line, extent, checksum, last_size, last_sum, has_end = mark
            last = [last_size, last_sum, bool(has_end)]
            size = min(extent, len(self.head))  # the file may have grown since it was opened
            size = min(size, self.notes.get("flags_at", size))  # which a mail program rewrites
            place = {"line": line, "offset": extent, "sum": checksum, "last": last}
        else:
            (extent, checksum, *summed), size = mark, len(self.head)
            place = {"count": extent, "sum": checksum} | ({"summed": summed[0]} if summed else {})
        notes = {name: value for name, value in self.notes.items() if value}
        start: Position = {
            "format": self.format,
            "head": [size, self.head_sum(size)],
            "notes": notes,
        }
        start |= {"anchor": anchor} if anchor else {}
        return place | start if extent else None


def completed(position: Position | None, start: Position | None) -> Position | None:
    """Add to a position what its cursor could not know, having jumped to the `start`."""
    if position is None or start is None:
        return position
    position = dict(position)
    if "summed" in position:
        position["sum"] = crc32_combine(start["sum"], position["sum"], position.pop("summed"))
    if "anchor" in start:
        position.setdefault("anchor", start["anchor"])
    return position


class Cursor(ExitStack):
    """An open file. `complete` says that its last line will not grow; `once`, that it is a pipe."""

    def __init__(
        self,
        location: Location,
        options: Options,
        *,
        scope: Scope = _ALONE,
        complete: bool = True,
        once: bool = False,
        pipe: BinaryIO | None = None,
    ) -> None:
        super().__init__()
        options = replace(options, origin=origin_fields(location.name, scope.top))
        self._location, self._options, self._scope = location, options, scope
        self._latest: Record | int = 0  # the last good record, or its anchor
        self._run: tuple[list[bytes], Position] = [], {}  # the last one's lines, and their start
        self._is_pipe = once
        self._count = self._sum = 0  # of the records so far
        self._summed: int | None = None  # the bytes in that sum, if it began at a jump
        self.has_ended = False  # `records` has given its last
        with self._explaining(), ExitStack() as undo:
            raw = undo.enter_context(pipe or location.open())
            self._content = undo.enter_context(decompressed(raw, None if once else location.open))
            stream, is_utf8 = unpacked(self._content, options.encoding)
            lines = Lines(stream, complete, live=self._is_pipe)
            self.can_seek = stream is raw and raw.seekable()
            self._head = lines.head[:HEAD_BYTES]
            encoding = "utf-8" if is_utf8 or lines.head.startswith(codecs.BOM_UTF8) else None
            decode = Decoder(location.name, encoding or options.encoding, lines.buffered)
            notes = formats.first_notes()
            self._file = OpenFile(location, stream, lines, decode, options, notes, scope.in_folder)
            name = location.name.partition("::")[0]  # of a member, without its archive's
            self.format = formats.recognise(name, lines.head, scope.in_folder, options)
            self.push(undo.pop_all())
        self._begin()
        self._items: Items | None = None
        self._was_cut = False

    @property
    def by_line(self) -> bool:
        """Whether the file's position is a place in its bytes, and not a count of its records."""
        return formats.BY_NAME[self.format].by_line

    @property
    def exhausted(self) -> bool:
        """Whether the records ran to the file's end, with no half-written line held back."""
        return not self.by_line or self._file.lines.exhausted

    @property
    def extent(self) -> int:
        """The bytes that have been read, or the records if the file is not read by line."""
        return self._file.lines.offset if self.by_line else self._count

    def head_sum(self, size: int) -> int:
        """Return the checksum of the file's first bytes."""
        return crc32(self._head[:size])

    def mark(self) -> tuple[int, ...]:
        """Return the numbers in the position, which are cheap enough to keep for every record."""
        anchor = self._latest if isinstance(self._latest, int) else _anchor_of(self._latest)
        if not self.by_line:
            summed = () if self._summed is None else (self._summed,)
            return self._count, self._sum, *summed, anchor
        place = self._file.lines.position
        return place["line"], place["offset"], place["sum"], *place["last"], anchor

    def marks_of(self, latest: Record | RecordBatch | Malformed) -> Iterable[int]:
        """Return the mark after each record of what `runs` has just yielded, end to end."""
        if not isinstance(latest, RecordBatch):
            return self.mark()
        anchors = map(_anchor, latest.texts, latest.ids, latest.has_id)
        return chain.from_iterable(zip(*positions_after(*self._run), anchors, strict=True))

    def findings(self) -> Findings:
        """Return the rest of the position, which seldom changes."""
        found = {"encoding": self._file.decode.encoding, "order": self._fields.dates.order}
        return Findings(self.format, self._head, self._file.notes | found)

    def position(self) -> Position | None:
        """Return the position after the last record, or None before anything has been read."""
        return self.findings().position(self.mark())

    def resume(self, position: Position, trusting: bool) -> bool:
        """Go to a position, if the file is the same up to there. If not, the cursor is spent.

        If it is `trusting`, and can seek, it compares only the file's start and the last line read.
        """
        self._recall(position)
        with self._explaining():
            if "count" in position:
                if self.by_line:
                    return False
                self._pass_over(position["count"])
                return [self._count, self._sum] == [position["count"], position["sum"]]
            self._was_cut = not position["last"][2] and self.format != "jsonl"
            size, checksum = position["head"]
            return self.head_sum(size) == checksum and self._file.lines.skip_to(
                position, trusting and self.can_seek
            )

    def jump_to(self, position: Position) -> bool:
        """Resume by the shortest way, on trust. Later positions must then be `completed`."""
        if position["format"] != "parquet":
            return self.resume(position, trusting=True)
        self._recall(position)
        self._count = self._file.first_row = position["count"]
        self._summed = 0
        return True

    def find_anchor(self, position: Position) -> tuple[int, int]:
        """Look through a changed file for the last record that was read. The cursor is spent.

        Return how many records are like that one, and how many there are up to the likeliest.
        """
        n_alike, best, was_at = 0, (0, 0), position.get("line") or position["count"]
        self._restart_as(position)
        for count, record in enumerate(self.records() if "anchor" in position else (), 1):
            if isinstance(record, Record) and _anchor_of(record) == position["anchor"]:
                found = abs(self.mark()[0] - was_at), count
                n_alike, best = n_alike + 1, min(best, found) if n_alike else found
        return n_alike, best[1]

    def skip_records(self, position: Position, n_records: int) -> None:
        """Pass over so many records from the top, in the format with which the file was begun."""
        self._restart_as(position)
        self._pass_over(n_records)

    def skip_as_many_as(self, position: Position) -> None:
        """Pass over as many lines or records as a position has, whatever they now are."""
        self._recall(position)
        with self._explaining():
            if "count" in position:
                self._pass_over(position["count"])
            while self._file.lines.number < position.get("line", 0) and self._file.lines.take():
                pass

    def records(self) -> Iterator[Record | Malformed]:
        """Yield the records from here on. A file that cannot be read raises InputError."""
        kind, lines, name = formats.BY_NAME[self.format], self._file.lines, self._location.name
        within = f"{name}, {kind.unit} " if kind.unit else ""
        is_whole = kind.is_one_document
        with self._explaining():
            if isinstance(self._content, Decompressed):
                self._content.insist_on_checksums()
            if self._was_cut and (rest := lines.take()):
                lines.number -= 1
                if not is_blank(rest):
                    yield Malformed(f"{within}{lines.number}", "the line grew after it was read")
            lines.complete |= not kind.by_line
            self._items = self._items or formats.read(self.format, self._file)
            for place, item in self._items:
                try:
                    record = self._fields.record(item, place, within)
                except DateOrderNeeded:
                    self._fields.dates.order = self._date_order()
                    record = self._fields.record(item, place, within)
                if isinstance(record, Record):
                    if is_whole and place == name:  # its path names it, as a line's number does not
                        record = Identified(*record)
                    self._latest = record
                if not kind.by_line:
                    self._count, self._sum = self._count + 1, fingerprint(record, self._sum)
                    if self._summed is not None:
                        self._summed += len(summed_bytes(record))
                yield record
            if isinstance(self._content, Decompressed):
                self._content.raise_if_damaged()
            if "reader" not in self._file.notes:
                self._file.notes["end_proved"] = True  # which 0.2.0, that began it, did not do
            self.has_ended = True

    def runs(
        self, room: Room, stop: float = math.inf
    ) -> Iterator[Record | RecordBatch | Malformed]:
        """Yield the records up to the first that reaches `stop`, in runs where that is quicker."""
        file, options = self._file, self._file.options
        is_simple = self.format == "jsonl" and len(options.text_names) == 1 and not options.keep
        is_simple &= "." not in options.id_field
        needs_id = options.asks_for("id_field")  # whose absence the format warns of
        for record in self.records():
            yield record
            while is_simple and isinstance(record, Identified if needs_id else Record):
                (most, characters), start = room(), file.lines.position
                items = objects_at_hand(file, most, stop - self.extent)
                if most < 2 or not (run := self._fields.run(items, start["line"] + 1, characters)):
                    break
                self._run, self._latest = (file.lines.take_at_hand(len(run)), start), run[-1]
                yield run
            if self.extent >= stop:
                return

    def _recall(self, position: Position) -> None:
        """Take up the format and the notes with which the file was begun."""
        file, notes = self._file, position["notes"]
        file.decode.encoding = file.decode.encoding or notes.get("encoding")
        file.notes, self._latest = dict(notes), position.get("anchor", 0)
        if "line" in position or self._options.format is None:
            self.format = position["format"]
        self._begin()

    def _restart_as(self, position: Position) -> None:
        """Take up a position's format, but nothing that was noted on the way to it."""
        notes = {k: v for k, v in position["notes"].items() if k in formats.LASTING_NOTES}
        self._recall(position | {"notes": notes, "anchor": 0})

    def _begin(self) -> None:
        """Get ready to read by the rules of the release that began the file."""
        file, kind = self._file, formats.BY_NAME[self.format]
        formats.prepare(self.format, file)
        is_told_apart = self._scope.has_company and kind.unit and not file.options.as_of_0_3
        file.has_company = bool(is_told_apart)
        prefix = f"{self._location.name}:" if is_told_apart else ""
        order = file.notes.get("order")
        self._fields = Fields(file.options, order, prefix if self._scope.has_company else None)
        if kind.by_line:  # whose checksum is of bytes, and not of the records that were good
            self._fields.dates.knows_placeholders = self._fields.dates.knows_dotted_clocks = True

    def _pass_over(self, n_records: int) -> None:
        for _ in islice(self.records(), n_records):
            pass

    def _date_order(self) -> str | None:
        """Read ahead for a date that can be read in only one way, and return its order."""
        if self._is_pipe:
            return None
        options = replace(self._options, learning=False)
        with Cursor(self._location, options, scope=self._scope) as scout:
            scout._file.decode.encoding = self._file.decode.encoding
            scout._restart_as({"format": self.format, "line": 0, "notes": self._file.notes})
            for _, item in formats.read(self.format, scout._file):
                with suppress(ValueError):
                    if isinstance(item, Mapping):
                        scout._fields.time(item)
                if scout._fields.dates.order:
                    break
            return scout._fields.dates.order

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except READ_ERRORS as error:
            line = self._file.lines.number if hasattr(self, "_file") else 0
            cause: Any = getattr(error, "strerror", None) or error
            place = f", after line {line}" if line else ""
            raise InputError(f"{self._location.name}{place}: cannot be read: {cause}") from None


def _anchor_of(record: Record) -> int:
    return _anchor(record.text, record.id, isinstance(record, Identified))


def _anchor(text: Text, id_: Any, has_id: bool) -> int:
    """Return a number, never 0, by which a record is found again once its place has changed."""
    return crc32(bytes_of(text), crc32(ascii(has_id and id_).encode())) or 1
