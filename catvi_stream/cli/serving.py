"""`catvi serve` and `catvi explore`."""

import os
import socket
import tempfile
import threading
import time
import webbrowser
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from html import escape
from importlib.util import find_spec
from pathlib import Path

from ..extras import require
from ..library.whole import Whole
from ..server.addresses import listen, url_of
from ..server.guards import EDIT_VARIABLE, Guard
from ..server.keeper import Keeper
from ..server.plain import ReportServer
from ..server.served import Served
from ..sources import SourceNames
from ..sources.options import Options
from .output import remark
from .reading import date_options, reading_options

_PACKAGES = "starlette", "uvicorn", "prometheus_client"
_TICK_SECONDS = 0.2
USUAL_PORT = 8642


def serve(arguments: Namespace) -> None:
    """Answer requests until Ctrl-C: with the API, or without its extra with the report alone."""
    with listen(arguments.host, arguments.port) as listener, suppress(KeyboardInterrupt):
        guard = Guard.of(listener.getsockname()[0], arguments.allow_host, arguments.edit)
        needs_api = arguments.edit or arguments.sources or guard.read_token
        if needs_api or all(map(find_spec, _PACKAGES)):
            with workbench(arguments, listener, guard):
                return wait_for_ever()
        with ReportServer(arguments.store, listener, guard) as server:
            print(url_of(listener), flush=True)
            remark(f"Serving the report of {arguments.store}; the API needs the extra 'server'.")
            server.serve_forever()


@contextmanager
def workbench(arguments: Namespace, listener: socket.socket, guard: Guard) -> Iterator[str]:
    """Serve the store while the block runs. Print its address, and yield that with any token."""
    require_server()
    from ..server.running import serving

    served = Served(arguments.store)
    keeper = Keeper(served, library_opener(arguments, served.current.session.fields))
    url = url_of(listener)
    with_token = url + f"#token={guard.edit_token}" * (guard.edit_token is not None)
    with serving(listener, keeper, guard):
        print(url if os.environ.get(EDIT_VARIABLE) else with_token, flush=True)
        editing = ", with editing on" * bool(guard.edit_token)
        remark(f"Serving {arguments.store}{editing}; Ctrl-C stops.")
        if not guard.is_local and not guard.read_token:
            remark("Anyone who reaches this address can read it, unless CATVI_READ_TOKEN is set.")
        yield with_token


def require_server() -> None:
    """Say which extra to install, unless the API's packages are there."""
    for package in _PACKAGES:
        require(package, "server", "the API")


def library_opener(arguments: Namespace, remembered: dict[str, str]) -> Callable[[], Whole] | None:
    """Return what opens the library of the sources that the flags name, if they name any."""
    if not arguments.sources:
        return None
    given = reading_options(arguments) | date_options(arguments)
    options = replace(Options.checked(given, remembered), learning=False)
    return lambda: Whole(SourceNames(arguments.sources), options, arguments.strict)


def wait_for_ever() -> None:
    """Return only by Ctrl-C or SIGTERM."""
    while True:
        time.sleep(_TICK_SECONDS)  # a signal that another thread has caught wakes nobody


@contextmanager
def opened_in_browser(url: str) -> Iterator[None]:
    """Open a page by way of a private file, since anyone can see a browser's arguments."""
    with tempfile.TemporaryDirectory(prefix="catvi-") as folder:
        door = Path(folder, "open.html")
        link = f'<a href="{escape(url)}">Open the themes</a>'
        door.write_text(f'<meta http-equiv="refresh" content="0;url={escape(url)}">{link}')
        threading.Thread(target=webbrowser.open, args=[door.as_uri()], daemon=True).start()
        yield
