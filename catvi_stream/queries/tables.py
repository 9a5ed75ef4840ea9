"""Themes, topics, events and trends as rows: for DataFrames, for CSV and for a notebook."""

import csv
import html
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import chain, islice
from typing import Any, NamedTuple, TextIO

from ..errors import InputError, check_choice
from ..events import Event
from ..extras import require
from ..model.session import Session
from .listing import Topic, list_topics
from .printing import printable
from .themes import Theme, list_themes

_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
_NUMBER = re.compile(r"[+-][0-9]+(?:[.,][0-9]+)*(?:[eE][+-]?[0-9]+)?%?")
_PREVIEW = 10  # themes or topics
_ROWS_FOR_HEADER = 1_024
_EVENT_COLUMNS = "kind", "topic", "position", "time", "into", "parent", "since", "words"


class Table(NamedTuple):
    """Named columns, and rows that may be made lazily."""

    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]

    @classmethod
    def of(
        cls,
        items: Iterable[Mapping[str, Any]],
        columns: Sequence[str] = (),
        last: Sequence[str] = (),
    ) -> "Table":
        """Make a table of dictionaries, lazily: `columns`, the first items' other keys, `last`."""
        items = iter(items)
        first = list(islice(items, _ROWS_FOR_HEADER))
        header = dict.fromkeys([*(key for key in chain(columns, *first) if key not in last), *last])

        def row_of(item: Mapping[str, Any]) -> list[Any]:
            if not item.keys() <= header.keys():
                raise InputError(
                    f"record {item.get('id')} has the field {min(item.keys() - header.keys())!r}, "
                    "which the first ones lack, so the table has no column for it: name it with "
                    "--keep, or print JSON"
                )
            return list(map(item.get, header))

        return cls(list(header), map(row_of, chain(first, items)))


def table_of(session: Session, kind: str, n_words: int = 10, level: str = "topics") -> Table:
    """Return the "themes", the "topics", or the "events" of a level."""
    check_choice("kind", kind, ("themes", "topics", "events", "trends"))
    history = session.history_of(level)
    if kind == "themes":
        return themes_table(list_themes(session))
    if kind == "topics":
        return topics_table(list_topics(session, n_words))
    return events_table(history.events, level)


def themes_table(themes: Iterable[Theme]) -> Table:
    rows = (
        (
            *(theme["id"], theme["name"], theme["weight"], ", ".join(theme["keywords"])),
            *(" ".join(map(str, theme["topics"])), "".join(theme["examples"][:1])),
            *(theme["broader"], theme["count"], theme["locked"], theme["description"]),
        )
        for theme in themes
    )
    return Table(
        (
            "id",
            "name",
            "weight",
            "keywords",
            "topics",
            "example",
            "broader",
            "count",
            "locked",
            "description",
        ),
        rows,
    )


def topics_table(topics: Iterable[Topic]) -> Table:
    rows = (
        (
            t["id"],
            t["weight"],
            " ".join(t["words"]),
            t["name"],
            ", ".join(t["keywords"]),
            t["general"],
        )
        for t in topics
    )
    return Table(("id", "weight", "words", "name", "keywords", "general"), rows)


def events_table(events: Iterable[Event], level: str) -> Table:
    """Return a level's events, whose second column is "topic" or "theme"."""
    columns = [level[:-1] if name == "topic" else name for name in _EVENT_COLUMNS]
    columns += "name", "by_user", "sequence"
    if level == "themes":
        columns += "count", "expected", "copies", "start", "example"

    def row_of(event: Event) -> list[Any]:
        texts = {"words": words_of(event), "example": "".join(event.examples[:1])}
        return [texts[name] if name in texts else getattr(event, name) for name in columns]

    return Table(columns, map(row_of, events))


def words_of(event: Event, most: int | None = None) -> str:
    """Return an event's words as one text. A theme's may be phrases, so commas part them."""
    return (", " if event.level == "themes" else " ").join(map(str, event.words[:most]))


def as_frame(table: Table) -> Any:
    """Return a table as a pandas DataFrame, with types for its times and its missing ids."""
    pandas = require("pandas", "notebook", "a DataFrame")
    frame = pandas.DataFrame(table.rows, columns=table.columns)
    for name in {"time", "since"} & set(frame):
        frame[name] = frame[name].astype("datetime64[us, UTC]")
    whole = {"into", "parent", "theme", "broader", "copies", "start"}
    return frame.astype(dict.fromkeys(whole & set(frame), "Int64"))


def write_csv(table: Table, file: TextIO) -> None:
    """Write a table as CSV in which no cell is a formula or holds a terminal's control code."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_inert, table.columns))
    writer.writerows(map(_inert, row) for row in table.rows)


def as_html(session: Session, title: str) -> str:
    """Return what a notebook shows of a model: a title and its largest themes."""
    themes = list_themes(session)
    left = "style='text-align:left'"
    rows = "".join(
        f"<tr><td>{theme['id']}</td><td>{theme['weight']:.1%}</td>"
        f"<td {left}>{html.escape(theme['name'])}</td>"
        f"<td {left}>{html.escape(', '.join(theme['keywords']))}</td></tr>"
        for theme in themes[:_PREVIEW]
    )
    head = f"<tr><th>id</th><th>weight</th><th {left}>theme</th><th {left}>keywords</th></tr>"
    more = f"<p>and {len(themes) - _PREVIEW} more</p>" if len(themes) > _PREVIEW else ""
    heading = f"<p><b>{html.escape(title)}</b></p>"
    return heading + (f"<table>{head}{rows}</table>{more}" if themes else "")


def as_text(cell: Any) -> str:
    """Return a cell that is no number as text."""
    if isinstance(cell, list | dict):
        return json.dumps(cell, ensure_ascii=False, default=str)
    return cell.isoformat() if isinstance(cell, datetime) else str(cell)


def _inert(cell: Any) -> Any:
    """Put an apostrophe before a text that a spreadsheet would run as a formula."""
    if cell is None or isinstance(cell, int | float):
        return cell
    text = printable(as_text(cell), keep_layout=True)
    is_formula = text.lstrip().startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(text)
    return f"'{text}" if is_formula else text
