"""JSON Lines; and JSON laid out freely, as arrays of records or as one record after another."""

import logging
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import orjson

from ...documents import MAX_DOCUMENT_TOKENS
from ..field_names import ABSENT, ALL_FIELDS, look_up, no_field, top_level
from ..fields import OF_THE_TIME, Entry
from ..options import Options
from ..values import MAX_RECORD_SIZE, all_strings
from . import exports
from .base import Items, OpenFile
from .json_values import TOO_DEEP, Values, load
from .lines import is_blank

logger = logging.getLogger("catvi_stream")

_RECORDS = dict, str
_BRACE = ord("{")
_TOKENS = re.compile(r'"((?:[^"\\]|\\.)*+)"?(\s*:)?|([{\[])|([}\]])')
_ARRAY_OF_OBJECTS = re.compile(r"\[\s*\{")
_MESSAGES = "messages"  # under which chat programs export them
_DEEPEST_WRAPPER = 20
_SAMPLED, _MINDED = 20, 1_000  # records
_NOTICE: Any = object()  # in a chat; it has a number, but is no record


def layout_of(head: str, options: Options, is_named_lines: bool) -> str | None:
    """Return "jsonl" or "json", if the start of a file shows it to be one of them."""
    first, _, rest = head.lstrip().partition("\n")
    first, rest = first.rstrip(), rest.lstrip()
    if first.startswith("["):
        if not re.match(r'\s*\[\s*([{"\]]|\[\s*")', head):
            return None
        return "jsonl" if first.endswith("]") and rest.startswith("[") else "json"
    if first == "{":
        return "json"
    if not re.match(r'\{\s*"|\{\s*\}$', first):
        return None
    goes_on = first.endswith(("[", "{")) or (first.endswith(",") and rest.startswith('"'))
    is_alone = not rest.startswith("{") and (not is_named_lines or first.endswith("}"))
    wraps = is_alone and _ARRAY_OF_OBJECTS.search(head) and not _has_text(_keys_in(head), options)
    return "json" if wraps or (goes_on and not is_named_lines) else "jsonl"


def read_json_lines(file: OpenFile) -> Items:
    return _minding_names(_lines(file), file)


def objects_at_hand(file: OpenFile, most: int, n_bytes: float) -> Iterator[dict[str, Any]]:
    """Parse the next lines without consuming them, until one needs more care than most.

    It gives at most so many, and none after the one that passes `n_bytes`.
    """
    encoding = file.decode.encoding
    for line in file.lines.at_hand(most if encoding in (None, "utf-8") else 0):
        may_be_too_long = len(line) > MAX_DOCUMENT_TOKENS
        if n_bytes <= 0 or may_be_too_long or not (encoding or line.isascii()):
            return
        try:
            item = orjson.loads(line)
        except orjson.JSONDecodeError:
            return
        if type(item) is not dict:
            return
        n_bytes -= len(line)
        yield item


def read_json(file: OpenFile) -> Items:
    return _minding_names(_freely_laid_out(file), file)


def _minding_names(items: Items, file: OpenFile) -> Items:
    """Pass the items on, and warn of a named field that none of the first has.

    It is no error, since a record may lack a field that later ones have.
    """
    options, sample = file.options, list[dict[str, Any]]()
    unseen = dict.fromkeys(set(options.keep) - {ALL_FIELDS, *options.origin}, "keep")
    if options.asks_for("id_field"):
        unseen[options.id_field] = "id_field"
    if len(options.text_names) > 1:
        unseen |= dict.fromkeys(options.text_names, "text_field")
    if unseen and not file.lines.offset and not file.in_folder:
        for place, item in islice(items, _MINDED):
            if isinstance(item, dict):
                unseen = {name: of for name, of in unseen.items() if look_up(item, name) is ABSENT}
                if isinstance(item, Entry) and item.roles.time:
                    unseen = {name: of for name, of in unseen.items() if name not in OF_THE_TIME}
                sample = [*sample[-_SAMPLED:], item]
            yield place, item
        for name, option in sorted(unseen.items()) if sample else ():
            logger.warning("%s: %s", file.location.name, no_field(name, sample, option))
    yield from items


def _lines(file: OpenFile) -> Items:
    lines = file.lines
    while line := lines.peek():
        try:
            is_empty = line[0] != _BRACE and is_blank(line)
            item = None if is_empty else record_in(file.text_of(line), file.options)
        except ValueError as error:
            item = error
            if not line.endswith((b"\n", b"\r")) and len(line) <= MAX_RECORD_SIZE:
                # It may be half written: report it once, and stay before it.
                if file.notes.get("torn") != lines.offset:
                    file.notes["torn"] = lines.offset
                    yield lines.number + 1, error
                return
        lines.take()
        if item is not None:
            yield lines.number, item


def record_in(line: str, options: Options) -> Any:
    """Parse a line that holds one record, and raise ValueError if it holds anything else."""
    item = load(line, bool(options.keep) or "." in options.id_field)
    if not isinstance(item, _RECORDS) and not (options.tokenized and isinstance(item, list)):
        hint = "; for lists of tokens, pass --tokenized" if isinstance(item, list) else ""
        raise ValueError(f"expected one JSON object a line, found {line.strip():.40}{hint}")
    return item


