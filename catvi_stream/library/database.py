"""Keeps a library's texts and shelves on disk, in a database that goes when the process does."""

import pickle
import sqlite3
import threading
from collections.abc import Sequence
from typing import Any

from ..errors import InputError
from .rows import Shown
from .shelves import Index, Shelf

_SCHEMA = """
    PRAGMA journal_mode = OFF;
    CREATE TABLE records (number INTEGER PRIMARY KEY, value BLOB);
    CREATE TABLE passages (number INTEGER PRIMARY KEY, value BLOB);
    CREATE TABLE shelves (number INTEGER PRIMARY KEY, value BLOB);
    CREATE TABLE indexes (number INTEGER PRIMARY KEY, value BLOB);
"""


class Database:
    """Numbered values for any thread. Only this process can reach its file, so they are pickled."""

    def __init__(self) -> None:
        # With no name, SQLite makes a file in TMPDIR and unlinks it at once.
        self._connection = sqlite3.connect("", check_same_thread=False, isolation_level=None)
        self._connection.executescript(_SCHEMA)
        self._lock = threading.Lock()

    def put(self, table: str, first: int, values: Sequence[Any]) -> None:
        """Store some values under the numbers from `first` on."""
        rows = list(enumerate(map(pickle.dumps, values), first))
        try:
            with self._lock:
                self._connection.execute("BEGIN")
                self._connection.executemany(f"REPLACE INTO {table} VALUES (?, ?)", rows)
                self._connection.execute("COMMIT")
        except sqlite3.OperationalError as error:
            raise InputError(f"the documents cannot be kept in TMPDIR: {error}") from None

    def shelf(self, number: int) -> Shelf:
        return self._get("shelves", number)

    def index(self, number: int) -> Index:
        return self._get("indexes", number)

    def shown(self, record: int, passage: int | None) -> Shown:
        """Return a record, with the opening of one of its passages if a row is named."""
        opening = None if passage is None else self._get("passages", passage)
        return Shown(*self._get("records", record), opening)  # type: ignore[call-arg]

    def _get(self, table: str, number: int) -> Any:
        with self._lock:
            query = f"SELECT value FROM {table} WHERE number = ?"
            (value,) = self._connection.execute(query, (number,)).fetchone()
        return pickle.loads(value)
