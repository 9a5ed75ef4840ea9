"""Tables for people at a terminal."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import chain, compress, groupby
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..queries.printing import printable
from ..queries.results import label_of
from ..queries.sentences import what_of
from ..queries.tables import Table as Rows
from ..queries.tables import words_of

if TYPE_CHECKING:
    from ..events import Event
    from ..queries.breakdown import Cell
    from ..queries.listing import Topic
    from ..queries.search import Match
    from ..queries.themes import Theme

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
        lines = [(theme["name"] + " (locked)" * theme["locked"], "bold")]
        lines += [(theme["description"] or ", ".join(theme["keywords"][:_KEYWORDS]), "")]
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


def print_breakdown(cells: Sequence["Cell"], by: str, mean: str | None) -> None:
    """Print each value's largest themes, and how they compare with all the records where surely."""
    has_change = any(cell["change"] is not None for cell in cells)
    headers = [
        by,
        "count",
        "share",
        "95% interval",
        "vs all",
        "change",
        f"mean {mean}",
        "id",
        "theme",
    ]
    shown = [bool(by), True, True, True, bool(by), has_change, bool(mean), True, True]

    def row_of(cell: "Cell", is_first: bool) -> Sequence[object]:
        stands_out = not cell["low"] <= cell["overall"] <= cell["high"]
        row = (
            *(
                _shortened(label_of(cell["value"]), _CELL) * is_first,
                f"{round(cell['count'], 1):,}",
            ),
            *(f"{cell['share']:.1%}", f"{100 * cell['low']:.1f}-{cell['high']:.1%}"),
            f"x{cell['share'] / cell['overall']:.1f}" * stands_out,
            "" if cell["change"] is None else f"{100 * cell['change']:+.1f}",
            "" if cell["mean"] is None else f"{cell['mean']:,.2f}",
            *("" if cell["theme"] is None else cell["theme"], cell["name"] or "(no theme)"),
        )
        return list(compress(row, shown))

    filled, most = (cell for cell in cells if cell["count"]), _PER_VALUE if by else len(cells)
    groups = [list(group) for _, group in groupby(filled, key=lambda cell: cell["value"])]
    rows = (row_of(cell, not nth) for own in groups for nth, cell in enumerate(own[:most]))
    print_table(list(compress(headers, shown)), rows, numeric=sum(shown) - 1)
    if any(len(own) > most for own in groups):
        print(f"These are each value's {most} largest themes; --csv has all.", file=sys.stderr)


def print_wide(table: Rows) -> None:
    """Print a wide table, with its names last."""
    theme, _, *values = table.columns
    rows = ((*map(_fact, numbers), _fact(id_), own) for id_, own, *numbers in table.rows)
    print_table((*values, "id", theme), rows, numeric=len(values) + 1)


def print_tree(themes: Sequence["Theme"]) -> None:
    """Print each theme beneath the one that holds it. One that is all of that is not repeated."""

    def rows_under(broader: int | None, depth: int) -> Iterator[Sequence[object]]:
        inside = [theme for theme in themes if theme["broader"] == broader]
        for theme in inside if depth < 2 or len(inside) > 1 else ():
            name = Text("  " * depth + printable(theme["name"]), ("bold", "", "dim")[depth])
            yield theme["id"], f"{theme['count']:,}", f"{theme['weight']:.1%}", name
            yield from rows_under(theme["id"], depth + 1)

    print_table(("id", "count", "share", "theme"), rows_under(None, 0), numeric=3)


def print_stabilities(themes: Iterable[Mapping[str, Any]]) -> None:
    rows = ((t["id"], f"{t['stability']:.2f}", f"{t['least']:.2f}", t["name"]) for t in themes)
    print_table(("id", "stability", "least", "theme"), rows, numeric=3)


def print_scores(scores: Mapping[str, Any]) -> None:
    """Print a model's scores, and then any by theme."""
    print_facts({name: value for name, value in scores.items() if name != "by_theme"})
    if themes := scores.get("by_theme"):
        numbers = "theme", "given", "coded", "precision", "recall"
        rows = (
            (*(_fact(each[name]) for name in numbers), each["name"], each["label"])
            for each in themes
        )
        print()
        print_table(("id", *numbers[1:], "theme", "label"), rows, numeric=5)


def print_edits(edits: Iterable[Mapping[str, Any]]) -> None:
    def state_of(edit: Mapping[str, Any]) -> str:
        return "undone" if edit["undone"] else "" if edit["can_be_undone"] else "for good"

    rows = (
        (_fact(e["position"]), _fact(e["moved"]), e["time"], state_of(e), e["summary"])
        for e in edits
    )
    print_table(("document", "moved", "time", "", "edit"), rows, numeric=2)


def lines_of_moves(
    moves: Sequence[Mapping[str, Any]], name_of: Callable[[int], str | None]
) -> Iterator[str]:
    """Yield how many remembered documents an edit moved, and the largest of the moves."""

    def called(theme: int | None) -> str:
        return "no theme" if theme is None else f"{theme} {name_of(theme) or ''}".rstrip()

    n_moved = sum(move["count"] for move in moves)
    yield f"{n_moved:,} remembered documents moved{':' if moves else '.'}"
    for move in moves[:_PER_VALUE]:
        yield f"{move['count']:7,} from {called(move['from'])} to {called(move['to'])}"
    if rest := moves[_PER_VALUE:]:
        yield f"{sum(move['count'] for move in rest):7,} in {len(rest)} smaller moves"


def print_theme_events(events: Iterable["Event"]) -> None:
    rows = (
        (
            f"{e.position:,}",
            _fact(e.theme),
            _day(e.time),
            what_of(e),
            e.name or "",
            words_of(e, _KEYWORDS),
            _against(e),
            e.sequence,
        )
        for e in events
    )
    heads = "document", "theme", "date", "event", "name", "words", "count", "sequence"
    print_table(heads, rows, 2, wrapping=4)


def print_events(events: Iterable["Event"]) -> None:
    rows = (
        (f"{e.position:,}", e.topic, _day(e.time), what_of(e), words_of(e, 8) or e.name or "")
        for e in events
    )
    print_table(("document", "topic", "date", "event", "words"), rows, numeric=2)


def print_facts(facts: Mapping[str, Any]) -> None:
    print_table(("", ""), ((name.replace("_", " "), _fact(facts[name])) for name in facts))


def _shortened(value: object, length: int) -> str:
    """Return a value on one line, cut to so many characters."""
    text = " ".join(("" if value is None else str(value))[: 2 * length].split())
    return text if len(text) <= length else text[: length - 1].rstrip() + "…"


def _day(moment: datetime | None) -> str:
    return "" if moment is None else moment.date().isoformat()


def _against(event: "Event") -> str:
    expected = "" if event.expected is None else f" for {event.expected:,.1f}"
    return "" if event.count is None else f"{event.count:,}{expected}"


def _fact(value: Any) -> str:
    if isinstance(value, Mapping):
        return " ".join(f"{name}={part}" for name, part in value.items())
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        return ", ".join(value) or "-"
    if isinstance(value, float):
        return f"{value:,.1f}" if abs(value) >= 10 else f"{value:.3f}"
    if isinstance(value, int):
        return f"{value:,}"
    return "-" if value is None else str(value)
