"""Shows how far training and embedding have come."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from ..prepare.meaning import progress as embedding_log

_LOG_SECONDS = 10  # between progress lines, where they cannot overwrite each other


class _EmbeddingBar(logging.Handler):
    """Draws how many of a batch's texts have been embedded."""

    def __init__(self, bars: Progress) -> None:
        super().__init__()
        self._bars, self._task = bars, bars.add_task("", visible=False)

    def emit(self, record: logging.LogRecord) -> None:
        done, total = map(int, record.args)  # type: ignore[arg-type]
        self._bars.update(
            self._task,
            completed=done,
            total=total,
            description=f"embedding {done:,} of {total:,} texts",
            visible=True,
        )


@contextmanager
def bars(beside_results: bool = False) -> Iterator[Progress]:
    """Show bars on a terminal, of which one follows the embedding of texts."""
    console, columns = (
        Console(stderr=True),
        (BarColumn(12), TextColumn("{task.description}"), TimeElapsedColumn()),
    )
    with Progress(
        *columns,
        console=console,
        transient=True,
        disable=not console.is_terminal or (beside_results and sys.stdout.isatty()),
        redirect_stdout=sys.stdout.isatty(),  # or what is printed meanwhile would miss its pipe
    ) as shown:
        embedding_log.addHandler(handler := _EmbeddingBar(shown))
        embedding_log.setLevel(logging.DEBUG)
        embedding_log.propagate = False
        try:
            yield shown
        finally:
            embedding_log.removeHandler(handler)


@contextmanager
def progress_line(start: int) -> Iterator[Callable[[dict[str, Any]], None]]:
    """Show progress, through a callback for `TopicStream.consume`, from the position `start`."""
    began = logged = time.monotonic()
    with bars() as bar:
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
                bar.console.print(line, highlight=False)
                logged = now

        yield show
