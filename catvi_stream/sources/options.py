"""How to read a source. `TopicStream` documents each option."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from ..errors import SettingError, check_choice
from ..file_formats import FORMATS
from .dates import ORDERS, check_time_format
from .zones import Zones

IF_CHANGED = "restart", "continue"

_CHOICES = {"date_order": ORDERS, "format": FORMATS, "if_changed": IF_CHANGED}
_INTERNAL = "remembered", "learning", "origin", "as_of_0_2", "as_of_0_3"


@dataclass(frozen=True)
class Options:
    text_field: str | Sequence[str] | None = None
    id_field: str = "id"
    time_field: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    time_format: str | None = None
    format: str | None = None
    separator: str | None = None
    encoding: str | None = None
    vocabulary: str | os.PathLike[str] | None = None
    tokenized: bool | None = None
    follow: bool = False
    source_options: Mapping[str, Any] = field(default_factory=dict, repr=False)  # holds passwords
    if_changed: str | None = None
    new_ids_only: bool = False
    schema: str | os.PathLike[str] | None = None
    schema_registry: str | None = field(default=None, repr=False)  # may hold a password
    vector_field: str | None = None  # it is among the fields to keep, until `prepare` takes it
    keep: tuple[str, ...] = ()  # the fields that records carry along; "*" stands for all
    # These options come from an earlier run, so a source that has no use for them may ignore them.
    remembered: frozenset[str] = frozenset()
    learning: bool = True  # if not, a table gives a record for every row that it can
    origin: Mapping[str, Any] = field(default_factory=dict)  # the fields that a file's place gives
    # Give the texts and the ids that a release gave, since a position has their checksum.
    as_of_0_2: bool = False
    as_of_0_3: bool = False  # or any earlier one

    @classmethod
    def checked(cls, given: Mapping[str, Any], remembered: Mapping[str, Any] | None = None) -> Self:
        """Check a user's options. One that is None takes its remembered value, or its default."""
        known = [option.name for option in fields(cls) if option.name not in _INTERNAL]
        for name in given.keys() - set(known):
            raise SettingError(f"there is no option {name!r}; there are: {', '.join(known)}")
        chosen = {name: value for name, value in given.items() if value is not None}
        values = {**(remembered or {}), **chosen}
        for name, choices in _CHOICES.items():
            if name in values:
                check_choice(name, values[name], choices)
        try:
            "\n".encode(values.get("encoding", "utf-8"))
        except (LookupError, TypeError, UnicodeError):
            raise SettingError(f"encoding {values['encoding']!r} is not known") from None
        Zones.parse(values.get("timezone"))
        check_time_format(values.get("time_format"))
        if not isinstance(line := values.get("separator", "-"), str) or not line.strip():
            raise SettingError(f"separator must be the text of a line; got {line!r:.60}")
        if not isinstance(flag := values.get("new_ids_only", False), bool):
            raise SettingError(f"new_ids_only must be True or False; got {flag!r:.60}")
        for name in values.keys() & {
            "text_field",
            "id_field",
            "time_field",
            "vector_field",
            "keep",
        }:
            values[name] = _field_names(name, values[name])
        options = cls(**values, remembered=frozenset(values.keys() - chosen.keys()))
        return options.keeping(*options.keep)

    def keeping(self, *names: str) -> Self:
        """Return these options with other fields to keep."""
        vectors = () if self.vector_field is None else (self.vector_field,)
        return replace(self, keep=tuple(dict.fromkeys((*names, *vectors))))

    @property
    def text_names(self) -> tuple[str, ...]:
        """The names of the fields whose texts are joined to make a document."""
        names = "text" if self.text_field is None else self.text_field
        return (names,) if isinstance(names, str) else tuple(names)

    @property
    def text_name(self) -> str:
        """The name of the first text field."""
        return self.text_names[0]

    def asks_for(self, option: str) -> bool:
        """Say whether this run sets an option to something other than its default."""
        is_default = getattr(self, option, None) in (getattr(_DEFAULTS, option, None), False)
        is_default |= option == "text_field" and self.text_names == ("text",)
        return not is_default and option not in self.remembered


_DEFAULTS = Options()


def _field_names(option: str, given: Any) -> str | tuple[str, ...]:
    """Return `keep` as a tuple of names, and any other option as one name if it has only one."""
    listed = given if isinstance(given, list | tuple) else [given]
    names = tuple(dict.fromkeys(map(str, listed)))
    takes_several = option in ("text_field", "keep")
    fits = len(names) == 1 or option == "keep" or (takes_several and names)
    if not fits or not all(isinstance(name, str | int) for name in listed):
        wanted = "a field's name" + ", or a list of names" * takes_several
        raise SettingError(f"{option} must be {wanted}; got {given!r:.60}")
    return names[0] if len(names) == 1 and option != "keep" else names
