"""The folder of parts: what it was made from, and which parts are finished.

Whoever writes a part leaves a draft. Only the updater gives a draft a part's name, after saving
its receipt. Readers of such folders pass over the names that start with an underscore.
"""

import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any, BinaryIO, Self

import msgspec

from ...errors import InputError, SettingError
from ...network.urls import is_url, redacted
from ..files import replacing

_RECIPE, _RECEIPTS, _DRAFTS, _SUCCESS = "_catvi.json", "_receipts", "_drafts", "_SUCCESS"


class Receipt(msgspec.Struct):
    """What was met while a part was written."""

    draft: str = ""
    documents: int = 0
    skipped: int = 0
    malformed: list[tuple[int, str, str]] = []  # the documents before each, its place and cause
    warnings: list[str] = []
    handover: dict[str, Any] | None = None  # where a stretch ended, if another is to follow it


class Recipe(msgspec.Struct):
    """All that decides what a folder's parts hold."""

    release: str
    model: str  # a digest
    options: dict[str, Any]
    files: list[tuple[str, int, int, str]]  # each one's name, size, time and version on a server

    def difference_from(self, earlier: "Recipe") -> str | None:
        """Return a clause that says how an earlier recipe differs, or None if it does not."""
        if earlier.release != self.release:
            return f"by release {earlier.release}"
        for name, value in self.options.items():
            if (old := earlier.options.get(name)) != value:
                return f"with {name}={old!r}, and not {value!r}"
        if earlier.model != self.model:
            return "with another model, or with this one before it was trained or edited again"
        before, now = ({name for name, *_ in each.files} for each in (earlier, self))
        if added := now - before:
            return f"without {min(added)}"
        if gone := before - now:
            return f"from {min(gone)} too"
        for old, new in zip_longest(earlier.files, self.files):
            if old != new:
                is_same_file = old and new and old[0] == new[0]
                return f"before {new[0]} changed" if is_same_file else "from files in another order"
        return None


@dataclass(frozen=True)
class Folder:
    """A folder on a disk. Its parts are Parquet if its name ends in .parquet."""

    path: Path
    name: str  # as the user gave it

    @classmethod
    def named(cls, given: Any) -> Self:
        """Return the folder that a user means, without touching it."""
        if not isinstance(given, str | os.PathLike) or not (name := os.fspath(given)):
            raise SettingError(f"output must be the path of a folder; got {given!r:.60}")
        if is_url(name):
            raise SettingError(f"output must be a folder on a disk, and not {redacted(name)}")
        return cls(Path(os.path.abspath(os.path.expanduser(name))), name)

    @property
    def format(self) -> str:
        return "parquet" if self.path.suffix.lower() == ".parquet" else "jsonl"

    @property
    def is_here(self) -> bool:
        """Whether this machine sees the folder, with a run under way in it."""
        return os.path.isdir(self.path / _DRAFTS)

    @contextmanager
    def being_filled(self, recipe: Recipe) -> Iterator[None]:
        """Begin the folder or take it up again, and mark it as whole if the block ends well."""
        with self._explaining():
            self._claim(recipe)
            (self.path / _SUCCESS).unlink(missing_ok=True)
            for name in (_RECEIPTS, _DRAFTS):
                (self.path / name).mkdir(exist_ok=True)
        try:
            yield
        finally:
            shutil.rmtree(self.path / _DRAFTS, ignore_errors=True)
        with self._explaining():
            (self.path / _SUCCESS).touch()

    @contextmanager
    def draft(self) -> Iterator[BinaryIO]:
        """Open a new draft, which is on the disk once the block ends."""
        with (
            self._explaining(),
            (self.path / _DRAFTS / f".{secrets.token_hex(8)}").open("xb") as file,
        ):
            yield file
            file.flush()
            os.fsync(file.fileno())

    def finished(self, part: str) -> Receipt | None:
        """Return a part's receipt, if an earlier run wrote the part and it is still there."""
        try:
            receipt = msgspec.convert(json.loads(self._receipt_of(part).read_bytes()), Receipt)
        except (OSError, ValueError, msgspec.ValidationError):
            return None
        return receipt if not receipt.documents or self._file_of(part).is_file() else None

    def accept(self, part: str, receipt: Receipt) -> None:
        """Make a draft into a part. One without documents leaves only its receipt."""
        draft, kept = (
            self.path / _DRAFTS / receipt.draft,
            msgspec.structs.replace(receipt, draft=""),
        )
        with self._explaining():
            self._receipt_of(part).write_text(json.dumps(msgspec.to_builtins(kept)))
            if receipt.documents:
                draft.replace(self._file_of(part))

    def _claim(self, recipe: Recipe) -> None:
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.name} is a file, and the output is a folder of parts")
        self.path.mkdir(parents=True, exist_ok=True)
        if not (path := self.path / _RECIPE).exists():
            if others := [name for name in os.listdir(self.path) if not name.startswith(".")]:
                raise InputError(f"{self.name} holds {min(others)}: name a new or empty folder")
            with replacing(path) as file:
                file.write(json.dumps(msgspec.to_builtins(recipe)).encode())
            return
        try:
            earlier = msgspec.convert(json.loads(path.read_bytes()), Recipe)
        except (ValueError, msgspec.ValidationError) as error:
            raise InputError(f"{self.name}: {_RECIPE} is damaged: {error}") from None
        if difference := recipe.difference_from(earlier):
            raise SettingError(f"{self.name} was made {difference}: delete it, or name another")

    def _file_of(self, part: str) -> Path:
        return self.path / f"{part}.{self.format}"

    def _receipt_of(self, part: str) -> Path:
        return self.path / _RECEIPTS / f"{part}.receipt"

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno is None:
                raise
            raise InputError(f"{self.name} cannot be written: {error.strerror}") from None
