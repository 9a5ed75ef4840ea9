"""Finds a field by the name that a user gave, and explains when there is none."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice
from typing import Any

ABSENT: Any = object()
ALL_FIELDS = "*"
MAPPINGS = dict, Mapping  # the first is much the quicker to ask

FLAGS = {
    "text_field": "--text-field",
    "id_field": "--id-field",
    "time_field": "--time-field",
    "keep": "--keep",
}
_LISTED = 20
_DEEPEST_LISTED = 4
_MOST_COMPARED = 1_000
_offered: ContextVar[list[str]] = ContextVar("offered")


class Several(list[Any]):
    """The values that a dotted path finds in the elements of a list, as `comments.body` does."""


def spelling_of(name: str, names: Iterable[Any]) -> Any:
    """Return the one of `names` that is `name`, but perhaps for case and spacing, or None."""
    plain = _plain(name)
    alike = [each for each in names if _plain(str(each)) == plain]
    return name if name in alike else next(iter(alike), None)


def top_level(name: str, names: Iterable[Any]) -> Any:
    """Return the one of `names` that is `name` or starts it as a dotted path, or None."""
    names = list(names)
    starts = (spelling_of(start, names) for start, _ in _cuts(name))
    return next((start for start in starts if start is not None), None)


def look_up(item: Mapping[Any, Any], name: str) -> Any:
    """Return the value of a field, or ABSENT.

    The name may be a dotted path, but a field with a dot in its own name comes first. In a list,
    a number picks an element, from 0, and anything else is looked up in every element.
    """
    if name in item:
        return item[name]
    if "." not in name and _plain(name) not in _plain_names(tuple(item)):
        return ABSENT
    for start, rest in _cuts(name):
        key = start if start in item else spelling_of(start, item)
        if key is not None and (value := _below(item[key], rest)) is not ABSENT:
            return value
    return ABSENT


def no_field(name: str, sample: Sequence[Mapping[Any, Any]], option: str = "text_field") -> str:
    """Say that records like these lack a field, and list theirs with the likeliest first."""
    values: dict[str, list[Any]] = {}
    for item in sample:
        for path, value in islice(_leaves(item, "", _DEEPEST_LISTED), _MOST_COMPARED):
            values.setdefault(path, []).append(value)
    names = list(values)
    if option == "text_field":
        names.sort(key=lambda each: -prose_in(values[each]))
        _offered.get([]).extend(each for each in names[:1] if prose_in(values[each]))
    by_plain = {_plain(each): each for each in reversed(names)}
    close = [by_plain[each] for each in get_close_matches(_plain(name), by_plain, cutoff=0.75)]
    ending = [each for each in names if _plain(each).endswith(f".{_plain(name)}")]
    if name != "text":  # which nobody mistyped, since it is the default
        names = list(dict.fromkeys([*ending, *close, *names]))
    listed = ", ".join(f"{each!r:.60}" for each in names[:_LISTED]) or "none"
    more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
    advice = f". Name the one with the text with {FLAGS[option]} ({option}= in Python)"
    return f"no field {name!r}; its fields are {listed}{more}{advice * (option == 'text_field')}"


@contextmanager
def fields_offered() -> Iterator[list[str]]:
    """Gather the likeliest field from each of `no_field`'s messages about a missing text."""
    token = _offered.set(offered := list[str]())
    try:
        yield offered
    finally:
        _offered.reset(token)


def prose_in(values: Iterable[Any]) -> float:
    """Return the average number of words in those of the values that are texts."""
    texts = [value[:10_000] for value in values if isinstance(value, str) and value]
    words = [word for text in texts for word in text.split() if word[0].isalpha()]
    # A language without spaces takes about 20 bytes where others take a few words.
    unspaced = sum(len(word.encode(errors="replace")) // 20 for word in words if not word.isascii())
    return (len(words) + unspaced) / max(len(texts), 1)


@lru_cache(4_096)
def _plain(name: str) -> str:
    return " ".join(name.replace("_", " ").casefold().split())


@lru_cache(16)
def _plain_names(names: tuple[Any, ...]) -> frozenset[str]:
    return frozenset(_plain(str(each)) for each in names)


@lru_cache(256)
def _cuts(name: str) -> list[tuple[str, str | None]]:
    """Return each way to cut a path into a field's name and the rest, the longest name first."""
    dots = [at for at, sign in enumerate(name) if sign == "."]
    return [(name, None), *((name[:at], name[at + 1 :]) for at in reversed(dots))]


def _below(value: Any, path: str | None) -> Any:
    if path is None or value is None:
        return value
    if isinstance(value, MAPPINGS):
        return look_up(value, path)
    if not isinstance(value, list | tuple):
        return ABSENT
    first, dot, rest = path.partition(".")
    if first.isdecimal():
        return _below(value[int(first)], rest if dot else None) if int(first) < len(value) else None
    found = [look_up(each, path) for each in value if isinstance(each, MAPPINGS)]
    present = Several(each for each in found if each is not ABSENT)
    return present if present or not value else ABSENT


def _leaves(item: Mapping[Any, Any], prefix: str, depth: int) -> Iterable[tuple[str, Any]]:
    for key, value in item.items():
        inner = value[0] if isinstance(value, list) and value else value
        if depth and isinstance(inner, MAPPINGS) and inner:
            yield from _leaves(inner, f"{prefix}{key}.", depth - 1)
        else:
            yield f"{prefix}{key}", value
