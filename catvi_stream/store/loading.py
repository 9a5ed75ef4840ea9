"""Reads a store's newest whole state, beside a writer too."""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import StoreError
from ..events import LEVELS, Event, History
from ..model.session import Session
from . import inbox
from .backend import Backend
from .checkpoint import decode_session
from .groups import Damaged, Files, decode_group
from .history import decode_history
from .patches import Patch, decode_patch
from .root import Commit, explaining, read_root

logger = logging.getLogger("catvi_stream")

_READ_ATTEMPTS = 10


class Loaded(NamedTuple):
    """A saved state, with what a writer needs in order to add to it."""

    session: Session
    arrays: dict[str, np.ndarray]  # as they are in the store; the session shares some
    marks: dict[str, tuple[int, int]]  # of the histories, where their segments end


class _DamagedPatch(Damaged):
    """One of a commit's patches cannot be used, though those before it can."""

    def __init__(self, nth: int, cause: Damaged) -> None:
        super().__init__(cause)
        self.nth = nth


def current_checkpoint(backend: Backend) -> str | None:
    """Return the name of the latest save, which is cheap to ask for."""
    with explaining(backend, "cannot be read"):
        return next((commit.name for commit in read_root(backend)), None)


def is_new(backend: Backend) -> bool:
    """Say whether it is certain that nothing has been saved in a store."""
    try:
        return backend.read_root() is None or not read_root(backend)
    except OSError:
        return False  # opening it will say why


def read_store(backend: Backend, fetched: dict[str, Files] | None = None) -> Session:
    """Return the latest checkpoint, with the edits that still wait for a writer made in it.

    It is safe beside a writer, which may delete a checkpoint while it is being read. A caller
    that passes the same `fetched` each time keeps the groups there, and fetches only new ones.
    """
    with explaining(backend, "cannot be read"):
        read_root(backend)  # refuses what is not ours
        edits = inbox.waiting(backend)  # first, since the writer removes those that it has saved
        session = _read_latest(backend, {} if fetched is None else fetched)
    n_saved = [len(history.events) for history in session.histories.values()]
    inbox.apply_new(session, edits)
    # The writer may give the next numbers to other events, which `after` must not then pass over.
    for history, n in zip(session.histories.values(), n_saved, strict=True):
        last = history.events[n - 1].sequence if n else 0
        history.events[n:] = [replace(each, sequence=last) for each in history.events[n:]]
    return session


class EventReader:
    """Reads a level's saved events without the model, and each group of them only once."""

    def __init__(self, backend: Backend, level: str) -> None:
        self._backend, self._level, self._known = backend, level, dict[str, list[Event]]()

    def read(self) -> list[Event] | None:
        """Return them all, or None if a writer came between."""
        backend, history = self._backend, History()
        with explaining(backend, "cannot be read"):
            commits = read_root(backend)
            names = [*commits[0].history, *commits[0].patches] if commits else []
            try:
                self._known = {name: self._events_in(name) for name in names}
            except Damaged:
                if read_root(backend) != commits:
                    return None
                return _read_latest(backend, {}).histories[self._level].events
        for events in self._known.values():
            history.add(*events)
        return history.events

    def _events_in(self, name: str) -> list[Event]:
        if name in self._known:
            return self._known[name]
        files, is_patch = self._backend.read(name), name.startswith("patches/")
        arrays = decode_patch(files).history() if is_patch else decode_group(files)[0]
        return decode_history(arrays)[self._level].events


def read_newest_whole(backend: Backend, commits: list[Commit]) -> tuple[Loaded, list[Commit]]:
    """Return the newest state that can be read, and the commits from its own on."""
    faults, left = [], list(commits)
    while left:
        try:
            loaded = _read_commit(backend.name, left[0], _fetch(backend, left[0], {}), False)
        except _DamagedPatch as damage:
            faults.append(f"{left[0].patches[damage.nth]} is damaged: {damage}")
            left[0] = left[0]._replace(patches=left[0].patches[: damage.nth])
        except Damaged as damage:
            faults.append(f"{left.pop(0).checkpoint} is damaged: {damage}")
        else:
            n_lost = commits[0].n_edits - loaded.session.n_edits
            lost = f", which lacks the last {n_lost} of your edits: make them again" * (n_lost > 0)
            for fault in faults:
                logger.warning("%s: %s; using the previous checkpoint%s", backend.name, fault, lost)
            return loaded, left
    raise StoreError(f"{backend.name} has no whole checkpoint: {'; '.join(faults)}")


def _read_latest(backend: Backend, fetched: dict[str, Files]) -> Session:
    """Read the current checkpoint, starting again if a writer replaces it meanwhile."""
    commits = read_root(backend)
    for _ in range(_READ_ATTEMPTS):
        if not commits:
            return Session.new({})
        groups = _fetch(backend, commits[0], fetched)
        fetched.clear()  # what is damaged is never kept
        try:
            session = _read_commit(backend.name, commits[0], groups, needs_history=True).session
            fetched.update(groups)
            return session
        except Damaged:
            earlier, commits = commits, read_root(backend)
            if commits == earlier:
                break
    return read_newest_whole(backend, commits)[0].session


def _fetch(backend: Backend, commit: Commit, known: dict[str, Files]) -> dict[str, Files]:
    return {name: known.get(name) or backend.read(name) for name in commit.groups}


def _read_commit(
    store: str, commit: Commit, groups: dict[str, Files], needs_history: bool
) -> Loaded:
    arrays, attributes = decode_group(groups[commit.checkpoint])
    patches, added = list[Patch](), list[dict[str, History]]()
    for nth, name in enumerate(commit.patches):
        try:
            patches.append(decode_patch(groups[name]))
            arrays = patches[-1].applied_to(arrays)
            added.append(decode_history(patches[-1].history()))
            attributes = patches[-1].checked(arrays) if name == commit.name else attributes
        except Damaged as damage:
            raise _DamagedPatch(nth, damage) from damage
    session = decode_session(arrays, attributes)
    for name in commit.history:
        try:
            _add_history(session, decode_history(decode_group(groups[name])[0]))
        except Damaged as damage:
            if needs_history:
                raise
            # Checkpoints share segments, and a gap in the history must not cost the model.
            logger.warning("%s: %s is damaged, and left out: %s", store, name, damage)
    marks = session.history_marks
    for segment in added:
        _add_history(session, segment)
    for history in session.histories.values():
        history.thin()
    return Loaded(session, arrays, marks)


def _add_history(session: Session, segment: dict[str, History]) -> None:
    for level in LEVELS:
        session.histories[level].add(*segment[level].events)
        session.histories[level].trace += segment[level].trace
