"""Parses JSON: a line at once, or the values of a large file one at a time."""

import codecs
import json
import re
from collections.abc import Iterator
from typing import Any

import orjson

from ...errors import InputError
from ..values import MAX_RECORD_SIZE
from .base import OpenFile
from .decoding import ENCODING_HINT
from .lines import TOO_LONG

TOO_DEEP = "the JSON is nested too deeply"
LOOK_AHEAD = 1 << 16

_BETWEEN = re.compile(r"[\s,:\ufeff\x1a]*")
_STRUCTURE, _IN_STRING = re.compile(r'"|[\[{]++|[\]}]'), re.compile(r'"|\\.?', re.DOTALL)
_LONG_NUMBER = re.compile(r"[:,\[]\s*-?\d{19}")
_EXACT_INTEGERS = 2.0**63


def load(line: str, exact_throughout: bool) -> Any:
    """Parse a line. Huge integers stay exact in its top-level fields, or if asked in all."""
    try:
        item = orjson.loads(line)  # which makes floats of the integers that need over 64 bits
        if exact_throughout:
            is_exact = not _LONG_NUMBER.search(line)
        else:
            values = item.values() if type(item) is dict else ()
            is_exact = float not in map(type, values) or not any(map(_may_be_rounded, values))
        if is_exact:
            return item
    except orjson.JSONDecodeError:
        pass  # the standard parser also takes NaN and lone surrogates, which real files contain
    try:
        return json.loads(line, strict=False)
    except json.JSONDecodeError as error:
        raise ValueError(f"not valid JSON: {error.msg} at column {error.colno}") from None
    except RecursionError:
        raise ValueError(TOO_DEEP) from None


def _may_be_rounded(value: Any) -> bool:
    return type(value) is float and abs(value) >= _EXACT_INTEGERS


class Values:
    """Cuts JSON values off a file's text, and holds little more than one at a time.

    Commas and colons between the values are passed over. `count` is for the caller to keep.
    """

    def __init__(self, file: OpenFile) -> None:
        self._name, self._pieces = file.location.name, _decoded_pieces(file)
        self._text, self._at = "", 0
        self._parse = json.JSONDecoder(strict=False).raw_decode
        self.count = 0  # of the records so far

    def upcoming(self, size: int = LOOK_AHEAD) -> str:
        """Return so many characters from the start of the next value, or fewer at the end."""
        while True:
            self._at = _BETWEEN.match(self._text, self._at).end()  # type: ignore[union-attr]
            if len(self._text) - self._at >= size or not self._extend(2 * size):
                return self._text[self._at : self._at + size]

    def starts_with(self, sign: str) -> bool:
        """Say whether this sign is next, and if so consume it."""
        found = self.upcoming(1) == sign
        self._at += found
        return found

    def until(self, closing: str) -> Iterator[None]:
        """Yield before each value of an open array or object, and then consume its end."""
        while not self.starts_with(closing):
            if not self.upcoming(1):
                raise self.error(f"the {'array' if closing == ']' else 'object'} is never closed")
            yield

    def take(self) -> Any:
        """Consume the next value. One that is past a limit is returned as a ValueError."""
        try:
            value, self._at = self._next()
        except _PastLimit as error:
            if not self._skip():
                raise self.error(f"{error}, and never ends") from None
            return ValueError(str(error))
        return value

    def peek(self) -> Any:
        """Return the next value without consuming it, or None if it is too long or not valid."""
        try:
            return self._next()[0]
        except (_Unparsed, _PastLimit):
            return None

    def error(self, cause: str) -> InputError:
        return _Unparsed(f"{self._name}, record {self.count + 1}: {cause}")

    def _next(self) -> tuple[Any, int]:
        self.upcoming(32)  # a number must not be cut at the end of what is held
        while True:
            held = len(self._text) - self._at
            try:
                return self._parse(self._text, self._at)
            except RecursionError:
                raise _PastLimit(TOO_DEEP) from None
            except ValueError as error:
                cause = f"not valid JSON: {getattr(error, 'msg', error)}"
                if held > MAX_RECORD_SIZE:
                    raise _PastLimit(f"{TOO_LONG}, or {cause}") from None
                if not self._extend(held):
                    raise self.error(cause) from None

    def _skip(self) -> bool:
        """Go past a value by its quotes and brackets, holding none of it. Say whether it ended."""
        depth, in_string = 0, False
        while True:
            found = (_IN_STRING if in_string else _STRUCTURE).search(self._text, self._at)
            if found is None or found[0] == "\\":  # an escape may be cut in two
                self._at = len(self._text) if found is None else found.start()
                if not self._extend(LOOK_AHEAD):
                    return False
                continue
            self._at, sign = found.end(), found[0]
            if sign == '"':
                in_string = not in_string
            elif not in_string:
                depth += -1 if sign in "]}" else len(sign)
            if depth <= 0 and not in_string:
                return True

    def _extend(self, size: int) -> bool:
        more = []
        for piece in self._pieces:
            more.append(piece)
            if (size := size - len(piece)) < -LOOK_AHEAD:
                break
        self._text, self._at = self._text[self._at :] + "".join(more), 0
        return bool(more)


class _PastLimit(Exception):
    """A value is too long or too deep to be parsed."""


class _Unparsed(InputError):
    """The text is no JSON value, as against a file that cannot be read or decoded."""


def _decoded_pieces(file: OpenFile) -> Iterator[str]:
    decoder = None  # a piece of a long line may end in the middle of a character
    for piece in file.lines.pieces():
        if decoder is None and not file.decode.is_ascii(piece):
            decoder = codecs.getincrementaldecoder(file.decode.settle(piece))()
        try:
            yield piece.decode() if decoder is None else decoder.decode(piece)
        except UnicodeError:
            place = f"{file.location.name}, line {file.lines.number}"
            raise InputError(
                f"{place}: not valid {file.decode.encoding}; {ENCODING_HINT}"
            ) from None