def _freely_laid_out(file: OpenFile) -> Items:
    values, options = Values(file), file.options
    for item in _items(values, file):
        values.count += 1
        if options.as_of_0_2:
            item = _as_of_0_2(item, options)
        elif exports.is_slack_message(item) and not isinstance(item, Entry):
            item = exports.exported_message(item, file, {}) or _NOTICE
        if item is not _NOTICE:
            yield values.count, item


def _items(values: Values, file: OpenFile) -> Iterator[Any]:
    options = file.options
    if values.starts_with("["):
        yield from (values.take() for _ in values.until("]"))
        if values.upcoming(1):
            raise values.error("there is more after the array")
    is_record = _has_text(_keys_in(values.upcoming()), options)
    while values.upcoming(1):
        if not is_record and values.upcoming(1) == "{":
            is_record = _has_text(values.peek() or (), options)
        if is_record or values.upcoming(1) != "{":
            yield values.take()
        else:
            yield from _Wrapper(values, file).records()


class _Wrapper:
    """An object that is no record itself, such as {"count": 2, "data": [{...}, {...}]}.

    Its records are in the arrays, at any depth of objects, whose elements have the text field.
    Within the elements of other arrays, only "messages" are looked for.
    """

    def __init__(self, values: Values, file: OpenFile) -> None:
        self._values, self._file, self._options = values, file, file.options
        self._passed: list[dict[str, Any]] = []  # to suggest fields by, if there are no records

    def records(self) -> Iterator[Any]:
        before, own = self._values.count, dict[str, Any]()
        yield from self._in_object(own, "", 0)
        if self._values.count == before:
            yield ValueError(no_field(self._options.text_names[0], [*self._passed, own]))

    def _in_object(self, seen: dict[str, Any], path: str, depth: int) -> Iterator[Any]:
        values = self._values
        if depth > _DEEPEST_WRAPPER:
            raise values.error(TOO_DEEP)
        values.starts_with("{")
        for _ in values.until("}"):
            if not isinstance(key := values.take(), str):
                raise values.error("not valid JSON: expected a name in quotes")
            if values.upcoming(1) == "{" and depth < _DEEPEST_WRAPPER:
                yield from self._in_object(seen, f"{path}{key}.", depth + 1)
            elif values.starts_with("["):
                chat = seen if depth or self._file.has_company else {}
                yield from self._in_array(key == _MESSAGES, chat, depth)
            else:
                value = values.take()
                if len(seen) < 1_000:
                    seen[path + key] = value

    def _in_array(self, is_chat: bool, chat: dict[str, Any], depth: int) -> Iterator[Any]:
        values, options = self._values, self._options
        lacking, has_records = 0, False  # elements before the first with a text
        for _ in values.until("]"):
            if not has_records and not is_chat and self._holds_messages():
                yield from self._in_object({}, "", depth + 1)
                continue
            item = values.take()
            if is_chat and isinstance(item, dict) and not options.as_of_0_2:
                item = exports.exported_message(item, self._file, chat) or _NOTICE
            if not has_records and self._is_record(item):
                has_records, cause = True, f"no field {options.text_names[0]!r}"
                yield from (ValueError(cause) for _ in range(lacking))
            if has_records or item is _NOTICE or isinstance(item, ValueError):
                yield item
            elif (lacking := lacking + 1) <= _SAMPLED and isinstance(item, dict):
                self._passed = [*self._passed[-10 * _SAMPLED :], item]

    def _holds_messages(self) -> bool:
        """Say whether the next value is one chat of an export that has many."""
        keys = _keys_in(self._values.upcoming(1_000), until=_MESSAGES)
        return _MESSAGES in keys and not _has_text(keys, self._options)

    def _is_record(self, item: Any) -> bool:
        names = item.roles.text if hasattr(item, "roles") else self._options.text_names
        return isinstance(item, dict) and any(look_up(item, name) is not ABSENT for name in names)


def _keys_in(text: str, until: str | None = None) -> list[str]:
    """Return the top-level keys of the object that a text starts with, as far as the text goes."""
    keys, depth = [], 0
    for token in _TOKENS.finditer(text) if text.lstrip().startswith("{") else ():
        depth += bool(token[3]) - bool(token[4])
        if token[2] and depth == 1:
            keys.append(token[1])
        if not depth or keys[-1:] == [until]:
            break
    return keys


def _has_text(keys: Iterable[str], options: Options) -> bool:
    return any(top_level(name, keys) is not None for name in options.text_names)


def _as_of_0_2(item: Any, options: Options) -> Any:
    """Refuse rich text as 0.2.0 did, or the checksum in its position would not be met."""
    text = look_up(item, options.text_names[0]) if isinstance(item, dict) else item
    is_rich = isinstance(text, dict) or (isinstance(text, list) and not all_strings(text))
    return ValueError("its text is in parts, in a file that 0.2.0 began") if is_rich else item
