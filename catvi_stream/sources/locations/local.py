"""Files and folders on a local disk, and which of a folder's files are meant to be read."""

import glob
import logging
import os
import stat
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import BinaryIO, NamedTuple

logger = logging.getLogger("catvi_stream")

STORE_MARK = "zarr.json"  # a folder that has it is a store, which is never read as text

BACKUPS = (".bak", ".orig", "~")  # what editors, sed and patch add to the old version's name
_UNFINISHED = (".tmp", ".part", ".partial", ".crdownload", ".swp", *BACKUPS)
_HIDDEN = (".", "_", "~$")
_CLUTTER = ("thumbs.db", "desktop.ini")
_MAIL_FOLDERS = ("cur", "new")


class Stamp(NamedTuple):
    """What can be known of a file without reading it. It changes whenever the file does."""

    size: int  # -1 if unknown
    modified: int  # nanoseconds since 1970; 0 if unknown
    identity: int | str  # an inode, or a server's version of the file; empty if unknown

    @property
    def is_telling(self) -> bool:
        """Whether there is enough in it to show a change. If not, the file must be read to see."""
        return self.size >= 0 and self.identity != ""


class Listed(NamedTuple):
    """A file that exists, with its stamp at the time of the listing."""

    location: "Location"
    stamp: Stamp


@dataclass(frozen=True)
class Location:
    """A path on a local disk. Subclasses are the other kinds of place."""

    path: str

    @property
    def name(self) -> str:
        """The name to show to people, which is free of secrets."""
        return self.path

    @property
    def address(self) -> str:
        """The name to keep in the store, which is the same however the path was spelled."""
        return os.path.realpath(self.path)

    @property
    def base_name(self) -> str:
        """The last part of the path."""
        return os.path.basename(self.path)

    @property
    def is_pattern(self) -> bool:
        """Whether the path has the wildcards of a glob."""
        return glob.has_magic(self.path)

    def open(self) -> BinaryIO:
        return open(self.path, "rb")

    def stamp(self) -> Stamp | None:
        """Return the file's stamp, or None if there is no such file."""
        try:
            status = os.stat(self.path)
        except (OSError, ValueError):
            return None
        is_file = stat.S_ISREG(status.st_mode)
        return Stamp(status.st_size, status.st_mtime_ns, status.st_ino) if is_file else None

    def is_folder(self) -> bool:
        return os.path.isdir(self.path)

    def beside(self, name: str) -> "Location":
        """Return the file of that name in the same folder."""
        return Location(os.path.join(os.path.dirname(self.path), name))

    def at(self, address: str) -> "Location | None":
        """Return the file at a stored address, or None if it cannot be reached from here."""
        return Location(address)

    def for_workers(self) -> "Location | None":
        """Return this location in a form that holds in any folder, or None to keep it from them."""
        return _Anchored(os.path.abspath(self.path), self.path)

    def siblings(self) -> "list[Location]":
        """Return all that is in the same folder, where a rotated file may have gone."""
        try:
            return [self.beside(name) for name in os.listdir(os.path.dirname(self.path) or ".")]
        except OSError:
            return []

    def matches(self) -> list[Listed]:
        """Return the files that match the path as a glob, in order of name."""
        return existing(map(Location, sorted(glob.glob(self.path, recursive=True))))

    def contents(self) -> list[Listed]:
        """Return a folder's files at any depth, less the hidden, the unfinished and Zarr stores."""
        return existing(map(Location, _walk(self.path)))


@dataclass(frozen=True)
class _Anchored(Location):
    """An absolute path that keeps the name which the user gave, since ids are made from that."""

    shown: str

    @property
    def name(self) -> str:
        return self.shown


def existing(locations: Iterable[Location | None]) -> list[Listed]:
    """Return those of the locations that are files now, each with its stamp."""
    return [Listed(each, stamp) for each in locations if each and (stamp := each.stamp())]


def is_wanted(name: str) -> bool:
    """Tell whether a name in a folder is neither hidden nor that of a file still being written."""
    return not (name.startswith(_HIDDEN) or name.endswith(_UNFINISHED) or name.lower() in _CLUTTER)


def _walk(root: str) -> Iterator[str]:
    def unlisted(error: OSError) -> None:
        _say_passed_over(error.filename, f"cannot be listed: {error.strerror}")

    for folder, folders, names in os.walk(root, onerror=unlisted):
        folders[:], names = _wanted_in(folder, folders, names)
        for path in (os.path.join(folder, name) for name in folders):
            if os.path.islink(path):
                _say_passed_over(path, "is a link to a folder; to read it, name it as a source")
        yield from (os.path.join(folder, name) for name in names)


def _wanted_in(folder: str, folders: list[str], names: list[str]) -> tuple[list[str], list[str]]:
    """Choose among the subfolders and the files of one folder, and put them in order."""
    if STORE_MARK in names:
        return [], []
    if set(_MAIL_FOLDERS) <= set(folders):  # a Maildir's files are indexes
        inner = (name for name in folders if os.path.isdir(os.path.join(folder, name, "cur")))
        return sorted({*_MAIL_FOLDERS, *inner}), []
    pages = (os.path.splitext(name)[0] for name in names if name.endswith((".html", ".htm")))
    assets = {f"{page}_files" for page in pages}  # of pages that a browser saved
    return sorted(filter(is_wanted, set(folders) - assets)), sorted(filter(is_wanted, names))


@lru_cache(10_000)
def _say_passed_over(path: str, cause: str) -> None:
    """Warn, but only once, since a followed folder is listed again and again."""
    logger.warning("%s is passed over: it %s", path, cause)
