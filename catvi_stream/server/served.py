"""The model that a server answers from. It follows the store, and is edited in place."""

import copy
import logging
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..errors import CatviError, StoreError
from ..library.remembered import Remembered
from ..library.rows import Library
from ..model.prediction import Predictor
from ..model.session import Session
from ..sources.options import Options
from ..store import backend_at, current_checkpoint, inbox, read_store
from ..store.backend import Backend
from ..store.groups import Files
from ..stream import TopicStream
from .locks import SharedLock

logger = logging.getLogger("catvi_stream")

T = TypeVar("T")


def version_of(backend: Backend) -> str:
    """Return a name that is new at each save, and at each edit that waits for one."""
    waiting = list(inbox.waiting(backend))
    return _version(current_checkpoint(backend), waiting)


def _version(saved: str | None, waiting: list[str]) -> str:
    return f"{saved}-{zlib.crc32(repr(waiting).encode()):x}"


@dataclass
class Current:
    """One version of the model, with what has been worked out from it."""

    stream: TopicStream
    version: str
    _known: dict[Any, Any] = field(default_factory=dict)

    @property
    def session(self) -> Session:
        return self.stream._session

    @property
    def remembered(self) -> Library:
        """The documents that the model itself holds."""
        return self.cached("remembered", lambda: Remembered(self.session))

    def cached(self, key: Any, work_out: Callable[[], T]) -> T:
        """Return something that is worked out once for this version."""
        if key not in self._known:
            self._known[key] = work_out()
        return self._known[key]

    def predictor(self, grain: str = "usual") -> Predictor:
        """Return what gives new texts their topics and their named themes."""
        return self.cached(grain, lambda: self.stream._naming(Options(), grain))


class Served:
    """Requests read the `current` version, while the next one is loaded beside it."""

    def __init__(self, store: str) -> None:
        self._fetched: dict[str, Files] = {}  # so that a new patch is all that is fetched
        self._lock, self._changing = SharedLock(), threading.RLock()
        self.backend = backend_at(store)
        version = version_of(self.backend)
        self.current = self._prepared(TopicStream.load(store), version)
        self.n_reloads, self.trouble = 0, ""  # why the store could not be read the last time
        for grain in "usual", "broad":  # the first view would have to wait for their names
            self.current.session.snapshot(grain).descriptions  # noqa: B018

    @contextmanager
    def reading(self) -> Iterator[Current]:
        """Hold the present version, which no edit changes meanwhile."""
        with self._lock.shared():
            yield self.current

    @contextmanager
    def session(self) -> Iterator[Session]:
        """Hold the present version's session."""
        with self.reading() as current:
            yield current.session

    def refresh(self) -> None:
        """Load the store if it has changed. If that fails, the old version goes on answering."""
        try:
            with self._changing:
                if (version := version_of(self.backend)) != self.current.version:
                    stream = copy.copy(self.current.stream)
                    stream._sender, stream._session = None, read_store(self.backend, self._fetched)
                    self.current = self._prepared(stream, version)
                    self.n_reloads += 1
            self.trouble = ""
        except CatviError as error:
            if str(error) != self.trouble:
                logger.warning("%s", error)
            self.trouble = str(error)

    def edit(self, make: Callable[[TopicStream], T]) -> T:
        """Make an edit, after any other that has begun, and answer from its result."""
        with self._changing:
            self.refresh()
            # A trainer may take seconds to make it, and must not hold up the readers so long.
            is_here = self.backend.is_exclusive and not self.backend.is_settled()
            stream = copy.copy(self.current.stream)
            stream._sender = stream._sender if is_here else None
            with self._lock.alone() if is_here else nullcontext():
                try:
                    outcome = make(stream)
                except StoreError:
                    self.current = Current(stream, "")
                    raise
                assert stream._sender is not None
                self.current = Current(stream, _version(stream._sender.saved, []))
            return outcome

    def _prepared(self, stream: TopicStream, version: str) -> Current:
        current = Current(stream, version)
        if current.session.themes.tree.paths:
            current.predictor()  # which the first request would have to wait for
        return current
