"""A store in a local folder: one writer, any number of readers, and atomic commits."""

import fcntl
import json
import logging
import os
import shutil
import weakref
from pathlib import Path
from typing import NamedTuple

from ..errors import StoreError
from ..inference.history import History
from ..session import Session
from .checkpoint import decode_session, encode_session
from .groups import METADATA, PENDING_METADATA, Damaged, read_group, replace_attributes, write_group
from .history import decode_history, encode_history

logger = logging.getLogger("catvi_stream")

FORMAT = 1
KEPT_CHECKPOINTS = 3
MAX_SEGMENTS = 8  # of history; then they are rewritten as one, thinned
_READ_ATTEMPTS = 10


class Commit(NamedTuple):
    """The groups that make up one saved state, as paths from the root."""

    checkpoint: str
    history: list[str]


def read_store(path: Path) -> Session:
    """Safe beside a writer, which may delete a checkpoint while it is being read."""
    commits = _read_root(path)
    for _ in range(_READ_ATTEMPTS):
        if not commits:
            return Session.new({})
        try:
            return _read_commit(path, commits[0], needs_history=True)
        except Damaged:
            earlier, commits = commits, _read_root(path)
            if commits == earlier:
                break
    return _read_newest_whole(path, commits)[0]


class Store:
    """The writer. Its lock is the kernel's, on the folder itself, so a kill leaves none behind."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._commits: list[Commit] = []  # newest first
        self._saved_events = self._saved_serial = 0
        try:
            if not path.exists():
                path.mkdir(parents=True, exist_ok=True)
            if not _is_vacant(path):
                _read_root(path)
            descriptor = os.open(path, os.O_RDONLY)
            self.close = weakref.finalize(self, os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if _is_vacant(path):
                self._write_root([])
        except BlockingIOError:
            self.close()
            raise StoreError(
                f"{path} is in use by another writer; to read it, use TopicStream.load"
            ) from None
        except StoreError:
            raise
        except OSError as error:
            raise StoreError(f"{path} cannot be opened for writing: {error.strerror}") from None

    def resume(self) -> Session | None:
        commits = _read_root(self.path)
        if not commits:
            return None
        session, self._commits = _read_newest_whole(self.path, commits)
        self._mark_saved(session.learner.history)
        return session

    def save(self, session: Session) -> None:
        try:
            self._remove_unnamed()
            commit = self._write_groups(session)
            self._write_root([commit, *self._commits][:KEPT_CHECKPOINTS])
            self._mark_saved(session.learner.history)
            self._remove_unnamed()
        except OSError as error:
            raise StoreError(
                f"{self.path} cannot be written: {error.strerror or error}. "
                "Its last checkpoint is whole"
            ) from error

    def _write_groups(self, session: Session) -> Commit:
        for parent in (self.path / "checkpoints", self.path / "history"):
            if not (parent / METADATA).exists():
                replace_attributes(parent, {})
        named = [commit.checkpoint for commit in _read_root(self.path)]
        name = f"{max((int(Path(n).name) for n in named), default=0) + 1:08d}"

        history = session.learner.history
        segments = self._commits[0].history if self._commits else []
        unsaved = History(
            history.events[self._saved_events :],
            [point for point in history.trace if point.serial >= self._saved_serial],
        )
        if len(segments) >= MAX_SEGMENTS:
            segments, unsaved = [], history
        if unsaved.events or unsaved.trace:
            segments = [*segments, f"history/{name}"]
            write_group(self.path / segments[-1], encode_history(unsaved), {})
        commit = Commit(f"checkpoints/{name}", segments)
        write_group(self.path / commit.checkpoint, *encode_session(session))
        return commit

    def _write_root(self, commits: list[Commit]) -> None:
        ours = {
            "format": FORMAT,
            "current": commits[0].checkpoint if commits else None,
            "commits": [commit._asdict() for commit in commits],
        }
        replace_attributes(self.path, {"catvi_stream": ours})
        self._commits = commits

    def _mark_saved(self, history: History) -> None:
        self._saved_events, self._saved_serial = len(history.events), history.next_serial

    def _remove_unnamed(self) -> None:
        """Old groups, and what a killed writer left half done."""
        named = {
            name
            for commit in _read_root(self.path)
            for name in (commit.checkpoint, *commit.history)
        }
        for parent in ("checkpoints", "history"):
            for group in self.path.glob(f"{parent}/[0-9]*"):
                if f"{parent}/{group.name}" not in named:
                    shutil.rmtree(group)


def _is_vacant(path: Path) -> bool:
    return path.is_dir() and all(entry.name == PENDING_METADATA for entry in path.iterdir())


def _read_root(path: Path) -> list[Commit]:
    if not path.exists():
        raise StoreError(f"there is no store at {path}; `catvi train` makes one")
    foreign = f"{path} is not a catvi_stream store, and has been left as it is"
    try:
        ours = json.loads((path / METADATA).read_bytes())["attributes"]["catvi_stream"]
        if ours["format"] > FORMAT:
            raise StoreError(
                f"{path} has format {ours['format']}, and this catvi_stream reads up to format "
                f"{FORMAT}: upgrade it"
            )
        commits = [Commit(**commit) for commit in ours["commits"]]
        if not all(
            Path(name).name.isdigit() for c in commits for name in (c.checkpoint, *c.history)
        ):
            raise StoreError(foreign)
        return commits
    except PermissionError as error:
        raise StoreError(f"{path} cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise StoreError(f"{foreign}: its {METADATA} is damaged ({error})") from None
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, KeyError, TypeError):
        raise StoreError(foreign) from None


def _read_newest_whole(path: Path, commits: list[Commit]) -> tuple[Session, list[Commit]]:
    """The session, and the commits from its own on."""
    faults = []
    for place, commit in enumerate(commits):
        try:
            session = _read_commit(path, commit, needs_history=False)
        except Damaged as damage:
            faults.append(f"{commit.checkpoint} is damaged: {damage}")
            continue
        for fault in faults:
            logger.warning("%s: %s; using the previous checkpoint", path, fault)
        return session, commits[place:]
    raise StoreError(f"{path} has no whole checkpoint: {'; '.join(faults)}")


def _read_commit(path: Path, commit: Commit, needs_history: bool) -> Session:
    session = decode_session(*read_group(path / commit.checkpoint))
    history = session.learner.history
    for name in commit.history:
        try:
            segment = decode_history(read_group(path / name)[0])
        except Damaged as damage:
            if needs_history:
                raise
            # Checkpoints share segments, and a gap in the history must not cost the model.
            logger.warning("%s: %s is damaged, and left out: %s", path, name, damage)
            continue
        history.events += segment.events
        history.trace += segment.trace
    history.thin()
    return session
