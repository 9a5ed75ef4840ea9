"""Tables and the progress line, for people at a terminal."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import chain, groupby
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from ..queries.printing import printable
from ..queries.tables import words_of

if TYPE_CHECKING:
    from ..events import Event
    from ..queries.breakdown import Cell
    from ..queries.listing import Topic
    from ..queries.search import Match
    from ..queries.themes import Theme

_LOG_SECONDS = 10  # between progress lines, where they cannot overwrite each other
_KEYWORDS = 6
_CELL, _EXAMPLE, _DOCUMENT = 30, 120, 300  # characters
_PER_VALUE = 8  # themes of a breakdown


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], numeric: int = 0, wrapping: int = 1
) -> None:
    """Print a table whose first `numeric` columns are aligned right and last `wrapping` may wrap.

    Nothing wraps unless the output is a terminal.
    """
    table = Table(box=None, pad_edge=False, header_style="bold", show_header=any(headers))
    for place, header in enumerate(headers, 1):
        table.add_column(
            Text(printable(header)),
            justify="right" if place <= numeric else "left",
            no_wrap=place <= len(headers) - wrapping,
        )
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else Text(printable(cell)) for cell in row))
    console = Console()
    if console.is_terminal:
        console.print(table)
    else:
        for line in console.render_lines(table, console.options.update_width(10_000), pad=False):
            print("".join(segment.text for segment in line).rstrip())


def print_themes(themes: Sequence["Theme"], most: int | None = None) -> None:
    """Print each theme's name, and beneath it some keywords and a typical document."""

    def account_of(theme: "Theme") -> Text:
        lines = [(theme["name"], "bold"), (", ".join(theme["keywords"][:_KEYWORDS]), "")]
        lines += [(f'"{_shortened(text, _EXAMPLE)}"', "dim") for text in theme["examples"][:1]]
        return Text("\n").join(Text(printable(line), style) for line, style in lines)

    rows = ((theme["id"], f"{theme['weight']:.1%}", account_of(theme)) for theme in themes[:most])
    print_table(("id", "share", "theme"), rows, numeric=2)
    if rest := themes[most:] if most else ():
        print(f"and {len(rest)} more, with {sum(theme['weight'] for theme in rest):.0%} in all")


def print_topics(topics: Iterable["Topic"]) -> None:
    """Print the topics, heaviest first, but with the general ones last."""
    rows = (
        (
            t["id"],
            f"{t['weight']:.2%}",
            " ".join(t["words"]),
            t["name"] + " (general)" * t["general"],
        )
        for t in sorted(topics, key=lambda topic: (topic["general"], -topic["weight"]))
    )
    print_table(("id", "weight", "words", "name"), rows, numeric=2, wrapping=2)


def print_matches(matches: Iterable["Match"]) -> None:
    rows = (
        (
            *(
                f"{match['score']:.2f}",
                f"{match['weight']:.1%}",
                f"{match['level'][:-1]} {match['id']}",
            ),
            *(match["name"], ", ".join(match["keywords"][:_KEYWORDS])),
        )
        for match in matches
    )
    print_table(("score", "share", "id", "name", "keywords"), rows, numeric=2, wrapping=2)


def print_documents(records: Sequence[dict[str, Any]]) -> None:
    """Print each record's score, id, kept fields and the start of its text."""
    kept = [name for name in dict.fromkeys(chain(*records)) if name not in ("id", "score", "text")]
    rows = (
        (
            f"{record['score']:.2f}",
            *(_shortened(record.get(name), _CELL) for name in ("id", *kept)),
            _shortened(record["text"], _DOCUMENT),
        )
        for record in records
    )
    print_table(("score", "id", *kept, "text"), rows, numeric=2)


