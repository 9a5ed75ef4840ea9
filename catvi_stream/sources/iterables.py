"""Any Python iterable of texts, token lists, records or minibatches of those; and pandas."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import Any

from .fields import Fields
from .options import Options
from .records import Positions, Records, Source
from .rows import fields_of_row, is_frame, rows_of_frame, table_in
from .values import all_strings, is_list

logger = logging.getLogger("catvi_stream")

_DOCUMENTS = str, dict, bytes, Mapping  # the last is much the slowest to ask
_LONGEST_TOKEN = 40
_IDEOGRAPHS = "\u2e80"  # from here on, a text without spaces can be a whole sentence


class IterableSource(Source):
    """Reads an iterable. It has no position, so whatever is passed is read, once."""

    name = "the iterable"
    replayable = False

    def __init__(self, items: Iterable[Any], options: Options) -> None:
        self._items, self._options = items, options
        self.may_stall = not isinstance(items, Sized)

    @property
    def one_shot(self) -> bool:
        return isinstance(self._items, Iterator)

    def read(self, known: Positions) -> Records:
        fields, count, options = Fields(self._options), 0, self._options
        items = _minding_tuples(table_in(self._items, options), options)
        for group in documents_by_item(items, options.tokenized):
            for place, item in enumerate(group, 1):
                self.stoppable = place == len(group)
                yield fields.record(item, count, "document ")
                count += 1


def _minding_tuples(items: Iterable[Any], options: Options) -> Iterator[Any]:
    """Pass the items on, and warn if the first may be a row, of which nothing names the columns."""
    rest = iter(items)
    for first in rest:
        is_bare = type(first) is tuple and len(first) > 1 and options.tokenized is None
        is_flat = is_bare and not any(isinstance(each, dict) or is_list(each) for each in first)
        if is_flat and not (all_strings(first) and _look_like_tokens(first)):
            logger.warning(
                "each tuple is read as a minibatch, so each of its values is a document. If they "
                "are rows, pass the database's cursor itself, named tuples or dictionaries; if "
                "not, tokenized=False silences this"
            )
        yield first
        break
    for item in rest:  # noqa: UP028, since `yield from` would close a user's generator
        yield item


def documents_by_item(items: Iterable[Any], tokenized: bool | None) -> Iterator[list[Any]]:
    """Yield the documents in each item: several in a minibatch, one in anything else."""
    undecided = 0  # empty lists, which are documents only if lists turn out to be tokens
    for item in items:
        if isinstance(item, _DOCUMENTS) or not hasattr(item, "__iter__"):
            yield [item]
        elif is_frame(item):
            yield list(rows_of_frame(item))
        elif (row := fields_of_row(item)) is not None:
            yield [row]
        elif not is_list(item) or not all_strings(item):
            yield [
                each if isinstance(each, _DOCUMENTS) else fields_of_row(each) or each
                for each in item
            ]
        elif tokenized is None and not len(item):
            undecided += 1
        else:
            tokenized = _look_like_tokens(item) if tokenized is None else tokenized
            yield [*[[]] * undecided, item] if tokenized else list(item)
            undecided = 0


def _look_like_tokens(strings: Any) -> bool:
    def is_token(string: str) -> bool:
        longest = 6 if max(string, default="") >= _IDEOGRAPHS else _LONGEST_TOKEN
        return len(string) <= longest and len(string.split()) == 1

    return sum(map(is_token, strings)) > len(strings) / 2
