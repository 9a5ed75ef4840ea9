"""A stream's lines, with a look ahead and an exact account of what has been consumed."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from io import BytesIO
from itertools import accumulate, islice
from typing import Any

from isal.isal_zlib import crc32

from ..records import Position
from ..values import MAX_RECORD_SIZE

_CHUNK = 1 << 18
_MAX_SKIPPED = 16 * MAX_RECORD_SIZE  # of one record; a file with a longer one is refused
_LINE_COST = 16  # bytes, at least, against the limits: each line takes time and memory
_LINE_ENDS = (b"\n", b"\r")

TOO_LONG = f"the record is longer than {MAX_RECORD_SIZE:,} bytes"


class Lines:
    """A line keeps its end. One over the size limit comes in pieces, so memory stays bounded."""

    def __init__(self, stream: Any, complete: bool, live: bool = False) -> None:
        """Start on a stream. If it is not `complete`, a last line without an end is held back."""
        self._stream, self.complete = stream, complete
        self._read = stream.read1 if live else stream.read
        self._rest = self._read(_CHUNK)
        self.head: bytes = self._rest
        self.number = self.offset = self._checksum = 0  # of what has been consumed
        self._last = b"\n"
        self._ahead: deque[bytes] = deque()
        self._ended = False
        # A format may replace this, to leave out of the checksum what is no part of its records.
        self.add_to_sum: Callable[[bytes, int], int] = crc32

    @property
    def position(self) -> Position:
        last = [len(self._last), crc32(self._last), self._last.endswith(_LINE_ENDS)]
        return {"line": self.number, "offset": self.offset, "sum": self._checksum, "last": last}

    @property
    def exhausted(self) -> bool:
        return self._ended and not self._ahead and not self._rest

    def buffered(self) -> list[bytes]:
        """Return the lines ahead that can be had without waiting."""
        if not self.offset:
            self.peek()
        return list(self._ahead)

    def peek(self, nth: int = 0) -> bytes:
        """Return the nth line ahead without consuming it, or nothing at the end."""
        while nth >= len(self._ahead):
            if self._ended:
                return b""
            self._fill()
        return self._ahead[nth]

    def advance(self, n_lines: int = 1) -> None:
        while n_lines:
            line = self._last = self._ahead.popleft()
            n_lines -= 1
            self.number += 1
            self.offset += len(line)
            self._checksum = self.add_to_sum(line, self._checksum)

    def at_hand(self, most: int) -> Iterator[bytes]:
        """Yield up to so many of the lines ahead that have been read already, and consume none."""
        return islice(self._ahead, most)

    def take_at_hand(self, n_lines: int) -> list[bytes]:
        """Consume so many of those lines, at least one, and return them."""
        taken = [self._ahead.popleft() for _ in range(n_lines)]
        whole, self._last = b"".join(taken), taken[-1]
        self.number, self.offset = self.number + n_lines, self.offset + len(whole)
        self._checksum = crc32(whole, self._checksum)
        return taken

    def take(self) -> bytes:
        """Consume a line. Of one that is too long, this is only the first piece."""
        line = piece = self._ahead[0] if self._ahead else self.peek()
        self.advance(bool(line))
        start = self.offset
        while len(piece) > MAX_RECORD_SIZE and not piece.endswith(_LINE_ENDS):
            if self.offset - start > _MAX_SKIPPED:
                raise OSError(f"a line is longer than {_MAX_SKIPPED:,} bytes")
            piece = self.peek()
            self.advance(bool(piece))
            self.number -= bool(piece)
        return line

    def take_block(self, starts: Callable[[int], Any]) -> bytes:
        """Consume the lines before the next that `starts` a block, which is asked by its index.

        The last block of an incomplete stream is held back, since more of it may come. Of a block
        that is too long, only a little more than the limit is returned.
        """
        block, size = list[bytes](), 0
        while (line := self.peek(len(block))) and not (block and starts(len(block))):
            block.append(line)
            if (size := size + max(len(line), _LINE_COST)) > MAX_RECORD_SIZE:
                self.advance(len(block))
                while self.peek() and not starts(0):
                    if (size := size + max(len(self.take()), 16 * _LINE_COST)) > 4 * _MAX_SKIPPED:
                        raise OSError(f"a record is far longer than {MAX_RECORD_SIZE:,} bytes")
                return b"".join(block).ljust(MAX_RECORD_SIZE + 1)
        if not line and not self.complete:
            return b""
        self.advance(len(block))
        return b"".join(block)

    def pieces(self) -> Iterator[bytes]:
        """Consume everything, for a format in which lines do not matter."""
        while piece := self.peek():
            self.advance()
            yield piece

    def skip_to(self, position: Position, trusting: bool) -> bool:
        """Go to a position, and say whether the stream is the same up to there.

        When `trusting`, only the last line before the position is checked.
        """
        size, checksum, _ = position["last"]
        start = position["offset"] - size
        if self.add_to_sum is not crc32 and not trusting:
            while self.offset < position["offset"] and self.take():
                pass
            return (self.offset, self._checksum) == (position["offset"], position["sum"])
        if trusting:
            self._stream.seek(start)
            self._rest = b""
        else:
            self._checksum = self._discard(start)
        self._last = self._exactly(size)
        if trusting:  # see as far ahead as a reading from the top does, to judge an encoding alike
            self._rest = self._stream.read(-position["offset"] % _CHUNK)
        whole = trusting or crc32(self._last, self._checksum) == position["sum"]
        self.number, self.offset = position["line"], position["offset"]
        self._checksum = position["sum"]
        return whole and len(self._last) == size and crc32(self._last) == checksum

    def _discard(self, size: int) -> int:
        checksum = 0
        while size and (data := self._exactly(min(size, _CHUNK))):
            size, checksum = size - len(data), crc32(data, checksum)
        return checksum

    def _exactly(self, size: int) -> bytes:
        data, self._rest = self._rest[:size], self._rest[size:]
        return data + self._stream.read(size - len(data))

    def _fill(self) -> None:
        if b"\n" not in self._rest:  # else it is the head, which must not wait for more
            data = self._read(max(_CHUNK, len(self._rest)))
            self._rest, self._ended = self._rest + data, not data
        has_returns = b"\r" in self._rest  # without them, a search finds line ends much faster
        lines = self._rest.splitlines(True) if has_returns else BytesIO(self._rest).readlines()
        # A last "\r" may be the first half of a line end.
        whole = not lines or lines[-1].endswith(b"\n") or len(lines[-1]) > MAX_RECORD_SIZE
        self._rest = b"" if whole or (self._ended and self.complete) else lines.pop()
        self._ahead.extend(lines)


def positions_after(lines: list[bytes], start: Position) -> tuple[Iterable[int], ...]:
    """Return the numbers in the position after each of some lines, by column."""
    sizes = list(map(len, lines))
    sums = accumulate(lines, lambda so_far, line: crc32(line, so_far), initial=start["sum"])
    return (
        range(start["line"] + 1, start["line"] + 1 + len(lines)),
        islice(accumulate(sizes, initial=start["offset"]), 1, None),
        islice(sums, 1, None),
        *(sizes, map(crc32, lines), [line.endswith(_LINE_ENDS) for line in lines]),
    )


def is_blank(line: bytes) -> bool:
    return not line.strip(b" \t\r\n\x1a\0").removeprefix(b"\xef\xbb\xbf")