def print_breakdown(cells: Sequence["Cell"], by: str) -> None:
    """Print each value's largest themes, and how they compare with all the records where surely."""

    def row_of(cell: "Cell", is_first: bool) -> Sequence[object]:
        value = "(none)" if cell["value"] is None else _shortened(cell["value"], _CELL)
        stands_out = not cell["low"] <= cell["overall"] <= cell["high"]
        return (
            *(value * is_first, f"{cell['count']:,}", f"{cell['share']:.1%}"),
            f"{100 * cell['low']:.1f}-{cell['high']:.1%}",
            f"x{cell['share'] / cell['overall']:.1f}" * stands_out,
            *("" if cell["theme"] is None else cell["theme"], cell["name"] or "(no theme)"),
        )

    filled = (cell for cell in cells if cell["count"])
    groups = [list(group) for _, group in groupby(filled, key=lambda cell: cell["value"])]
    rows = (row_of(cell, not nth) for own in groups for nth, cell in enumerate(own[:_PER_VALUE]))
    print_table((by, "count", "share", "95% interval", "vs all", "id", "theme"), rows, numeric=6)
    if any(len(own) > _PER_VALUE for own in groups):
        print(
            f"These are each value's {_PER_VALUE} largest themes; --csv has all.", file=sys.stderr
        )


def print_theme_events(events: Iterable["Event"]) -> None:
    rows = (
        (
            f"{e.position:,}",
            _fact(e.theme),
            _day(e.time),
            _what(e),
            e.name or "",
            words_of(e, _KEYWORDS),
        )
        for e in events
    )
    print_table(("document", "theme", "date", "event", "name", "words"), rows, 2, wrapping=2)


def line_of(event: "Event") -> str:
    """Return an event as one line, for a feed of them."""
    when = f"document {event.position:,}"
    if event.time is not None:
        when = f"{event.time.isoformat(' ', 'minutes').removesuffix('+00:00')}, {when}"
    subject = f"{event.level[:-1]} {event.topic}" if event.topic >= 0 else ""
    what = f"new {subject}" if event.kind == "birth" else f"{subject} {_what(event)}".strip()
    words = f"({words_of(event, _KEYWORDS)})" * bool(event.words)
    return printable(" ".join(filter(None, (f"{when}: {what}:", event.name, words))))


def print_events(events: Iterable["Event"]) -> None:
    rows = (
        (f"{e.position:,}", e.topic, _day(e.time), _what(e), words_of(e, 8) or e.name or "")
        for e in events
    )
    print_table(("document", "topic", "date", "event", "words"), rows, numeric=2)


def print_facts(facts: Mapping[str, Any]) -> None:
    print_table(("", ""), ((name.replace("_", " "), _fact(facts[name])) for name in facts))


@contextmanager
def progress_line(start: int) -> Iterator[Callable[[dict[str, Any]], None]]:
    """Show progress, through a callback for `TopicStream.consume`, from the position `start`."""
    console, began = Console(stderr=True), time.monotonic()
    columns = BarColumn(12), TextColumn("{task.description}"), TimeElapsedColumn()
    logged = began
    with Progress(
        *columns,
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=sys.stdout.isatty(),  # or what is printed meanwhile would miss its pipe
    ) as bar:
        task = bar.add_task("reading", total=None)

        def show(info: dict[str, Any]) -> None:
            nonlocal logged
            now, read = time.monotonic(), info["position"] - start
            line = (
                f"{read:,} documents, {read / (now - began):,.0f} a second, "
                f"{info['themes']} themes, {info['topics']} topics, "
                f"perplexity {info['perplexity'] or float('nan'):,.0f}"
            ).removesuffix(", perplexity nan")
            bar.update(task, description=line)
            if bar.disable and now - logged >= _LOG_SECONDS:
                console.print(line, highlight=False)
                logged = now

        yield show


def _shortened(value: object, length: int) -> str:
    """Return a value on one line, cut to so many characters."""
    text = " ".join(("" if value is None else str(value))[: 2 * length].split())
    return text if len(text) <= length else text[: length - 1].rstrip() + "…"


def _day(moment: datetime | None) -> str:
    return "" if moment is None else moment.date().isoformat()


def _what(event: "Event") -> str:
    if event.into is not None:
        return f"merge into {event.into}" + ", by a user" * event.by_user
    if event.parent is not None:
        return f"birth, split from {event.parent}"
    return event.kind if event.since is None else f"birth, since {_day(event.since)}"


def _fact(value: Any) -> str:
    if isinstance(value, Mapping):
        return " ".join(f"{name}={part}" for name, part in value.items())
    if isinstance(value, float):
        return f"{value:,.1f}" if abs(value) >= 10 else f"{value:.3f}"
    if isinstance(value, int):
        return f"{value:,}"
    return "-" if value is None else str(value)
