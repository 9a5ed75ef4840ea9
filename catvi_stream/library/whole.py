"""The library of a source's whole documents, which follows the source and the model."""

import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing
from functools import lru_cache
from typing import Any

import msgspec
import numpy as np

from ..documents import Documents, Tape
from ..model.session import Session
from ..queries.breakdown import plain_value
from ..sources import open_sources
from ..sources.ids import KnownIds, with_new_ids_only
from ..sources.options import Options
from ..sources.reader import Reader
from ..sources.records import Positions, RecordBatch
from ..text.analysis import tidy_opening
from ..themes.assign import Assigned
from ..themes.corrections import Example
from ..themes.space import Encoded
from .database import Database
from .rows import Group, Rows, Shown, with_text
from .shelves import Index, Shelf, Shelved

QUICKLY_SORTED = 30_000  # rows, which take under a second
_SHELF = 2_048  # records
_MOST_VALUES, _MOST_GROUPS = 250, 40  # of a field that rows can be grouped by, and such fields
_TYPES = np.int32, np.float32, np.float64, np.bool_, np.int32, np.float32, np.float32

Holding = Callable[[], AbstractContextManager[Session]]  # keeps the session still for a moment


class Whole:
    """A `Library` with about 35 bytes a row in memory, one for each group, and the rest on disk."""

    is_whole = True

    def __init__(self, source: Any, options: Options, strict: bool = False) -> None:
        self._source, self._options, self._strict = source, options.keeping("*"), strict
        self._positions: Positions = {}
        self._database, self._ids = Database(), KnownIds()
        self.rows = Rows(*(np.zeros(0, kind) for kind in _TYPES))  # type: ignore[arg-type]
        self._owners = np.zeros(0, np.int32)  # each row's record
        self._firsts, self._is_split = [0], False  # each shelf's first row, and then their number
        self._tapes: dict[Any, Tape] = defaultdict(Tape)
        self._codes: dict[str, dict[Any, int] | None] = {}  # by field; None if it has too many
        self.columns: list[str] = []
        self._sorted_by: Any = None
        self._holding = lru_cache(4)(self._find)

    def read(self, holding: Holding) -> Iterator[int]:
        """Take in what is new in the source, and yield the number of records after each batch."""
        sources = open_sources(self._source, self._options)
        if self._options.new_ids_only:
            sources = with_new_ids_only(sources, self._ids)
        with closing(Reader(sources, self._positions, self._strict, quiet=True)) as reader:
            while not reader.finished:
                batch = reader.take(_SHELF)
                if self._options.new_ids_only:
                    self._ids.remember(batch.records, "counted")
                if batch.records:
                    with holding() as session:
                        self._add(session, batch.records)
                known = self._positions | batch.positions
                self._positions = {key: each for key, each in known.items() if each is not None}
                yield self.n_records

    @property
    def n_records(self) -> int:
        return int(self._owners[-1]) + 1 if len(self._owners) else 0

    def is_sorted_by(self, session: Session) -> bool:
        """Say whether the rows' leaves are those that a session would give, or near enough."""
        return self._sorted_by == self._basis(session) or not len(self._owners)

    def sort(self, holding: Holding) -> None:
        """Give every row the leaf that it has now."""
        with holding() as session:
            basis = self._basis(session)
        found = [_columns(Assigned.none(0))]
        for number in range(len(self._firsts) - 1):
            with holding() as session:
                shelf = self._database.shelf(number).under(session.rules)
                found.append(_columns(shelf.assigned(session)))
        leaves, fits, confidences = map(np.concatenate, zip(*found, strict=True))
        self.rows = self.rows._replace(leaves=leaves, fits=fits, confidences=confidences)
        self._sorted_by = basis

    def shown(self, places: Sequence[int]) -> list[Shown]:
        shown, owners = self._database.shown, self._owners
        return [shown(owners.item(row), row if self._is_split else None) for row in places]

    def holding(self, session: Session, stems: Sequence[str]) -> np.ndarray:
        return self._holding(frozenset(stems), len(self._firsts) - 1)

    def encoded(self, session: Session, places: np.ndarray) -> Encoded:
        parts = [
            shelf.encoded(session.vocabulary, rows) for shelf, rows in self._at(session, places)
        ]
        documents, *columns = zip(*parts, strict=True)
        return Encoded(Documents.joined(documents), *map(np.concatenate, columns))

    def examples(self, session: Session, places: np.ndarray) -> list[Example]:
        texts = (tidy_opening(each.passage or each.text) for each in self.shown(places.tolist()))
        return [
            shelf.example(row, next(texts) * bool(session.snippets.maxlen))
            for shelf, rows in self._at(session, places)
            for row in rows.tolist()
        ]

    def _at(self, session: Session, places: np.ndarray) -> Iterator[tuple[Shelf, np.ndarray]]:
        numbers = np.searchsorted(self._firsts, places, side="right") - 1
        for number in np.unique(numbers).tolist():
            shelf = self._database.shelf(number).under(session.rules)
            yield shelf, places[numbers == number] - self._firsts[number]

    def _find(self, stems: frozenset[str], n_shelves: int) -> np.ndarray:
        marks = (self._database.index(number).holding(stems) for number in range(n_shelves))
        return np.concatenate([np.zeros(0, bool), *marks])

    def _basis(self, session: Session) -> Any:
        """Return what changes with the leaves. Names, merges and moves leave it as it is."""
        themes, clock = session.themes, session.themes.state.clock
        taught = [
            (id, each.prototype, each.examples, each.against, each.lock)
            for id, each in sorted(themes.state.corrections.items())
            if each.prototype or each.examples or each.against or each.lock is not None
        ]
        age = clock.age if len(self._owners) <= QUICKLY_SORTED else clock.reviewed_at
        words = len(session.rules.stop_words), sum(each.kind == "forget" for each in session.log)
        return age, words, sorted(themes.tree.paths), zlib.crc32(msgspec.msgpack.encode(taught))

    def _add(self, session: Session, records: RecordBatch) -> None:
        shelf, records, owners, shares, passages = Shelved.of(
            session, records, self._options.vector_field
        )
        first, n_before, was_sorted = self._firsts[-1], self.n_records, self.is_sorted_by(session)
        texts = [text if isinstance(text, str) else " ".join(text) for text in records.texts]
        fields = [
            {k: text if isinstance(v, list) and v == given else v for k, v in (kept or {}).items()}
            for kept, given, text in zip(records.kept, records.texts, texts, strict=True)
        ]
        names = (name for pair in zip(fields, texts, strict=True) for name in with_text(*pair))
        self.columns = list(dict.fromkeys([*self.columns, *names]))
        self._database.put("records", n_before, list(zip(records.ids, texts, fields, strict=True)))
        self._database.put("passages", first, passages or ())
        self._database.put("shelves", len(self._firsts) - 1, [shelf])
        self._database.put("indexes", len(self._firsts) - 1, [Index.of(shelf)])
        keys, times = first + np.arange(len(owners)), np.array(records.times)[owners]
        new = keys, shares, times, np.ones(len(keys), bool), *_columns(shelf.assigned(session))
        columns = [
            self._appended(name, getattr(self.rows, name), more)
            for name, more in zip(Rows._fields[:-1], new, strict=True)
        ]
        rows = Rows._make([*columns, self._grouped(fields, owners)])
        self._owners = self._appended("owners", self._owners, n_before + owners)
        self._firsts, self._is_split = [*self._firsts, first + len(owners)], passages is not None
        self.rows = rows  # last, since other threads are reading
        self._sorted_by = self._basis(session) if was_sorted else None

    def _grouped(self, fields: list[dict[str, Any]], owners: np.ndarray) -> dict[str, Group]:
        """Return the groups with some more rows. A field that gets too many values is given up."""
        groups = {}
        for name in dict.fromkeys([*self._codes, *(name for each in fields for name in each)]):
            has_room = sum(each is not None for each in self._codes.values()) < _MOST_GROUPS
            if (codes := self._codes.setdefault(name, {None: 0} if has_room else None)) is None:
                continue
            own = [codes.setdefault(plain_value(each.get(name)), len(codes)) for each in fields]
            if len(codes) > _MOST_VALUES:
                self._codes[name] = None
                continue
            old = self.rows.groups.get(name) or Group([], np.zeros(self._firsts[-1], np.uint8))
            joined = self._appended(("group", name), old.codes, np.array(own)[owners])
            groups[name] = Group(list(codes), joined)
        return groups

    def _appended(self, name: Any, old: np.ndarray, more: np.ndarray) -> np.ndarray:
        return self._tapes[name].appended(old, more)


def _columns(found: Assigned) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    numbers = (each.astype(np.float32) for each in (found.fits, found.confidences))
    return found.sure_leaves.astype(np.int32), *numbers  # type: ignore[return-value]
