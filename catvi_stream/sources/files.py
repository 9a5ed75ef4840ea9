"""Files with one document a line: JSON Lines or plain text."""

import glob
import json
import os
import sys
import zlib
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TextIO

import orjson

from ..errors import InputError
from .decoding import ENCODING_HINT, READ_ERRORS, has_undecoded, open_text
from .records import MAX_RECORD_CHARACTERS, Format, Malformed, Position, Record, Source

STANDARD_INPUT = Path("-")

_JSON_SUFFIXES = {".jsonl", ".ndjson", ".json"}
_TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".parquet", ".mm", ".mtx"}
_COMPRESSION_SUFFIXES = {".gz", ".bz2", ".xz"}


def file_sources(names: Iterable[str | os.PathLike[str]], layout: Format) -> list[Source]:
    """Finds every file first, so that a mistyped name stops the run before it starts."""
    sources = [FileSource(path, layout) for name in names for path in _expand(os.fspath(name))]
    return list({source.key or source.name: source for source in sources}.values())


def _expand(name: str) -> list[Path]:
    name = os.path.expanduser(name)
    if "://" in name:
        raise InputError(f"{name}: URLs cannot be read; download the file first")
    if os.path.isdir(name):
        raise InputError(f"{name} is a folder: name its files, as in '{Path(name, '*.jsonl')}'")
    if name == "-" or os.path.exists(name):
        return [Path(name)]
    if matches := sorted(filter(os.path.isfile, glob.glob(name, recursive=True))):
        return list(map(Path, matches))
    hint = " (to pass a text itself, put it in a list)" if " " in name and "." not in name else ""
    raise InputError(f"{name:.200}: no such file{hint}")


class FileSource:
    """Its position is a line number, with a checksum of the lines up to it."""

    stoppable = True

    def __init__(self, path: Path, layout: Format) -> None:
        self._path, self._layout = path, layout
        self.name = "standard input" if path == STANDARD_INPUT else str(path)
        self.replayable = path != STANDARD_INPUT and path.is_file()
        self.key = f"file:{path.resolve()}" if self.replayable else None
        suffixes = [s for s in map(str.lower, path.suffixes) if s not in _COMPRESSION_SUFFIXES]
        suffix = suffixes[-1] if suffixes else ""
        if suffix in _TABLE_SUFFIXES:
            raise InputError(f"{path}: {suffix} files cannot be read; save it as JSON Lines")
        self._is_json = True if suffix in _JSON_SUFFIXES else None
        self._position: Position = {}

    def position(self) -> Position:
        return dict(self._position)

    def read(self, start: Position | None) -> Generator[Record | Malformed]:
        self._position = {"line": 0, "checksum": 0}
        try:
            stamp = self._stamp()
            if start and start.get("finished") == stamp:
                self._position = start
                return
            with ExitStack() as stack:
                from_input = self._path == STANDARD_INPUT
                raw = stack.enter_context(
                    open(
                        sys.stdin.fileno() if from_input else self._path,
                        "rb",
                        closefd=not from_input,
                    )
                )
                lines = _lines(
                    stack.enter_context(open_text(raw, self.name, self._layout.encoding))
                )
                if start:
                    self._skip(lines, start)
                yield from self._records(lines, bool(start and start.get("torn")))
            self._position["finished"] = stamp
        except READ_ERRORS as error:
            place = f", after line {line}" if (line := self._position["line"]) else ""
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{self.name}{place}: cannot be read: {cause}") from None

    def _stamp(self) -> list[int]:
        if not self.replayable:
            return []
        status = self._path.stat()
        return [status.st_size, status.st_mtime_ns]

    def _advance(self, line: str) -> None:
        content = line.removesuffix("\n").encode(errors="replace") + b"\n"
        self._position["line"] += 1
        self._position["checksum"] = zlib.crc32(content, self._position["checksum"])

    def _skip(self, lines: Iterator[str], start: Position) -> None:
        for _, line in zip(range(start["line"]), lines, strict=False):
            self._recognise(line)
            self._advance(line)
        if any(self._position[part] != start[part] for part in ("line", "checksum")):
            raise InputError(
                f"{self.name} has changed within the {start['line']:,} lines that this store has "
                "read. Only appending is safe; to learn from all of it again, give it a new name"
            )

    def _records(self, lines: Iterator[str], torn: bool) -> Iterator[Record | Malformed]:
        for line in lines:
            if not line.strip(" \t\n\ufeff\x1a"):
                self._advance(line)
                continue
            self._recognise(line)
            number = self._position["line"] + 1
            record: Record | Malformed
            try:
                record = self._parse(line, number)
            except ValueError as error:
                record = Malformed(f"{self.name}, line {number}", str(error))
                if not line.endswith("\n") and len(line) <= MAX_RECORD_CHARACTERS:
                    # It may be half written: report it once, and stay before it.
                    self._position["torn"] = True
                    yield from () if torn else (record,)
                    return
            torn = False
            self._advance(line)
            yield record

    def _recognise(self, line: str) -> None:
        """Where the name does not tell the format, the first line does."""
        line = line.strip()
        if self._is_json is None and line:
            self._is_json = line.startswith('{"') or (line[0], line[-1]) == ("{", "}")

    def _parse(self, line: str, number: int) -> Record:
        if len(line) > MAX_RECORD_CHARACTERS:
            raise ValueError(f"the line is longer than {MAX_RECORD_CHARACTERS:,} characters")
        if has_undecoded(line):
            raise ValueError(f"not valid {self._layout.encoding or 'UTF-8'}; {ENCODING_HINT}")
        if not self._is_json:
            return Record(line.removesuffix("\n"), number)
        item = _load_json(line.lstrip("\ufeff"))
        if not isinstance(item, dict | str) and not (
            self._layout.tokenized and isinstance(item, list)
        ):
            raise ValueError(f"expected one JSON object a line, found {line.strip():.40}")
        return self._layout.record(item, number)


def _lines(text: TextIO) -> Iterator[str]:
    """A line over the limit comes cut short, so memory stays bounded."""
    while line := text.readline(MAX_RECORD_CHARACTERS + 1):
        rest = line
        while len(rest) > MAX_RECORD_CHARACTERS and not rest.endswith("\n"):
            rest = text.readline(MAX_RECORD_CHARACTERS + 1)
        yield line


def _load_json(line: str) -> Any:
    try:
        return orjson.loads(line)
    except orjson.JSONDecodeError:
        pass  # the standard parser also takes NaN and lone surrogates, which real files contain
    try:
        return json.loads(line, strict=False)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"not one JSON object a line: {error.msg} at column {error.colno}"
        ) from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply") from None
