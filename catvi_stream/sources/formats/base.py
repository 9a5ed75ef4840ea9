"""What the reader of a format is given, and what it gives back."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ..locations import Location
from ..options import Options
from ..values import MAX_RECORD_SIZE
from .decoding import Decoder
from .lines import TOO_LONG, Lines, is_blank

logger = logging.getLogger("catvi_stream")

MAX_NESTING = 1_000  # about what Python's own parsers manage

# Each is a place, such as a line number, and a text, a list of tokens, a mapping of fields, or a
# ValueError that says why there is no record there.
Items = Iterator[tuple[Any, Any]]


@dataclass
class OpenFile:
    location: Location
    stream: Any  # unpacked; for the formats that are not text
    lines: Lines
    decode: Decoder
    options: Options
    notes: dict[str, Any]  # saved with the position; replace a value, and never change it in place
    in_folder: bool = False
    has_company: bool = False  # the ids of other files must differ from this one's
    first_row: int = 0  # of a Parquet file, the rows to pass over

    def text_of(self, line: bytes) -> str:
        """Decode a line, and raise ValueError if it is too long or wrongly encoded."""
        if len(line) > MAX_RECORD_SIZE:
            raise ValueError(TOO_LONG)
        return self.decode(line)

    def warn_once_in_folder(self, message: str, *others: str) -> None:
        """Warn of this file by name, unless the same was said of another, as thousands may be."""
        name = self.location.name
        said = _said_of(name.rpartition("/")[0] or name)
        if message not in said:
            said.add(message)
            logger.warning(message, name, *others)

    def start(self) -> bytes:
        """Consume and return the whole file, or a little more than a record's limit of it."""
        content = bytearray()
        for piece in self.lines.pieces():
            content += piece
            if len(content) > MAX_RECORD_SIZE:
                break
        return bytes(content)

    def parsed_lines(self, parse: Callable[[str], Any]) -> Items:
        """Yield an item for each line that is not blank."""
        while line := self.lines.take():
            if not is_blank(line):
                try:
                    item = parse(self.text_of(line))
                except ValueError as error:
                    item = error
                yield self.lines.number, item

    def parsed_blocks(self, starts: Callable[[int], Any], parse: Callable[[bytes], Any]) -> Items:
        """Yield an item for each run of lines, unless `parse` returns None for it.

        `starts` says whether the line so many ahead begins a new run.
        """
        while (first := self.lines.number + 1) and (block := self.lines.take_block(starts)):
            try:
                item = parse(block)
            except ValueError as error:
                item = error
            if item is not None:
                yield first, item

    def parsed_whole(self, parse: Callable[[], Any]) -> Items:
        """Yield the one item of a file that is one document."""
        try:
            item = parse()
        except ValueError as error:
            item = error
        yield self.location.name, item


@lru_cache(16)
def _said_of(folder: str) -> set[str]:
    """Return the warnings that the files in a folder have drawn, for the caller to add to."""
    return set()
