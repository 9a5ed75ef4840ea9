"""What each command calls and prints. Results go to standard output, the rest to standard error."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..inference.settings import check_number
from ..session import Session
from ..sources.files import file_sources
from ..sources.records import Format
from ..stream import TopicStream
from . import display
from .demo import run_demo

_DEFAULT_WORKERS = 4
_PREVIEW = 10  # topics


def train(arguments: Namespace) -> None:
    known = Session.new({}).settings
    settings = {name: value for name, value in vars(arguments).items() if name in known}
    if arguments.passes > 1 and not Path(arguments.store).exists():
        settings.setdefault("memory", None)
    workers = min(os.cpu_count() or 1, _DEFAULT_WORKERS)
    if arguments.workers is not None:
        workers = check_number("--workers", arguments.workers, int, 1)
    # A mistake must not leave a store behind.
    check_number("--passes", arguments.passes, int, 1)
    file_sources(arguments.sources, Format())

    with TopicStream(arguments.store, n_jobs=workers, **settings) as stream:
        before = stream.info()
        try:
            with display.progress_line(before["position"]) as progress:
                stream.consume(
                    **_reading(arguments),
                    time_field=arguments.time_field,
                    passes=arguments.passes,
                    checkpoint_every=arguments.checkpoint_every,
                    progress=progress,
                )
        except KeyboardInterrupt:
            saved = f"Interrupted, and saved at {stream.info()['documents']:,} documents."
            print(saved, "Run the same command to carry on.", file=sys.stderr)
            return

    info = stream.info()
    if not info["topics"]:
        raise InputError(
            f"{', '.join(arguments.sources)}: no words to learn from in {info['documents']:,} "
            "documents: they are empty, or hold only stop words and words seen once"
        )
    new, skipped = (info[count] - before[count] for count in ("documents", "skipped"))
    print(
        f"Read {new:,} new documents{f', skipped {skipped:,}' if skipped else ''}. "
        f"{arguments.store} has {info['documents']:,} documents and {info['topics']} topics; "
        f"`catvi topics {arguments.store}` lists them all.",
        file=sys.stderr,
    )
    display.print_topics(sorted(stream.topics(), key=lambda topic: -topic["weight"])[:_PREVIEW])


def topics(arguments: Namespace) -> None:
    found = TopicStream.load(arguments.store).topics(arguments.words)
    if not found:
        print(f"{arguments.store} has no topics yet: train it first.", file=sys.stderr)
    _show(arguments, found, display.print_topics)


def info(arguments: Namespace) -> None:
    _show(arguments, TopicStream.load(arguments.store).info(), display.print_facts)


def events(arguments: Namespace) -> None:
    _show(arguments, TopicStream.load(arguments.store).events(), display.print_events)


def infer(arguments: Namespace) -> None:
    for result in TopicStream.load(arguments.store).infer(**_reading(arguments)):
        shares = {topic: round(share, 6) for topic, share in result["topics"].items()}
        print(json.dumps(result | {"topics": shares}))


def evaluate(arguments: Namespace) -> None:
    scores = TopicStream.load(arguments.store).evaluate(**_reading(arguments))
    _show(arguments, scores, display.print_facts)


def demo(arguments: Namespace) -> None:
    run_demo(arguments.store)


COMMANDS = {run.__name__: run for run in (train, topics, info, events, infer, evaluate, demo)}


def _reading(arguments: Namespace) -> dict[str, Any]:
    options = {n: getattr(arguments, n) for n in ("text_field", "id_field", "encoding", "strict")}
    return {"source": list(map(Path, arguments.sources)), **options}


def _show(arguments: Namespace, result: Any, print_table: Callable[[Any], None]) -> None:
    if arguments.json:
        print(json.dumps(result, default=_as_json))
    else:
        print_table(result)


def _as_json(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime) else asdict(value)
