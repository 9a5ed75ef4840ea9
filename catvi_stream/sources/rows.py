"""Makes records of the rows that pandas and database libraries give."""

import sys
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from .columns import distinct_names, roles_in
from .fields import Entry, Roles
from .options import Options

_SAMPLE_ROWS = 20


def is_frame(items: Any) -> bool:
    pandas: Any = sys.modules.get("pandas")
    return pandas is not None and isinstance(items, pandas.DataFrame)


def rows_of_frame(frame: Any) -> Iterator[dict[str, Any]]:
    """Yield a DataFrame's rows, where iterating would give its columns' names."""
    names = distinct_names(frame.columns)
    return (dict(zip(names, row, strict=True)) for row in frame.itertuples(False, None))


def fields_of_row(item: Any) -> dict[str, Any] | None:
    """Return the fields of a named tuple, or of a row from sqlite3, SQLAlchemy, Spark or pyodbc.

    Return None for anything that does not name its values, as a minibatch does not.
    """
    names = getattr(item, "_fields", None) or getattr(item, "__fields__", None)
    if hasattr(item, "cursor_description"):
        names = [column[0] for column in item.cursor_description]
    elif hasattr(item, "keys") and not hasattr(item, "dtype") and not is_frame(item):
        return {str(name): item[name] for name in item.keys()}  # noqa: SIM118
    if not isinstance(names, list | tuple):
        return None
    return dict(zip(distinct_names(names), item, strict=False))


def table_in(items: Iterable[Any], options: Options) -> Iterable[Any]:
    """Return the rows of a DataFrame or a database's cursor as entries, and other items as such.

    The columns of those two are known, so the fields that the user named are checked.
    """
    if is_frame(items):
        frame: Any = items
        return _entries(
            "the DataFrame", distinct_names(frame.columns), rows_of_frame(frame), options
        )
    if not isinstance(columns := getattr(items, "description", None), list | tuple):
        return items
    names = distinct_names(column[0] for column in columns)
    rows = (fields_of_row(row) or dict(zip(names, row, strict=False)) for row in items)
    only = Roles(names, None, None, {}) if len(names) == 1 else None
    return _entries("the cursor", names, rows, options, only)


def _entries(
    source: str,
    names: list[str],
    rows: Iterator[dict[str, Any]],
    options: Options,
    usual: Roles | None = None,
) -> Iterator[Entry]:
    sample = list(islice(rows, _SAMPLE_ROWS))
    roles = roles_in(source, names, sample, options, usual)
    return (Entry(row, roles) for row in chain(sample, rows))
