"""A store in a local folder."""

import fcntl
import os
import shutil
import time
import weakref
from contextlib import ExitStack, suppress
from pathlib import Path

from .backend import NOTES, InUse
from .groups import METADATA, Files, group_metadata

_PENDING = ".zarr.json.pending"
_PATIENCE_SECONDS = 10.0  # for a writer that only makes an edit


class Folder:
    """A `Backend` on a local disk. It locks the folder itself, so a kill leaves no lock behind."""

    is_exclusive, is_rootless = True, False

    def __init__(self, path: Path) -> None:
        self.name, self._path = str(path), path
        self._unlocks: list[weakref.finalize] = []

    def read_root(self) -> bytes | None:
        try:
            return (self._path / METADATA).read_bytes()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            if not self._path.exists():
                return None
            is_vacant = self._path.is_dir() and set(os.listdir(self._path)) <= {_PENDING}
            return None if is_vacant else b""

    def claim(self) -> None:
        self._path.mkdir(parents=True, exist_ok=True)
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not self._lock(self._path, fcntl.LOCK_EX | fcntl.LOCK_NB):
            if self.is_settled() or time.monotonic() > deadline:
                raise InUse(
                    f"{self.name} is in use by another writer; to read it, use TopicStream.load"
                )
            time.sleep(_PATIENCE_SECONDS / 500)

    def settle_in(self) -> None:
        self._make_parent(NOTES)
        self._lock(self._path / NOTES, fcntl.LOCK_EX)

    def is_settled(self) -> bool:
        asking = Folder(self._path)
        with suppress(FileNotFoundError), ExitStack() as stack:
            stack.callback(asking.release)
            return not asking._lock(self._path / NOTES, fcntl.LOCK_SH | fcntl.LOCK_NB)
        return False

    def release(self) -> None:
        while self._unlocks:
            self._unlocks.pop()()

    def commit(self, root: bytes) -> None:
        _replace(self._path, root)

    def read(self, group: str) -> Files:
        files, top = {}, self._path / group
        for folder, _, names in os.walk(top):
            for path in (Path(folder, name) for name in names):
                with suppress(FileNotFoundError):  # a writer is removing the group
                    files[path.relative_to(top).as_posix()] = path.read_bytes()
        return files

    def write(self, group: str, files: Files) -> None:
        paths = {self._path / group / name: data for name, data in files.items()}
        for path, data in paths.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        folders = {folder for path in paths for folder in path.parents} - set(self._path.parents)
        for path in (*paths, *sorted(folders, reverse=True)):
            _sync(path)

    def replace(self, group: str, metadata: bytes) -> None:
        if parent := group.rpartition("/")[0]:
            self._make_parent(parent)
        (self._path / group).mkdir(exist_ok=True)
        _replace(self._path / group, metadata)
        _sync((self._path / group).parent)

    def children(self, group: str) -> list[str]:
        return [path.name for path in (self._path / group).glob("*") if path.is_dir()]

    def remove(self, *groups: str) -> None:
        for group in groups:
            shutil.rmtree(self._path / group)

    def _make_parent(self, name: str) -> None:
        """Make an empty group, unless it is there. A full disk may have left it half made."""
        described = self._path / name / METADATA
        if not (described.exists() and described.stat().st_size):
            described.parent.mkdir(exist_ok=True)
            described.write_bytes(group_metadata({}))
            _sync(self._path)

    def _lock(self, folder: Path, how: int) -> bool:
        descriptor = os.open(folder, os.O_RDONLY)
        self._unlocks.append(weakref.finalize(self, os.close, descriptor))
        try:
            fcntl.flock(descriptor, how)
        except BlockingIOError:
            self._unlocks.pop()()
            return False
        return True


def _replace(folder: Path, metadata: bytes) -> None:
    (folder / _PENDING).write_bytes(metadata)
    _sync(folder / _PENDING)
    os.replace(folder / _PENDING, folder / METADATA)
    _sync(folder)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
