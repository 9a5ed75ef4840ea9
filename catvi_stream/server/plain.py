"""Serves the report of a store, and nothing else. It needs no extra."""

import json
import socket
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from ..errors import CatviError
from ..report.page import report_of
from ..store import backend_at, read_store
from ..store.notes import trainer_of
from .guards import Guard, Refused
from .served import version_of


class ReportServer(ThreadingHTTPServer):
    """Answers GET and HEAD for "/" with the store's latest report. It never writes."""

    def __init__(self, store: str, listener: socket.socket, guard: Guard) -> None:
        self.backend, self.guard, self._lock = backend_at(store), guard, threading.Lock()
        self._page: tuple[str, bytes] | None = None
        self.version()  # a missing store is an error now, and not in the browser
        super().__init__(listener.getsockname(), _Handler, bind_and_activate=False)
        self.socket.close()
        self.socket = listener

    def version(self) -> str:
        """Return the page's ETag."""
        return f'"{version_of(self.backend)}"'

    def page(self) -> tuple[str, bytes]:
        """Return the version and the page, which is made at most once for each version."""
        with self._lock:
            version = self.version()
            if self._page is None or self._page[0] != version:
                page = report_of(read_store(self.backend), self.backend.name, version=version)
                self._page = version, page.encode()
            return self._page

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # which is a closed tab
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: ReportServer
    timeout = 30

    def do_GET(self) -> None:
        server = self.server
        try:
            server.guard.check_sender({name.lower(): own for name, own in self.headers.items()})
            if self.path.partition("?")[0] != "/":
                return self.send_error(HTTPStatus.NOT_FOUND)
            version, body = server.page() if self.command == "GET" else (server.version(), b"")
            trainer = trainer_of(server.backend)
        except Refused as refusal:
            return self.send_error(refusal.status)
        except CatviError as error:
            return self.send_error(HTTPStatus.SERVICE_UNAVAILABLE, explain=str(error))
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Frame-Options", "DENY")
        self.send_header("ETag", version)
        self.send_header("Catvi-Trainer", json.dumps(trainer))
        if body:
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    do_HEAD = do_GET

    def log_message(self, *_: Any) -> None:
        """Log nothing, since an open page asks every few seconds."""
