"""The files that a store has read. Each is known by its content, so a rename rereads nothing."""

import re
import time
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import takewhile

from .. import formats
from ..locations import Stamp
from ..records import Position, Positions

_PREFIX, _DAMAGED = "file:", "damaged:"
_FORGET_AFTER = 86_400.0  # seconds for which a followed folder's file has been gone


class Catalogue:
    """The positions of all the files of one run, so that no file is read under two names.

    Each position has a `path`: where its file was last seen, or None if it has been replaced.
    """

    def __init__(self) -> None:
        self._known: Positions = {}
        self._changes: dict[str, Position | None] = {}
        self._missed_since: dict[str, float] = {}
        self._index_all()

    def use(self, known: Positions) -> bool:
        """Work on these positions, and say whether they are new, as they are for each pass."""
        if known is self._known:
            return False
        self._known, self._changes = known, {}
        self._index_all()
        return True

    def __getitem__(self, key: str) -> Position:
        return self._known[key]

    def at(self, path: str) -> str | None:
        """Return the key of the file that was last read at this path."""
        key = self._by_path.get(path)
        return key if key and self._known[key]["path"] == path else None

    def resembling(self, head_sum: Callable[[int], int], stamp: Stamp) -> Iterator[str]:
        """Yield the keys of the files that start with the same bytes.

        A file that is one document cannot grow, so its size and time must agree too.
        """
        for key in sorted(self._documents.get((stamp.size, stamp.modified), ())):
            size, checksum = self._known[key]["head"]
            if head_sum(size) == checksum:
                yield key
        for size, by_sum in list(self._by_head.items()):
            yield from sorted(by_sum.get(head_sum(size), ()))

    def has_any_under(self, path: str) -> bool:
        return bool(self._first_read_under(path))

    def last_change_under(self, path: str) -> int | None:
        """Return the latest time of change among the files first read at paths that start so."""
        times = (self._known[key]["stamp"][1] for key in self._first_read_under(path))
        return max(times, default=None)

    def unfinished_elsewhere(self, path: str) -> list[str]:
        """Return the new paths of the files that left this one before they were read to the end."""
        keys = (key for key in self._first_read_under(path) if _original_path(key) == path)
        unfinished = (self._known[key]["path"] for key in keys if not self._known[key]["finished"])
        return [new for new in unfinished if new not in (None, path)]

    def new_key(self, path: str) -> str:
        key, nth = _PREFIX + path, 1
        while key in self._known:
            key, nth = f"{_PREFIX}{path}#{nth + 1}", nth + 1
        return key

    def update(self, key: str, position: Position) -> None:
        if position == self._known.get(key):
            return
        if (displaced := position["path"] and self.at(position["path"])) and displaced != key:
            self.detach(displaced)
        if key not in self._known:
            insort(self._keys, key)
        self._known[key] = self._changes[key] = position
        self._index(key, position)

    def detach(self, key: str) -> None:
        """Note that a file is no longer at its path. It may still turn up elsewhere."""
        self.update(key, self._known[key] | {"path": None})

    def note_damage(self, path: str, stamp: Stamp) -> bool:
        """Note that a file cannot be read as it now is, and say whether that is news."""
        key, position = _DAMAGED + path, {"stamp": [*stamp]}
        is_news = self._known.get(key) != position
        self._known[key] = self._changes[key] = position
        return is_news

    def forget_the_long_gone(self, folder: str, present: set[str]) -> None:
        """Forget the files that left a folder a day ago, or the store would grow for ever."""
        now = time.monotonic()
        self._missed_since = {
            key: self._missed_since.get(key, now)
            for key in self._first_read_under(folder.rstrip("/") + "/")
            if self._known[key]["path"] not in present
        }
        expired = [key for key, since in self._missed_since.items() if now - since >= _FORGET_AFTER]
        for key in expired:
            del self._known[key]
            self._changes[key] = None
        if expired:
            self._index_all()

    def take_changes(self) -> dict[str, Position | None]:
        """Return the positions that have changed since the last call. None stands for forgotten."""
        changes, self._changes = self._changes, {}
        return changes

    def _first_read_under(self, path: str) -> list[str]:
        keys, start = self._keys, _PREFIX + path
        later = map(keys.__getitem__, range(bisect_left(keys, start), len(keys)))
        return list(takewhile(lambda key: key.startswith(start), later))

    def _index_all(self) -> None:
        self._by_path: dict[str | None, str] = {}
        self._by_head: dict[int, dict[int, set[str]]] = defaultdict(lambda: defaultdict(set))
        self._documents: dict[tuple[int, ...], set[str]] = defaultdict(set)  # by size and time
        keys = [key for key in self._known if key.startswith(_PREFIX)]
        for key in keys:
            self._index(key, self._known[key])
        self._keys = sorted(keys)

    def _index(self, key: str, position: Position) -> None:
        size, checksum = position["head"]
        self._by_path[position["path"]] = key
        if is_one_document(position):  # a site's pages all start alike
            self._documents[tuple(position["stamp"][:2])].add(key)
        else:
            self._by_head[size][checksum].add(key)


def is_one_document(position: Position) -> bool:
    """Tell whether the file at a position was read whole, as a single document."""
    is_split = position["notes"].get("several")
    return formats.BY_NAME[position["format"]].is_one_document and not is_split


def _original_path(key: str) -> str:
    return re.sub(r"#\d+$", "", key.removeprefix(_PREFIX))
