"""Any Python iterable of texts, token lists, records or minibatches of those."""

from collections.abc import Generator, Iterable, Iterator, Mapping
from typing import Any

from .records import Format, Malformed, Position, Record, is_list

_LONGEST_TOKEN = 40
_IDEOGRAPHS = "\u2e80"  # from here on, a text without spaces can be a whole sentence


class IterableSource:
    """It has no position: whatever is passed is read, once."""

    name = "the iterable"
    key = None
    replayable = False

    def __init__(self, items: Iterable[Any], layout: Format) -> None:
        self._items, self._layout = items, layout
        self.stoppable = True

    @property
    def one_shot(self) -> bool:
        return isinstance(self._items, Iterator)

    def read(self, start: Position | None) -> Generator[Record | Malformed]:
        count = 0
        for group in documents_by_item(self._items, self._layout.tokenized):
            for place, item in enumerate(group, 1):
                self.stoppable = place == len(group)
                try:
                    yield self._layout.record(item, count)
                except ValueError as error:
                    yield Malformed(f"document {count}", str(error))
                count += 1

    def position(self) -> Position:
        return {}


def documents_by_item(items: Iterable[Any], tokenized: bool | None) -> Iterator[list[Any]]:
    """The documents in each item: several in a minibatch, one in anything else."""
    undecided = 0  # empty lists, which are documents only if lists turn out to be tokens
    for item in items:
        if not is_list(item):
            is_minibatch = isinstance(item, Iterable) and not isinstance(
                item, str | bytes | Mapping
            )
            yield list(item) if is_minibatch else [item]
        elif not all(isinstance(part, str) for part in item):
            yield list(item)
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
