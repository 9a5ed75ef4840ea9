"""Serves the report of a store, and nothing else."""

import socket
import sys
import threading
import zlib
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import urlsplit

from ..errors import CatviError, SettingError
from ..network.urls import is_loopback
from ..report.page import render
from ..store import backend_at, current_checkpoint, read_store
from ..store.inbox import waiting as waiting_edits


class ReportServer(ThreadingHTTPServer):
    """Answers GET and HEAD for "/" with the store's latest report. It never writes."""

    def __init__(self, store: str, host: str, port: int) -> None:
        self._backend, self._lock = backend_at(store), threading.Lock()
        self._page: tuple[str, bytes] | None = None
        self.version()  # a missing store is an error now, and not in the browser
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__((host, port), _Handler)
        except (OSError, OverflowError) as error:
            cause = getattr(error, "strerror", None) or error
            raise SettingError(f"cannot listen on {host}, port {port}: {cause}") from None

    @property
    def url(self) -> str:
        host, port = self.socket.getsockname()[:2]
        return f"http://{f'[{host}]' if ':' in host else host}:{port}/"

    def version(self) -> str:
        """Return the page's ETag, which is new at each checkpoint and at each waiting edit."""
        waiting = zlib.crc32(repr(list(waiting_edits(self._backend))).encode())
        return f'"{current_checkpoint(self._backend)}-{waiting:x}"'

    def page(self) -> tuple[str, bytes]:
        """Return the version and the page, which is made at most once for each version."""
        with self._lock:
            version = self.version()
            if self._page is None or self._page[0] != version:
                page = render(read_store(self._backend), self._backend.name, version)
                self._page = version, page.encode()
            return self._page

    def answers_to(self, host: str) -> bool:
        """Say whether to answer a request with this Host header.

        On loopback, any other name means that a web page has pointed its own at this machine.
        """
        if not is_loopback(self.socket.getsockname()[0]):
            return True
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        return is_loopback(name)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # which is a closed tab
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: ReportServer
    timeout = 30

    def do_GET(self) -> None:
        if not self.server.answers_to(self.headers.get("Host", "")):
            return self.send_error(HTTPStatus.FORBIDDEN)
        if self.path.partition("?")[0] != "/":
            return self.send_error(HTTPStatus.NOT_FOUND)
        try:
            version, body = (
                self.server.page() if self.command == "GET" else (self.server.version(), b"")
            )
        except CatviError as error:
            return self.send_error(HTTPStatus.SERVICE_UNAVAILABLE, explain=str(error))
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Frame-Options", "DENY")
        self.send_header("ETag", version)
        if body:
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    do_HEAD = do_GET

    def log_message(self, *_: Any) -> None:
        """Log nothing, since an open page asks every few seconds."""
