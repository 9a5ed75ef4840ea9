"""Atomic commits, for one writer and any number of readers, on any backend."""

import secrets
from contextlib import nullcontext, suppress

import numpy as np

from ..events import LEVELS, History
from ..execution.executor import ALONE, Executor
from ..model.session import Session
from . import inbox
from .backend import Backend
from .checkpoint import encode_session
from .groups import encode_group, group_metadata
from .history import encode_history
from .loading import read_newest_whole
from .patches import Saved, encode_patch, remember
from .root import PARENTS, Commit, encode_root, explaining, groups_in, read_root, serial_of

KEPT_CHECKPOINTS = 3
MAX_SEGMENTS = 8  # of history; then they are rewritten as one, thinned
MAX_PATCHES = 32  # of one checkpoint, since a reader must fetch them all
_PATCH_GROWTH = 1 / 16

Marks = dict[str, tuple[int, int]]  # of the histories, by level


class Store:
    """The one writer of a store. Making it creates the store if there is none."""

    def __init__(self, backend: Backend, is_brief: bool = False) -> None:
        """Other writers wait for one that `is_brief`, and are refused by any other."""
        self.backend, self.close = backend, backend.release
        self._commits: list[Commit] = []  # newest first
        self.is_behind = False  # the last attempt to save failed
        self._serial = self._position = 0  # of the last save
        self._in_segments = self._in_store = dict.fromkeys(LEVELS, (0, 0))
        self._saved: dict[str, Saved] = {}  # empty if the next save must be whole
        with explaining(backend, "cannot be opened for writing"):
            if backend.read_root() is not None:
                read_root(backend)  # refuses what is not ours
            backend.claim()
            try:
                if backend.read_root() is None:
                    self._commit([])
                if not is_brief:
                    backend.settle_in()
            except BaseException:
                backend.release()
                raise

    @property
    def has_patches(self) -> bool:
        """Whether the newest checkpoint alone is out of date."""
        return any(commit.patches for commit in self._commits[:1])

    def resume(self) -> Session | None:
        """Return the newest checkpoint that is whole, or None if nothing has been saved."""
        with explaining(self.backend, "cannot be read"):
            commits = read_root(self.backend)
            if not commits:
                return None
            (session, arrays, marks), self._commits = read_newest_whole(self.backend, commits)
        if self.backend.is_rootless:
            with explaining(self.backend, "cannot be written"):
                self._commit(self._commits)
            self.backend.is_rootless = False
        self._serial, self.is_behind = serial_of(commits[0].name), False
        self._in_segments, self._in_store = marks, session.history_marks
        self._position = session.state.clock.position
        self._saved = {} if session.migrated_from else remember(arrays)
        if session.migrated_from == 1:  # the themes that it has just been given are in no segment
            self._in_segments["themes"] = 0, 0
        return session

    def reclaim(self) -> bool:
        """Be the writer again, and say whether the store is as this one left it."""
        with explaining(self.backend, "cannot be opened for writing"):
            self.backend.claim()
            return not self.is_behind and read_root(self.backend) == self._commits

    def waiting_edits(self) -> dict[str, object]:
        """Return the edits that others have sent. The next save removes those that it holds."""
        return inbox.waiting(self.backend)

    def save(self, session: Session, whole: bool = False, executor: Executor = ALONE) -> None:
        """Write what has changed, or a `whole` checkpoint, and commit it.

        It may be called again after it has failed.
        """
        self.is_behind = True
        with explaining(self.backend, "cannot be written", ". Its last checkpoint is whole"):
            # Only these may be removed: a group that comes later may be the next writer's.
            older = {each for parent in PARENTS for each in groups_in(self.backend, parent)}
            if self.backend.is_exclusive:  # first make room, if a killed writer left a part
                older = self._remove_unnamed(older, read_root(self.backend))
            self._serial += 1
            name = f"{self._serial:08d}-{secrets.token_hex(4)}"  # two writers never share a group
            described, attributes = encode_session(session)
            arrays = {name: values for name, (_, values) in described.items()}
            if whole or session.must_purge or not self._patch(session, name, arrays, attributes):
                commit = Commit(f"checkpoints/{name}", self._segments(session, name))
                self.backend.write(commit.checkpoint, encode_group(described, attributes, executor))
                n_kept = 1 if session.must_purge else KEPT_CHECKPOINTS
                self._commit([commit._replace(n_edits=session.n_edits), *self._commits][:n_kept])
                self._in_segments = session.history_marks
            self._saved, self._in_store = remember(arrays), session.history_marks
            self._position = session.state.clock.position
            # What is committed must not be reported as failed, and the next save tidies up too.
            with nullcontext() if session.must_purge else suppress(OSError):
                self._remove_unnamed(older, self._commits)
                inbox.clear_saved(self.backend, session)
            session.must_purge = self.is_behind = False

    def _patch(
        self, session: Session, name: str, arrays: dict[str, np.ndarray], attributes: dict
    ) -> bool:
        """Commit a patch, if one will do, and say whether so."""
        if not self._saved or len((last := self._commits[0]).patches) >= MAX_PATCHES:
            return False
        # A patch is lost with its checkpoint, so a large part of the stream gets one of its own.
        if session.state.clock.position > self._position * (1 + _PATCH_GROWTH) + MAX_PATCHES:
            return False
        history = encode_history(*_since(session, self._in_store))
        if not (files := encode_patch(self._saved, arrays, attributes, history, last.name)):
            return False
        if not last.patches:
            self.backend.replace("patches", group_metadata({}))
        self.backend.write(f"patches/{name}", files)
        patches = *last.patches, f"patches/{name}"
        self._commit([last._replace(patches=patches, n_edits=session.n_edits), *self._commits[1:]])
        return True

    def _segments(self, session: Session, name: str) -> list[str]:
        """Write the history that is in no segment yet, and return all the segments."""
        for parent in () if self._commits else PARENTS[:2]:
            self.backend.replace(parent, group_metadata({}))
        segments = self._commits[0].history if self._commits else []
        unsaved = _since(session, self._in_segments)
        if len(segments) >= MAX_SEGMENTS or session.must_purge:
            segments, unsaved = [], list(session.histories.values())
        if any(history.events or history.trace for history in unsaved):
            segments = [*segments, f"history/{name}"]
            self.backend.write(segments[-1], encode_group(encode_history(*unsaved), {}))
        return segments

    def _commit(self, commits: list[Commit]) -> None:
        self.backend.commit(encode_root(commits))
        self._commits = commits

    def _remove_unnamed(self, groups: set[str], commits: list[Commit]) -> set[str]:
        """Delete those of some groups that no commit names, and return the others."""
        named = {name for commit in commits for name in commit.groups}
        self.backend.remove(*sorted(groups - named))
        return groups & named


def _since(session: Session, marks: Marks) -> list[History]:
    return [history.after(*marks[level]) for level, history in session.histories.items()]
