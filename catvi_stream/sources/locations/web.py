"""Files on a web server, which may give no length, no version and no part of a file."""

import io
import posixpath
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

from ...extras import require
from ...network.urls import is_url
from .download import Download
from .local import Listed, Location, existing
from .remote import Remote

WEB_SCHEMES = "http://", "https://"
SILENCE_SECONDS = 30.0  # a server that sends nothing for so long has failed

_CHUNK = 1 << 18  # bytes
_PARTIAL_CONTENT = 206


def with_timeouts(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return fsspec's options for a web server, with a limit on its silence.

    It replaces aiohttp's limit of 300 seconds on a whole response, which a large file exceeds.
    """
    aiohttp = require("aiohttp", "formats", "reading a URL")
    limits = aiohttp.ClientTimeout(None, sock_connect=SILENCE_SECONDS, sock_read=SILENCE_SECONDS)
    return {**given, "client_kwargs": {"timeout": limits, **given.get("client_kwargs", {})}}


@dataclass(frozen=True)
class Web(Remote):
    """A URL of HTTP. It is streamed from its start, so that any server will do."""

    @property
    def base_name(self) -> str:
        return posixpath.basename(self.path.partition("?")[0])

    @property
    def is_pattern(self) -> bool:
        return "*" in self.path.partition("?")[0]

    def open(self) -> BinaryIO:
        download = Download(self.name, self.link, lambda offset: _Response(self, offset))
        return io.BufferedReader(download, _CHUNK)

    def is_folder(self) -> bool:
        return False

    def at(self, address: str) -> Location | None:
        # Format 2 and older kept such URLs without some parameters, and did not mark them.
        return None if "?" in self.path and is_url(address) else super().at(address)

    def matches(self) -> list[Listed]:
        """Match the links of an index page, which tells nothing of their sizes or versions."""
        found = self.is_pattern and self._ask(lambda: self.system.glob(self.path))
        return existing(replace(self, path=path) for path in sorted(found or ()) if path[-1] != "/")


class _Response:
    """The body from an offset on. If the server sends all of it, the start is passed over."""

    def __init__(self, location: Web, offset: int) -> None:
        self._system, self._url = location.system, location.path
        self._file = self._request({"Range": f"bytes={offset}-"} if offset else {})
        if self._file.r.status == _PARTIAL_CONTENT and "Content-Encoding" in self._file.r.headers:
            self._file.close()  # it counts its bytes before decoding
            self._file = self._request({})
        self._offset, self._wanted = offset * (self._file.r.status == _PARTIAL_CONTENT), offset

    def read(self, size: int) -> bytes:
        while self._offset < self._wanted and self._take(min(self._wanted - self._offset, _CHUNK)):
            pass
        return self._take(size)

    def close(self) -> None:
        self._file.close()

    def _request(self, headers: dict[str, str]) -> Any:
        headers = {
            "Accept-Encoding": "identity",
            **self._system.kwargs.get("headers", {}),
            **headers,
        }
        # With no block size fsspec streams, and with any size it does not first ask for the size.
        return self._system.open(self._url, "rb", block_size=0, size=1, headers=headers)

    def _take(self, size: int) -> bytes:
        data, headers = self._file.read(size), self._file.r.headers
        self._offset += len(data)
        # Without either header, the body's end and a lost connection look alike.
        may_be_cut = not (data or "Content-Length" in headers or "Transfer-Encoding" in headers)
        if may_be_cut and (self._system.info(self._url)["size"] or 0) > self._offset:
            raise ConnectionError
        return data
