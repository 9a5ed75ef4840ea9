"""What each command calls and prints."""

import json
import os
import sys
from argparse import Namespace
from functools import partial
from typing import Any

from ..naming.language_model import LanguageModel
from ..network.urls import redacted
from ..queries import results, tables
from ..queries.files import write_tables
from ..queries.search import Match
from ..queries.suggestions import TEXTS_SENT
from ..queries.tables import Table, write_csv
from ..queries.typical import COLUMNS as DOCUMENT_COLUMNS
from ..report.trends import trends_table
from ..sources import SourceNames
from ..store import backend_at, read_store
from ..stream import TopicStream
from ..training.assignments import as_line
from . import display
from .demo import export_speeches, run_demo
from .edit_arguments import GRAINS
from .editing import edit
from .output import remark, show
from .progress import bars
from .reading import date_options, reading_options
from .training import train, workers
from .watching import events


def themes(arguments: Namespace) -> None:
    stream = _load(arguments)
    if arguments.stability:
        return show(arguments, stream.stability(), display.print_stabilities, Table.of)
    grains, print_table = (
        (GRAINS, display.print_tree)
        if arguments.tree
        else ([arguments.grain], display.print_themes)
    )
    listed = [theme for grain in grains for theme in stream.themes(arguments.n, grain=grain)]
    show(arguments, listed, print_table, tables.themes_table)
    if (hidden := stream.info()["hidden_themes"]) and arguments.n is None:
        remark(f"Hidden: {', '.join(map(str, hidden))}. `catvi edit STORE show ID` undoes it.")


def topics(arguments: Namespace) -> None:
    listed = _load(arguments).topics(arguments.words)
    show(arguments, listed, display.print_topics, tables.topics_table)


def info(arguments: Namespace) -> None:
    stream = TopicStream.load(arguments.store)
    show(arguments, stream.info(), lambda facts: display.print_facts(facts | _trainer(stream)))


def _trainer(stream: TopicStream) -> dict[str, Any]:
    facts = stream.trainer()
    lags = {name: facts[name] for name in ("behind_seconds", "behind_records") if facts["alive"]}
    return {"trainer": facts["state"], "last_saved": facts["saved_at"], **lags}


def trends(arguments: Namespace) -> None:
    session = read_store(backend_at(arguments.store))
    write_csv(trends_table(session, arguments.level), sys.stdout)


def search(arguments: Namespace) -> None:
    query = " ".join(arguments.query)
    if not (found := TopicStream.load(arguments.store).search(query, arguments.n)):
        remark(f"No theme or topic matches {query!r}.")
    rows = (match | {"keywords": ", ".join(match["keywords"])} for match in found)
    show(
        arguments, found, display.print_matches, lambda _: Table.of(rows, [*Match.__annotations__])
    )


def documents(arguments: Namespace) -> None:
    wanted = {name: getattr(arguments, name) for name in ("theme", "topic", "n", "keep")}
    found = _load(arguments, False).documents(**wanted, **_source(arguments))
    if not found:
        remark("No record of the source belongs to it.")
    show(arguments, found, display.print_documents, lambda _: Table.of(found, DOCUMENT_COLUMNS))


def breakdown(arguments: Namespace) -> None:
    names = "by", "n", "grain", "min_confidence", "mean", "cluster", "time_field", "date_order"
    wanted = {name: getattr(arguments, name) for name in names}
    level, fields = (
        "topics" if arguments.topics else "themes",
        list(dict.fromkeys(arguments.by or ())),
    )
    cells = _load(arguments, False).breakdown(**wanted, level=level, **_source(arguments))
    if arguments.wide:
        wide = results.wide_table(cells, arguments.wide)
        return show(arguments, cells, lambda _: display.print_wide(wide), lambda _: wide)
    print_table = partial(display.print_breakdown, by=" / ".join(fields), mean=arguments.mean)
    show(arguments, cells, print_table, partial(results.breakdown_table, fields=fields))


