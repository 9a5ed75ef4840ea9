"""The members of zip and tar archives, which are checked before they are read."""

import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

from ...errors import InputError
from ...network.urls import is_url, safe_line, without_digest
from .local import Listed, Location
from .remote import Remote

_CHUNK = 1 << 18  # bytes
# A RuntimeError is for a password, or for a compression that Python lacks.
_MEMBER_ERRORS = zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError


@dataclass(frozen=True)
class Member(Remote):
    """A file in an archive. Its name includes the archive's, since two may have the same member."""

    archive: str  # its address

    @property
    def name(self) -> str:
        return without_digest(self.address)

    @property
    def address(self) -> str:
        return f"{self.system.unstrip_protocol(self.path)}::{self.archive}"

    def open(self) -> BinaryIO:
        """Read the member through first, since its checksum is checked only at its end."""

        def read_through() -> OSError | None:
            try:
                with self.system.open(self.path, "rb") as file:
                    while file.read(_CHUNK):
                        pass
            except _MEMBER_ERRORS as error:
                return OSError(safe_line(error))
            return None

        if damage := self.link.attempt(self.name, read_through):
            raise damage
        return super().open()

    def at(self, address: str) -> Location | None:
        member, _, archive = address.partition("::")
        if archive == self.archive:
            return replace(self, path=self.system._strip_protocol(member))
        return None if is_url(address) else Location(address)

    def for_workers(self) -> None:
        """Keep the member here, since each of a worker's tasks would index the whole archive."""


@dataclass(frozen=True)
class TarMember(Member):
    """A file in a tar archive. It has no checksum of its own, and going back to it may be slow."""

    def open(self) -> BinaryIO:
        return Remote.open(self)

    def _files_among(self, found: Mapping[str, Mapping[str, Any]]) -> list[Listed]:
        """List them in the archive's order, since each step back decompresses it from its start."""
        index = self.system.index
        return sorted(super()._files_among(found), key=lambda file: index[file.location.path][1])


def prove_end(archive: tarfile.TarFile, name: str) -> None:
    """Raise InputError unless zeros, and nothing else, follow the members that have been listed.

    `tarfile` takes a damaged header, or the end of the file, for the end of the archive.
    """
    stream: Any = archive.fileobj
    stream.seek(archive.offset)
    n_zeros = 0
    while (data := stream.read(_CHUNK)) and not data.strip(b"\0"):
        n_zeros += len(data)
    if data or n_zeros < tarfile.BLOCKSIZE:
        state = "is damaged, or joined to another," if data else "is cut short"
        raise InputError(
            f"{name} cannot be read: the tar archive {state} at byte {archive.offset:,}"
        )
