"""`catvi train`."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from ..errors import InputError, SettingError, check_number
from ..events import ALERTS
from ..model.session import Session
from ..queries.printing import printable
from ..queries.sentences import line_of
from ..sources import SourceNames, open_sources
from ..sources.options import Options
from ..store import backend_at, is_new
from ..stream import TopicStream
from . import display
from .progress import progress_line
from .reading import reading_options

_DEFAULT_WORKERS = 4
_TRAINING_OPTIONS = "time_field", "date_order", "follow", "keep"
_RUNNING = "passes", "checkpoint_every", "flush_after", "assignments", "strict"
_PREVIEW = 20  # themes
_PROGRESS_SECONDS = 0.5

Progress = Callable[[dict[str, Any]], None]


def train(arguments: Namespace, preview: int = _PREVIEW) -> bool:
    """Learn from the sources, print so many of the largest themes, and say whether it finished."""
    given = vars(arguments)
    settings = {name: given[name] for name in Session.new({}).settings if name in given}
    running = {name: given[name] for name in _RUNNING if given[name] is not None}
    options = reading_options(arguments) | {name: given[name] for name in _TRAINING_OPTIONS}
    # A mistake must not leave a store behind.
    n_jobs = workers(arguments)
    check_number("--passes", arguments.passes, int, 1)
    if arguments.keep and arguments.assignments is None:
        raise SettingError("--keep carries fields into the file of --assignments, so give that too")
    sources = SourceNames(arguments.sources)
    names = [source.name for source in open_sources(sources, Options.checked(options))]
    if arguments.passes > 1 and is_new(backend_at(arguments.store)):
        settings.setdefault("memory", None)

    with TopicStream(
        arguments.store, n_jobs=n_jobs, codebook=arguments.codebook, **settings
    ) as stream:
        before = stream.info()
        try:
            with progress_line(before["position"]) as progress:
                if arguments.follow:
                    progress = _announcing(stream, progress)
                else:
                    running["progress_every"] = _PROGRESS_SECONDS
                running["progress"] = progress
                stream.consume(sources, client=arguments.scheduler, **running, **options)
        except KeyboardInterrupt:
            saved = f"Interrupted, and saved at {stream.info()['documents']:,} documents."
            print(saved, "Run the same command to carry on.", file=sys.stderr)
            return False

    info = stream.info()
    if not info["topics"] and info["documents"] == 1 and stream._session.vocabulary.candidates:
        raise InputError(
            f"{', '.join(names)} is one document, and words are learned from several: make a new "
            "store with --split 200, to learn from its passages"
        )
    if not info["topics"]:
        raise InputError(
            f"{', '.join(names)}: no words to learn from in {info['documents']:,} "
            "documents: they are empty, or hold only stop words and words seen once"
        )
    print(_summary(arguments.store, before, info), file=sys.stderr)
    themes = stream.themes()
    if preview:
        display.print_themes(themes, preview)
    if before["themes"] and info["documents"] > before["documents"]:
        born = {
            event.theme: " is back" * (event.kind == "return")
            for event in reversed(stream.events("themes")[before["theme_events"] :])
            if event.kind in ("birth", "return")
        }
        new = [theme for theme in themes if theme["id"] in born]
        print("\nNew in this run:" if new else "\nNo theme is new in this run.", file=sys.stderr)
        for theme in new:
            line = (
                f"{theme['id']:5} {theme['name']}{born[theme['id']]} ({theme['count']:,} documents)"
            )
            print(printable(line), file=sys.stderr)
    return True


def workers(arguments: Namespace) -> int:
    """Return the number of threads that `--workers` asks for, or a default for this machine."""
    if getattr(arguments, "workers", None) is None:
        return min(os.cpu_count() or 1, _DEFAULT_WORKERS)
    return check_number("--workers", arguments.workers, int, 1)


def _announcing(stream: TopicStream, progress: Progress) -> Progress:
    """Return a callback that also prints a line for each birth, return and surge."""
    n_seen = stream.info()["theme_events"]

    def announce(info: dict[str, Any]) -> None:
        nonlocal n_seen
        if info["theme_events"] > n_seen:
            events, n_seen = stream.events("themes")[n_seen:], info["theme_events"]
            for event in events:
                if event.kind in ALERTS:
                    print(line_of(event), flush=True)
        progress(info)

    return announce


def _summary(store: str, before: dict[str, Any], after: dict[str, Any]) -> str:
    new, skipped, repeats = (
        after[key] - before[key] for key in ("documents", "skipped", "repeats")
    )
    asides = f", of which {repeats:,} were repeats" * bool(repeats)
    asides += f", skipped {skipped:,}" * bool(skipped)
    return (
        f"Read {new:,} new documents{asides}. {store} has {after['documents']:,} documents, "
        f"{after['themes']} themes and {after['topics']} topics; `catvi themes {store}` and "
        f"`catvi topics {store}` list them."
    )
