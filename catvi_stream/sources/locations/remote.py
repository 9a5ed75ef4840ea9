"""Files in an fsspec file system, such as the objects in a bucket."""

import io
import posixpath
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

from ...network.urls import identity_of, is_url, redacted, without_digest
from .download import Download
from .link import Link
from .local import STORE_MARK, Listed, Location, Stamp, is_wanted

_VERSION_KEYS = (
    "ETag", "mtime", "LastModified", "updated", "created", "Last-Modified", "e_tag", "etag", "CRC",
)  # fmt: skip
_CHUNK = 1 << 18  # bytes


@dataclass(frozen=True)
class Remote(Location):
    """A path in an fsspec file system. Every request goes through the `link`, which retries it."""

    system: Any
    link: Link

    @property
    def name(self) -> str:
        return redacted(self._url)

    @property
    def address(self) -> str:
        return identity_of(self._url)

    @property
    def _url(self) -> str:
        url, host = self.system.unstrip_protocol(self.path), self.system.storage_options.get("host")
        return url.replace(":///", f"://{host}/", 1) if host else url

    @property
    def base_name(self) -> str:
        return posixpath.basename(self.path)

    def open(self) -> BinaryIO:
        def open_at(offset: int) -> Any:
            file = self.system.open(self.path, "rb")
            if offset:
                file.seek(offset)
            return file

        stamp = self.stamp()
        size = stamp.size if stamp and stamp.size >= 0 else None
        return io.BufferedReader(Download(self.name, self.link, open_at, size), _CHUNK)

    def stamp(self) -> Stamp | None:
        info = self._ask(lambda: self.system.info(self.path))
        return info and _stamp_of(info)

    def is_folder(self) -> bool:
        stamp = self.stamp()
        if self.is_pattern or (stamp and stamp.size):
            return False
        # An empty object may only mark the folder of its name.
        inside = self._ask(lambda: self.system.ls(self.path.rstrip("/") + "/", detail=False)) or ()
        has_others = any(each.strip("/") != self.path.strip("/") for each in inside)
        return has_others or bool(not stamp and self._ask(lambda: self.system.isdir(self.path)))

    def beside(self, name: str) -> Location:
        return replace(self, path=posixpath.join(posixpath.dirname(self.path), name))

    def at(self, address: str) -> Location | None:
        if not is_url(address):
            return Location(address)
        # This source's credentials are not for another server, and a redacted name is no address.
        is_here = address.split("/")[:3] == self._url.split("/")[:3]
        if not is_here or without_digest(address) != address:
            return None
        return replace(self, path=self.system._strip_protocol(address))

    def for_workers(self) -> Location | None:
        return self

    def siblings(self) -> list[Location]:
        return []

    def matches(self) -> list[Listed]:
        found = self.is_pattern and self._ask(lambda: self.system.glob(self.path, detail=True))
        return self._files_among(found or {})

    def contents(self) -> list[Listed]:
        prefix = self.path.rstrip("/") + "/" * bool(self.path)
        found = self._ask(lambda: self.system.find(prefix, detail=True)) or {}
        marks = (path for path in found if path.endswith(f"/{STORE_MARK}"))
        stores = tuple(path.removesuffix(STORE_MARK) for path in marks)
        return [
            each
            for each in self._files_among(found)
            if all(map(is_wanted, each.location.path.removeprefix(prefix).split("/")))
            and not each.location.path.startswith(stores)
        ]

    def _files_among(self, found: Mapping[str, Mapping[str, Any]]) -> list[Listed]:
        """Take the stamps from a listing. Empty objects are left out, since most mark folders."""
        return [
            Listed(replace(self, path=path), stamp)
            for path in sorted(found)
            if (stamp := _stamp_of(found[path])) and stamp.size
        ]

    def _ask(self, request: Callable[[], Any]) -> Any:
        """Return the server's present answer, or None if there is no such path."""
        self.system.invalidate_cache()
        try:
            return self.link.attempt(self.name, request)
        except FileNotFoundError:
            return None


def _stamp_of(info: Mapping[str, Any]) -> Stamp | None:
    version = next((str(info[key]) for key in _VERSION_KEYS if key in info), "")
    size = -1 if info.get("size") is None else info["size"]
    return Stamp(size, 0, version) if info["type"] == "file" else None
