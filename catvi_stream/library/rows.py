"""What every library has: a row for each document, or for each passage where texts are split."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..model.session import Session
from ..themes.corrections import Example
from ..themes.space import Encoded


class Group(NamedTuple):
    """A field with few values, by which rows can be picked and compared."""

    values: list[Any]
    codes: np.ndarray  # each row's place among them


class Rows(NamedTuple):
    """All that is kept in memory of a library's rows, by column, in the order of reading."""

    keys: np.ndarray  # rising numbers, by which a user can point at them
    weights: np.ndarray  # the records that each stands for; of a passage, its share of one
    times: np.ndarray
    has_text: np.ndarray
    leaves: np.ndarray  # -1 for none
    fits: np.ndarray
    confidences: np.ndarray
    groups: Mapping[str, Group] = {}


class Shown(NamedTuple):
    """One row as a person reads it."""

    id: Any  # of its record, if that is known
    text: str  # of the whole record
    fields: dict[str, Any]
    passage: str | None = None  # the opening of the row's own part of it


def with_text(fields: dict[str, Any], text: str) -> dict[str, Any]:
    """Return a record's fields, with its text as "document" unless it is one of them."""
    has_it = any(isinstance(value, str) and value == text for value in fields.values())
    return fields if has_it else fields | {"document": text}


class Library(Protocol):
    """A source's documents, or else those that the model remembers."""

    rows: Rows
    is_whole: bool  # it has a source's whole texts and fields
    columns: list[str]  # every field that a record has, and "document" if none is its text

    def shown(self, places: Sequence[int]) -> list[Shown]:
        """Return the rows at some places, which must have a text."""

    def holding(self, session: Session, stems: Sequence[str]) -> np.ndarray:
        """Mark the rows that have all of some stems."""

    def encoded(self, session: Session, places: np.ndarray) -> Encoded:
        """Return the rows at some rising places, in the model's words."""

    def examples(self, session: Session, places: np.ndarray) -> list[Example]:
        """Return the rows at some rising places as examples to teach with."""
