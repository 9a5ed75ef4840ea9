"""Atomic commits, for one writer and any number of readers, on any backend."""

import json
import logging
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ..edits import Edit
from ..errors import StoreError
from ..events import LEVELS, Event, History
from ..model.session import Session
from . import inbox
from .backend import Backend
from .checkpoint import decode_session, encode_session
from .groups import METADATA, Damaged, decode_group, encode_group, group_metadata
from .history import decode_history, encode_history

logger = logging.getLogger("catvi_stream")

FORMAT = 3
KEPT_CHECKPOINTS = 3
MAX_SEGMENTS = 8  # of history; then they are rewritten as one, thinned
_READ_ATTEMPTS = 10
_PARENTS = "checkpoints", "history"
_GROUP = re.compile(r"(?:checkpoints|history)/(\d+)-[0-9a-f]+")


class Commit(NamedTuple):
    """The groups that make up one saved state, as paths from the root."""

    checkpoint: str
    history: list[str]


def current_checkpoint(backend: Backend) -> str | None:
    """Return the current checkpoint's name, which is cheap to ask for and new at every save."""
    with _explaining(backend, "cannot be read"):
        return next((commit.checkpoint for commit in _read_root(backend)), None)


def is_new(backend: Backend) -> bool:
    """Say whether it is certain that nothing has been saved in a store."""
    try:
        return backend.read_root() is None or not _read_root(backend)
    except OSError:
        return False  # opening it will say why


def read_store(backend: Backend) -> Session:
    """Return the latest checkpoint, with the edits that still wait for a writer made in it.

    It is safe beside a writer, which may delete a checkpoint while it is being read.
    """
    with _explaining(backend, "cannot be read"):
        _read_root(backend)  # refuses what is not ours
        edits = inbox.waiting(backend)  # first, since the writer removes those that it has saved
        session = _read_latest(backend)
    inbox.apply_new(session, edits)
    return session


def read_events(backend: Backend, level: str) -> list[Event] | None:
    """Return a level's saved events without reading the model, or None if a writer came between."""
    with _explaining(backend, "cannot be read"):
        commits, histories = _read_root(backend), {level: History() for level in LEVELS}
        segments = commits[0].history if commits else []
        try:
            _read_history(backend, segments, histories, must_be_whole=True)
        except Damaged:
            if _read_root(backend) != commits:
                return None
            return _read_latest(backend).histories[level].events
    return histories[level].events


def send_edit(backend: Backend, edit: Edit) -> str:
    """Leave an edit in the store for its writer, and return the edit's name."""
    with _explaining(backend, "cannot be written"):
        return inbox.send(backend, edit)


def waiting_edits(backend: Backend) -> dict[str, object]:
    """Return the edits that no writer has yet saved and removed, by name, oldest first."""
    with _explaining(backend, "cannot be read"):
        return inbox.waiting(backend)


class Store:
    """The one writer of a store. Making it creates the store if there is none."""

    def __init__(self, backend: Backend) -> None:
        self._backend, self.close = backend, backend.release
        self._commits: list[Commit] = []  # newest first
        self.is_behind = False  # the last attempt to save failed
        self._serial = 0
        self._saved = dict.fromkeys(LEVELS, (0, 0))  # the marks of the histories
        with _explaining(backend, "cannot be opened for writing"):
            if backend.read_root() is not None:
                _read_root(backend)  # refuses what is not ours
            backend.claim()
            if backend.read_root() is None:
                self._commit([])

    def resume(self) -> Session | None:
        """Return the newest checkpoint that is whole, or None if nothing has been saved."""
        with _explaining(self._backend, "cannot be read"):
            commits = _read_root(self._backend)
            if not commits:
                return None
            session, self._commits = _read_newest_whole(self._backend, commits)
        self._serial = _serial_of(commits[0].checkpoint)
        self._mark_saved(session)
        if session.is_upgraded:  # the themes that it has just been given are in no segment
            self._saved["themes"] = 0, 0
        return session

    def waiting_edits(self) -> dict[str, object]:
        """Return the edits that others have sent. The next save removes those that it holds."""
        return waiting_edits(self._backend)

    def save(self, session: Session) -> None:
        """Write a checkpoint and commit it. It may be called again after it has failed."""
        self.is_behind = True
        with _explaining(self._backend, "cannot be written", ". Its last checkpoint is whole"):
            if self._backend.is_exclusive:  # first make room, if a killed writer left a part
                self._remove_unnamed(_read_root(self._backend), self._serial + 1)
            self._serial += 1
            n_kept = 1 if session.must_purge else KEPT_CHECKPOINTS
            self._commit([self._write_groups(session), *self._commits][:n_kept])
            session.must_purge = False
            self._mark_saved(session)
            self._remove_unnamed(self._commits, self._serial)
            inbox.clear_saved(self._backend, session)

    def _write_groups(self, session: Session) -> Commit:
        for parent in () if self._commits else _PARENTS:
            self._backend.write(parent, {METADATA: group_metadata({})})
        name = f"{self._serial:08d}-{secrets.token_hex(4)}"  # two writers never share a group

        segments = self._commits[0].history if self._commits else []
        unsaved = [each.after(*self._saved[level]) for level, each in session.histories.items()]
        if len(segments) >= MAX_SEGMENTS or session.must_purge:
            segments, unsaved = [], list(session.histories.values())
        if any(history.events or history.trace for history in unsaved):
            segments = [*segments, f"history/{name}"]
            self._backend.write(segments[-1], encode_group(encode_history(*unsaved), {}))
        commit = Commit(f"checkpoints/{name}", segments)
        self._backend.write(commit.checkpoint, encode_group(*encode_session(session)))
        return commit

    def _commit(self, commits: list[Commit]) -> None:
        ours = {
            "format": FORMAT,
            "current": commits[0].checkpoint if commits else None,
            "commits": [commit._asdict() for commit in commits],
        }
        self._backend.commit(group_metadata({"catvi_stream": ours}))
        self._commits = commits

    def _mark_saved(self, session: Session) -> None:
        self.is_behind = False
        self._saved = {level: history.mark for level, history in session.histories.items()}

    def _remove_unnamed(self, commits: list[Commit], up_to: int) -> None:
        """Delete the groups that no commit names, but for later ones, which may be another's."""
        named = {name for commit in commits for name in (commit.checkpoint, *commit.history)}
        for parent in _PARENTS:
            for group in (f"{parent}/{child}" for child in self._backend.children(parent)):
                if group not in named and _GROUP.fullmatch(group) and _serial_of(group) <= up_to:
                    self._backend.remove(group)