def infer(arguments: Namespace) -> None:
    wanted = {name: getattr(arguments, name) for name in ("n", "grain", "min_confidence", "keep")}
    if arguments.output and _is_folder(arguments.output):
        wanted |= {"output": arguments.output, "client": arguments.scheduler}
        with bars():
            totals = _load(arguments, False).infer(**wanted, **_source(arguments))
        summary = "{documents:,} documents in {parts:,} parts ({reused:,} from an earlier run)."
        return remark(f"{arguments.output}: {summary.format_map(totals)}")
    if arguments.output:
        wanted["keep"] = arguments.keep or "*"
    found = _load(arguments, False).infer(
        **wanted, client=arguments.scheduler, **_source(arguments)
    )
    with bars(beside_results=True):
        if arguments.output:
            write_tables(arguments.output, {"Coded": results.coded_table(found)})
        elif arguments.csv:
            write_csv(results.results_table(found, 1 if arguments.keep else None), sys.stdout)
        else:
            sys.stdout.writelines(map(as_line, found))


def sample(arguments: Namespace) -> None:
    wanted = {name: getattr(arguments, name) for name in ("n", "seed", "keep")}
    drawn = _load(arguments, False).sample(**wanted, **_source(arguments))
    show(arguments, drawn, lambda _: write_csv(Table.of(drawn), sys.stdout), Table.of)


def evaluate(arguments: Namespace) -> None:
    wanted = {"labels": arguments.labels, "grain": arguments.grain}
    show(
        arguments,
        _load(arguments, False).evaluate(**wanted, **_source(arguments)),
        display.print_scores,
    )


def codebook(arguments: Namespace) -> None:
    book = _load(arguments).codebook(arguments.output)
    print(arguments.output or json.dumps(book))


def name(arguments: Namespace) -> None:
    stream, grain, asked = (
        _load(arguments),
        arguments.grain,
        LanguageModel(arguments.llm, arguments.model),
    )
    remark(
        f"Sending to {redacted(asked.url)}, for each of {len(stream.themes(grain=grain))} themes: "
        f"its keywords, the openings of up to {TEXTS_SENT} documents, and similar themes' names."
    )
    remark(f"Named {len(stream.name_themes(asked.url, asked.model, grain=grain))} themes.")
    display.print_themes(stream.themes(grain=grain))


def report(arguments: Namespace) -> None:
    given = _source(arguments) | date_options(arguments) if arguments.sources else {}
    print(TopicStream.load(arguments.store).report(arguments.output, **given))


def serve(arguments: Namespace) -> None:
    from . import serving  # so that other commands load neither the server nor the library

    serving.serve(arguments)


def explore(arguments: Namespace) -> None:
    from . import exploring

    exploring.explore(arguments)


def demo(arguments: Namespace) -> None:
    if arguments.export:
        return export_speeches(arguments.export)
    run_demo(arguments.store, arguments.output)


COMMANDS = {
    run.__name__: run
    for run in (
        *(train, themes, topics, info, events, trends, search, documents, breakdown),
        *(infer, evaluate, edit, report, serve, demo, sample, codebook, name, explore),
    )
}


def _load(arguments: Namespace, may_be_untrained: bool = True) -> TopicStream:
    stream = TopicStream.load(arguments.store, n_jobs=workers(arguments))
    if may_be_untrained and not (stream.info()["topics"] or stream.info()["themes"]):
        remark(f"{arguments.store} has no topics yet: train it first.")
    return stream


def _is_folder(output: str) -> bool:
    """Tell whether `infer --output` names a folder of parts, and not one table."""
    return os.path.splitext(output)[1].lower() in ("", ".parquet") or os.path.isdir(output)


def _source(arguments: Namespace) -> dict[str, Any]:
    """Return the sources and the flags for reading them, as a method's arguments."""
    return {"source": SourceNames(arguments.sources), "strict": arguments.strict} | reading_options(
        arguments
    )
