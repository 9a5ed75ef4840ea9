"""`catvi explore`: from a source to the page, with editing on."""

import re
import shutil
import socket
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from copy import copy
from pathlib import Path

from ..errors import SettingError
from ..network.urls import redacted
from ..server.addresses import listen
from ..server.guards import Guard
from ..sources import SourceNames
from ..sources.files.pipes import is_pipe
from ..sources.guessing import likely_fields
from ..store import backend_at, is_new, read_store
from .output import remark
from .reading import date_options, reading_options
from .serving import USUAL_PORT, opened_in_browser, require_server, wait_for_ever, workbench
from .training import train


def explore(arguments: Namespace) -> None:
    """Choose the fields, train or resume, and serve the page until Ctrl-C."""
    require_server()
    given = copy(arguments)
    given.store = given.store or _store_for(given.sources[0])
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(given.host, given.port))
        guard = Guard.of(listener.getsockname()[0], given.allow_host, can_edit=True)
        given.sources = [stack.enter_context(_readable_twice(each)) for each in given.sources]
        _choose_fields(given)
        backlog = copy(given)
        backlog.follow = False
        if not train(backlog, preview=0):
            return
        with suppress(KeyboardInterrupt):
            url = stack.enter_context(workbench(given, listener, guard))
            if not given.no_browser:
                stack.enter_context(opened_in_browser(url))
            train(given, preview=0) if given.follow else wait_for_ever()


def _store_for(source: str) -> str:
    """Return a store's name for a source: its own, in the present folder."""
    last = Path(source).absolute().name if source in (".", "..") else redacted(source)
    last = re.split(r"[*?[]", last)[0].rstrip("/").rpartition("/")[2]
    stem = re.sub(r"(\.\w{1,7}){1,2}$", "", last).strip("-_. ") or "documents"
    return f"{stem.replace(':', '-')}.zarr"


def _listen(host: str, port: int | None) -> socket.socket:
    if port is None:
        with suppress(SettingError):
            return listen(host, USUAL_PORT)
    return listen(host, port or 0)


@contextmanager
def _readable_twice(source: str) -> Iterator[str]:
    """Yield a source's name, or that of a copy if it is a pipe."""
    if not is_pipe(source):
        yield source
        return
    with tempfile.TemporaryDirectory(prefix="catvi-") as folder:
        with Path(folder, "input").open("wb") as kept, ExitStack() as stack:
            pipe = sys.stdin.buffer if source == "-" else stack.enter_context(open(source, "rb"))
            shutil.copyfileobj(pipe, kept)
        yield kept.name


def _choose_fields(given: Namespace) -> None:
    """Choose the fields of the text and the date, unless the user or the store has; name them."""
    backend = backend_at(given.store)
    if is_new(backend) or not (session := read_store(backend)).state.clock.documents:
        options = reading_options(given) | date_options(given)
        chosen = likely_fields(SourceNames(given.sources), options)
        given.text_field = given.text_field or (
            [chosen["text_field"]] if "text_field" in chosen else None
        )
        given.time_field = given.time_field or chosen.get("time_field")
        remark(f"Making {given.store}.")
    else:
        chosen = session.fields
        remark(f"Resuming {given.store}.")
    text, time = (
        given.text_field or chosen.get("text_field"),
        given.time_field or chosen.get("time_field"),
    )
    if text:
        names = " and ".join(map(repr, [text] if isinstance(text, str) else text))
        dated = f"the dates in {time!r}" if time else "no field with dates was found"
        remark(f"The text is in {names}, and {dated}. --text-field and --time-field name others.")
