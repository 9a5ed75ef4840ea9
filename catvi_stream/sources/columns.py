"""Matches the fields that a user named to the columns of a table."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..errors import InputError
from .field_names import ALL_FIELDS, no_field, spelling_of, top_level
from .fields import OF_THE_TIME, Roles
from .options import Options
from .wrappings import unwrapper_of

_DEFAULT_ROLES = Roles(("text",), "id", None, {})
_REPEAT = re.compile(r"(.+) \(\d+\)", re.DOTALL)


def roles_in(
    source: str,
    columns: Sequence[str],
    sample: Sequence[Mapping[str, Any]],
    options: Options,
    usual: Roles | None = None,
    headings: Mapping[str, Sequence[str]] | None = None,
) -> Roles:
    """Work out which columns hold the text, the id and the time, and which are to be kept.

    A column goes by its name, by its number from 1, or by one of the `headings` above it. A name
    that several columns share stands for them all. The `usual` roles hold where the user named
    none. A name that fits no column is an error, which uses the `sample` of records to suggest
    others, unless it is only remembered from an earlier run and the table can do without it.
    """
    groups = {} if options.as_of_0_3 else groups_among(columns, headings)

    def find(option: str, name: str, needed: bool) -> str | None:
        if (column := top_level(name, columns)) is not None:
            is_path = name.count(".") > column.count(".")
            if not is_path:
                return column
            if not sample or not all(isinstance(each.get(column), str) for each in sample):
                return name
        if (needed or usual is None) and name.isdecimal() and 0 < int(name) <= len(columns):
            return columns[int(name) - 1]
        if (heading := spelling_of(name, groups)) is not None:
            return groups[heading][0]
        if needed:
            found = no_field(name, [dict.fromkeys(columns), *sample], option)
            raise InputError(f"{source}: {found}")
        return None

    def one(option: str, fallback: str | None) -> str | None:
        name = getattr(options, option)
        if name is not None and name != "id":
            return find(option, name, options.asks_for(option)) or fallback
        return fallback and find(option, fallback, False)

    def every(option: str, name: str, needed: bool) -> list[str]:
        if (first := find(option, name, needed)) is None:
            return []
        group = groups.get(spelling_of(name, groups), ())
        return list(group) if first in group else [first]

    def kept(name: str) -> str | list[str]:
        is_given = name in (ALL_FIELDS, *options.origin) or bool(time and name in OF_THE_TIME)
        found = every("keep", name, not is_given) or [name]
        return found if len(found) > 1 else found[0]

    texts: list[list[str]] = [[]]
    if usual is None or options.text_field is not None:
        needed = usual is None or options.asks_for("text_field")
        texts = [every("text_field", name, needed) for name in options.text_names]
    default = usual or _DEFAULT_ROLES
    if not all(texts):
        texts = [list(groups.get(name, [name])) for name in default.text]
    text = list(dict.fromkeys(name for group in texts for name in group))
    id_, time = one("id_field", default.id), one("time_field", default.time)
    shared = {name for group in groups_among(columns, None).values() for name in group}
    unwrappers = [(n, own) for n in text if (own := unwrapper_of(n, n in shared, options))]
    return Roles(text, id_, time, {name: kept(name) for name in options.keep}, unwrappers)


def groups_among(
    columns: Sequence[str], headings: Mapping[str, Sequence[str]] | None
) -> dict[str, Sequence[str]]:
    """Return the columns of each heading, and those of each name that the header repeats."""
    groups, names = dict[str, list[str]](), set(columns)
    for found in filter(None, map(_REPEAT.fullmatch, columns)):
        if {found[1], f"{found[1]} (2)"} <= names:
            groups.setdefault(found[1], [found[1]]).append(found[0])
    return {**groups, **(headings or {})}


def distinct_names(cells: Iterable[Any]) -> list[str]:
    """Name the columns after a header's cells: an empty one by its number, a repeat as `a (2)`."""
    names, seen = [], Counter[str]()
    for number, cell in enumerate(cells, 1):
        name = ("" if cell is None else str(cell).strip()) or str(number)
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names
