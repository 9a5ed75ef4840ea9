"""What each command calls and prints. Results go to standard output, the rest to standard error."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from functools import partial
from typing import Any

from ..errors import SettingError
from ..events import Event
from ..queries import tables
from ..queries.breakdown import Cell
from ..queries.printing import printable
from ..queries.search import Match
from ..queries.tables import Table, write_csv
from ..queries.typical import COLUMNS as DOCUMENT_COLUMNS
from ..sources import SourceNames
from ..store import backend_at, read_store
from ..store.following import follow_events
from ..stream import TopicStream
from ..training.assignments import as_line
from . import display
from .demo import run_demo
from .editing import edit
from .reading import reading_options
from .training import train, workers

_SHARES = "share", "low", "high", "overall"
_RESULT_COLUMNS = "id", "topic", "share", "theme", "theme_name", "known_words"


def themes(arguments: Namespace) -> None:
    stream = _load(arguments)
    _show(arguments, stream.themes(arguments.n), display.print_themes, tables.themes_table)
    if (hidden := stream.info()["hidden_themes"]) and arguments.n is None:
        _remark(f"Hidden: {', '.join(map(str, hidden))}. `catvi edit STORE show ID` undoes it.")


def topics(arguments: Namespace) -> None:
    listed = _load(arguments).topics(arguments.words)
    _show(arguments, listed, display.print_topics, tables.topics_table)


def info(arguments: Namespace) -> None:
    _show(arguments, TopicStream.load(arguments.store).info(), display.print_facts)


def events(arguments: Namespace) -> None:
    level = arguments.level
    if not arguments.follow:
        listed = TopicStream.load(arguments.store).events(level)
        print_events = display.print_theme_events if level == "themes" else display.print_events
        return _show(arguments, listed, print_events, lambda _: tables.events_table(listed, level))
    if arguments.csv:
        raise SettingError("--follow prints a line for each event, as text or with --json")
    with suppress(KeyboardInterrupt):
        for event in follow_events(backend_at(arguments.store), level):
            print(_as_json(event) if arguments.json else display.line_of(event), flush=True)


def trends(arguments: Namespace) -> None:
    session = read_store(backend_at(arguments.store))
    write_csv(tables.table_of(session, "trends", level=arguments.level), sys.stdout)


def search(arguments: Namespace) -> None:
    query = " ".join(arguments.query)
    if not (found := TopicStream.load(arguments.store).search(query, arguments.n)):
        _remark(f"No theme or topic matches {query!r}.")
    rows = (match | {"keywords": ", ".join(match["keywords"])} for match in found)
    _show(
        arguments, found, display.print_matches, lambda _: Table.of(rows, [*Match.__annotations__])
    )


def documents(arguments: Namespace) -> None:
    wanted = {name: getattr(arguments, name) for name in ("theme", "topic", "n", "keep")}
    found = _load(arguments, False).documents(**wanted, **_source(arguments))
    if not found:
        _remark("No record of the source belongs to it.")
    _show(arguments, found, display.print_documents, lambda _: Table.of(found, DOCUMENT_COLUMNS))


def breakdown(arguments: Namespace) -> None:
    wanted = {name: getattr(arguments, name) for name in ("by", "n", "time_field", "date_order")}
    cells: list[Any] = _load(arguments, False).breakdown(**wanted, **_source(arguments))
    rows = ({k: round(v, 6) if k in _SHARES else v for k, v in cell.items()} for cell in cells)
    print_table = partial(display.print_breakdown, by=arguments.by)
    _show(arguments, cells, print_table, lambda _: Table.of(rows, [*Cell.__annotations__]))


def infer(arguments: Namespace) -> None:
    stream = _load(arguments, False)
    wanted = {"n": arguments.n, "keep": arguments.keep, "client": arguments.scheduler}
    results = stream.infer(**wanted, **_source(arguments))
    if arguments.csv:
        rows = _result_rows(results, most_topics=1 if arguments.keep else None)
        return write_csv(Table.of(rows, _RESULT_COLUMNS), sys.stdout)
    sys.stdout.writelines(map(as_line, results))


def evaluate(arguments: Namespace) -> None:
    _show(arguments, _load(arguments, False).evaluate(**_source(arguments)), display.print_facts)


def report(arguments: Namespace) -> None:
    print(TopicStream.load(arguments.store).report(arguments.output))


def serve(arguments: Namespace) -> None:
    from ..server.app import ReportServer

    server = ReportServer(arguments.store, arguments.host, arguments.port)
    with server, suppress(KeyboardInterrupt):
        print(server.url, flush=True)
        _remark(f"Serving the report of {arguments.store}; Ctrl-C stops.")
        server.serve_forever()


def demo(arguments: Namespace) -> None:
    run_demo(arguments.store, arguments.output)


COMMANDS = {
    run.__name__: run
    for run in (
        *(train, themes, topics, info, events, trends, search, documents, breakdown),
        *(infer, evaluate, edit, report, serve, demo),
    )
}


def _load(arguments: Namespace, may_be_untrained: bool = True) -> TopicStream:
    stream = TopicStream.load(arguments.store, n_jobs=workers(arguments))
    if may_be_untrained and not stream.info()["topics"]:
        _remark(f"{arguments.store} has no topics yet: train it first.")
    return stream


def _source(arguments: Namespace) -> dict[str, Any]:
    """Return the sources and the flags for reading them, as a method's arguments."""
    return {"source": SourceNames(arguments.sources), "strict": arguments.strict} | reading_options(
        arguments
    )


def _result_rows(results: Iterator[dict[str, Any]], most_topics: int | None) -> Iterator[dict]:
    """Yield a row for each of each document's main topics, or for so many of the largest."""
    for result in results:
        for topic, share in list(result.pop("topics").items())[:most_topics]:
            yield result | {"topic": topic, "share": round(share, 6)}


def _remark(text: str) -> None:
    print(printable(text), file=sys.stderr)


def _show(
    arguments: Namespace,
    result: Any,
    print_table: Callable[[Any], None],
    as_table: Callable[[Any], Table] | None = None,
) -> None:
    """Print a result as JSON, as CSV or for a reader, as the flags ask."""
    if arguments.json:
        print(_as_json(result))
    elif as_table is not None and arguments.csv:
        write_csv(as_table(result), sys.stdout)
    else:
        print_table(result)


def _as_json(result: Any) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, Event):
            return asdict(value) | {"theme": value.theme}
        return value.isoformat() if isinstance(value, datetime) else str(value)

    return json.dumps(result, default=plain)
