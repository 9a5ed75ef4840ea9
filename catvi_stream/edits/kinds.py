"""Each kind of edit as a typed value, which can be sent to a running writer as JSON."""

from numbers import Integral
from typing import Any

import msgspec

from ..errors import SettingError, check_choice
from ..events import LEVELS
from ..naming.names import check_name


class _Edit(msgspec.Struct, frozen=True, tag_field="kind", forbid_unknown_fields=True):
    """An edit checks all that it can without a model as it is made, or decoded."""


class Rename(_Edit, frozen=True, tag="rename"):
    id: int
    name: str
    level: str = "themes"

    def __post_init__(self) -> None:
        check_choice("level", self.level, LEVELS)
        check_name(self.name)


class Merge(_Edit, frozen=True, tag="merge"):
    ids: list[int]  # the first lives on

    def __post_init__(self) -> None:
        if len(self.ids) < 2 or len(set(self.ids)) < len(self.ids):
            given = ", ".join(map(str, self.ids)) or "none"
            raise SettingError(f"merging needs different themes; got {given}")


class Seed(_Edit, frozen=True, tag="seed"):
    name: str
    words: list[str]

    def __post_init__(self) -> None:
        check_name(self.name)
        if not self.words:
            raise SettingError("a seeded theme needs at least one word")


class SetHidden(_Edit, frozen=True, tag="set-hidden"):
    id: int
    hidden: bool


class AddStopWords(_Edit, frozen=True, tag="stop-words"):
    words: list[str]


Edit = Rename | Merge | Seed | SetHidden | AddStopWords


def encode_edit(edit: Edit) -> dict[str, Any]:
    """Return an edit as plain data, with its "kind"."""
    return msgspec.to_builtins(edit)


def decode_edit(plain: object) -> Edit:
    """Return the edit that some plain data describes, or say what is wrong with it."""
    try:
        return msgspec.convert(plain, Edit)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise SettingError(f"that is no edit: {error}") from None


def as_id(id: Any) -> int:
    """Return a user's id of a theme or a topic as a plain number, which can be sent as JSON."""
    if isinstance(id, bool) or not isinstance(id, Integral):
        raise SettingError(f"expected the id of a theme or a topic, a whole number; got {id!r:.60}")
    return int(id)


def as_words(words: Any) -> list[str]:
    """Return some words, or those of one string between its commas, as a list."""
    listed = words.split(",") if isinstance(words, str) else words
    try:
        stripped = [word.strip() for word in listed]
    except (AttributeError, TypeError):
        raise SettingError(f"expected a list of words, got {words!r:.60}") from None
    return list(filter(None, stripped))
