"""Each kind of edit as a typed value, which can be sent to a running writer as JSON."""

from numbers import Integral
from typing import Any

import msgspec

from ..errors import SettingError, check_choice, check_number
from ..events import LEVELS
from ..naming.names import check_name
from ..themes.corrections import Example
from ..themes.tree import GRAINS


class _Edit(msgspec.Struct, frozen=True, tag_field="kind", forbid_unknown_fields=True):
    """An edit checks all that it can without a model as it is made, or decoded."""

    @property
    def name_in_log(self) -> str:
        """What the user called it."""
        return str(self.__struct_config__.tag)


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

    @property
    def name_in_log(self) -> str:
        return "hide" if self.hidden else "show"


class AddStopWords(_Edit, frozen=True, tag="stop-words"):
    words: list[str]


class Teach(_Edit, frozen=True, tag="teach"):
    theme: int | str  # an id, or a name
    examples: list[Example]
    against: list[Example] = []
    grain: str = "usual"  # of a new theme
    spellings: dict[str, str] = {}  # of the examples' stems, for a store that has no words yet

    def __post_init__(self) -> None:
        check_choice("grain", self.grain, GRAINS)
        if not isinstance(self.theme, int):
            check_name(self.theme)
        if not self.examples and not self.against:
            raise SettingError(f"teaching {self.theme!r} needs at least one example")
        barred = {example.digest for example in self.against}
        for example in (each for each in self.examples if each.digest in barred):
            raise SettingError(f"{example.text!r:.60} is both an example and a counter-example")
        for example in (*self.examples, *self.against):
            if not 0 <= example.digest < 2**64 or max(map(abs, example.embedding), default=0) > 127:
                raise SettingError("an example's digest or embedding is out of range")


class Split(_Edit, frozen=True, tag="split"):
    id: int
    n: int | None = None

    def __post_init__(self) -> None:
        if self.n is not None:
            check_number("n", self.n, int, 2, 1_000)


class Remove(_Edit, frozen=True, tag="remove"):
    ids: list[int]

    def __post_init__(self) -> None:
        if not self.ids:
            raise SettingError("removing needs the id of at least one theme")


class Move(_Edit, frozen=True, tag="move"):
    id: int
    under: int


class SetLocked(_Edit, frozen=True, tag="set-locked"):
    ids: list[int]  # none stands for all
    locked: bool

    @property
    def name_in_log(self) -> str:
        return "lock" if self.locked else "unlock"


class Undo(_Edit, frozen=True, tag="undo"):
    pass


class Forget(_Edit, frozen=True, tag="forget"):
    records: list[int]  # digests of their ids
    containing: list[str]

    def __post_init__(self) -> None:
        if not self.records and not self.containing:
            raise SettingError("forgetting needs some ids, or some text that the documents contain")
        if not all(isinstance(text, str) and text.strip() for text in self.containing):
            raise SettingError("containing must be some text, or a list of texts")
        if not all(0 <= record < 2**64 for record in self.records):
            raise SettingError("the digest of an id is out of range")


class Suggest(_Edit, frozen=True, tag="suggest"):
    suggestions: list[tuple[int, str, str]]  # ids, with names and descriptions


Edit = (
    Rename
    | Merge
    | Seed
    | SetHidden
    | AddStopWords
    | Teach
    | Split
    | Remove
    | Move
    | SetLocked
    | Undo
    | Suggest
    | Forget
)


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