@contextmanager
def _explaining(backend: Backend, failure: str, comfort: str = "") -> Iterator[None]:
    try:
        yield
    except StoreError:
        raise
    except OSError as error:
        raise StoreError(f"{backend.name} {failure}: {error.strerror or error}{comfort}") from error


def _serial_of(group: str) -> int:
    return int(group.partition("/")[2].partition("-")[0])


def _read_root(backend: Backend) -> list[Commit]:
    if (root := backend.read_root()) is None:
        raise StoreError(f"there is no store at {backend.name}; `catvi train` makes one")
    foreign = f"{backend.name} is not a catvi_stream store, and has been left as it is"
    try:
        ours = json.loads(root or "{}")["attributes"]["catvi_stream"]
        if ours["format"] > FORMAT:
            raise StoreError(
                f"{backend.name} has format {ours['format']}, and this catvi_stream reads up to "
                f"format {FORMAT}: upgrade it"
            )
        commits = [Commit(**commit) for commit in ours["commits"]]
        if not all(_GROUP.fullmatch(name) for c in commits for name in (c.checkpoint, *c.history)):
            raise StoreError(foreign)
        return commits
    except ValueError as error:
        raise StoreError(f"{foreign}: its {METADATA} is damaged ({error})") from None
    except (KeyError, TypeError):
        raise StoreError(foreign) from None


def _read_latest(backend: Backend) -> Session:
    """Read the current checkpoint, starting again if a writer replaces it meanwhile."""
    commits = _read_root(backend)
    for _ in range(_READ_ATTEMPTS):
        if not commits:
            return Session.new({})
        try:
            return _read_commit(backend, commits[0], needs_history=True)
        except Damaged:
            earlier, commits = commits, _read_root(backend)
            if commits == earlier:
                break
    return _read_newest_whole(backend, commits)[0]


def _read_newest_whole(backend: Backend, commits: list[Commit]) -> tuple[Session, list[Commit]]:
    """Return the newest session that can be read, and the commits from its own on."""
    faults = []
    for place, commit in enumerate(commits):
        try:
            session = _read_commit(backend, commit, needs_history=False)
        except Damaged as damage:
            faults.append(f"{commit.checkpoint} is damaged: {damage}")
            continue
        for fault in faults:
            logger.warning("%s: %s; using the previous checkpoint", backend.name, fault)
        return session, commits[place:]
    raise StoreError(f"{backend.name} has no whole checkpoint: {'; '.join(faults)}")


def _read_commit(backend: Backend, commit: Commit, needs_history: bool) -> Session:
    session = decode_session(*decode_group(backend.read(commit.checkpoint)))
    _read_history(backend, commit.history, session.histories, needs_history)
    return session


def _read_history(
    backend: Backend, segments: list[str], histories: dict[str, History], must_be_whole: bool
) -> None:
    """Add the segments to the history of each level."""
    for name in segments:
        try:
            segment = decode_history(decode_group(backend.read(name))[0])
        except Damaged as damage:
            if must_be_whole:
                raise
            # Checkpoints share segments, and a gap in the history must not cost the model.
            logger.warning("%s: %s is damaged, and left out: %s", backend.name, name, damage)
            continue
        for level, history in histories.items():
            history.add(*segment[level].events)
            history.trace += segment[level].trace
    for history in histories.values():
        history.thin()
