"""What every source yields, and how a record is found in a user's item."""

import math
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..times import to_seconds

MAX_RECORD_CHARACTERS = 16_000_000

Position = dict[str, Any]  # plain JSON


class Record(NamedTuple):
    text: str | Sequence[str]  # raw, or the user's own tokens
    id: Any
    time: float = math.nan


class Malformed(NamedTuple):
    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


class Source(Protocol):
    name: str
    replayable: bool  # what was read but not learned can be read again

    @property
    def key(self) -> str | None:
        """What the store files its position under; None if it has no position."""

    @property
    def stoppable(self) -> bool:
        """Whether stopping after the last record yielded would lose nothing."""

    def read(self, start: Position | None) -> Generator[Record | Malformed]: ...

    def position(self) -> Position:
        """Where to start so as to read what follows the last record yielded."""


@dataclass(frozen=True)
class Format:
    """How to read a source's items."""

    text_field: str = "text"
    id_field: str = "id"
    time_field: str | None = None
    encoding: str | None = None  # None: as a byte-order mark says, or else UTF-8
    tokenized: bool | None = None  # a list of strings is one document's tokens; None: guess

    def record(self, item: Any, default_id: int) -> Record:
        """Raises ValueError, with the cause, for an item that holds no document."""
        if not isinstance(item, Mapping):
            return Record(_text(item), default_id)
        text = _field(item, self.text_field, _MISSING)
        if text is _MISSING:
            found = ", ".join(repr(name) for name in list(item)[:12]) or "none"
            raise ValueError(
                f"no field {self.text_field!r}; its fields are {found}. "
                "Name the one with the text with --text-field (text_field= in Python)"
            )
        return Record(_text(text), _field(item, self.id_field, default_id), self._time(item))

    def _time(self, item: Mapping[Any, Any]) -> float:
        value = None if self.time_field is None else _field(item, self.time_field, None)
        try:
            return to_seconds(value)
        except (ValueError, OverflowError, TypeError):
            raise ValueError(
                f"{self.time_field!r} is {value!r:.60}, which is not a time: "
                "write it year first, as 2024-01-31, or as a Unix time"
            ) from None


_MISSING = object()


def _field(item: Mapping[Any, Any], name: str, default: Any) -> Any:
    if name in item:
        return item[name]
    spellings = (key for key in item if str(key).strip().lower() == name.lower())
    return item.get(next(spellings, name), default)


def _text(value: Any) -> str | Sequence[str]:
    if isinstance(value, str):
        if len(value) > MAX_RECORD_CHARACTERS:
            raise ValueError(f"the text is longer than {MAX_RECORD_CHARACTERS:,} characters")
        return value
    if is_missing(value):
        return ""
    if is_list(value) and all(isinstance(token, str) for token in value):
        return [str(token) for token in value]
    raise ValueError(f"expected a text or a list of tokens, found {value!r:.60}")


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)
