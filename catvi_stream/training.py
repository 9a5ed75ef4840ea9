"""Feeds sources to a session, and checkpoints it on the way."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field

from .inference.executor import Executor
from .inference.schedule import batch_room
from .interrupts import uninterrupted
from .session import Session
from .sources.reader import Batch, Reader
from .sources.records import Source
from .store import Store

_LEAST_SECONDS = 10.0  # between checkpoints, by default
_WORK_PER_SAVE = 30  # and at least so many times as long as the last one took


@dataclass
class Training:
    session: Session
    store: Store
    executor: Executor
    checkpoint_every: int | None
    strict: bool
    on_batch: Callable[[], None]
    fields: dict[str, str]  # remembered once they have yielded a document
    left: float = math.inf  # documents
    consistent: bool = True  # False once an error has struck in the middle of an update
    _unsaved: bool = False
    _saved_at: int = field(init=False)
    _save_by: float = field(init=False)

    def __post_init__(self) -> None:
        self._saved_at = self.session.state.clock.position
        self._save_by = time.monotonic() + _LEAST_SECONDS

    def run(self, sources: list[Source], passes: int) -> None:
        """Whatever stops it, what was learned is saved."""
        try:
            for nth_pass in range(passes):
                if self.left > 0 and (not nth_pass or self._begin_again(sources, nth_pass)):
                    self._read(sources, nth_pass)
        finally:
            if self._unsaved and self.consistent:
                self._save()

    def _begin_again(self, sources: list[Source], nth_pass: int) -> bool:
        session = self.session
        first, this = session.positions_in(0), session.positions_in(nth_pass)
        ends = {source.key: first[source.key] for source in sources if source.key in first}
        if len(ends) == len(sources) and ends.items() <= this.items():
            return False  # an earlier run made this pass
        with uninterrupted():
            self.consistent, self._unsaved = False, True
            must_read = session.learner.begin_pass(session.vocabulary.names, self.executor)
            if not must_read:
                this.update(ends)
            self.consistent = True
        return must_read

    def _read(self, sources: list[Source], nth_pass: int) -> None:
        positions = self.session.positions_in(nth_pass)
        with closing(
            Reader(sources, positions, self.strict, self.left, quiet=nth_pass > 0)
        ) as reader:
            while not reader.finished:
                try:
                    batch = reader.take(batch_room(self.session.state))
                except BaseException:
                    self._learn(reader.salvage(), nth_pass)
                    raise
                self._learn(batch, nth_pass)
                if self._save_due():
                    self._save()
                self.on_batch()

    def _learn(self, batch: Batch, nth_pass: int) -> None:
        known = self.session.positions_in(nth_pass)
        if batch.records or batch.skipped or not batch.positions.items() <= known.items():
            with uninterrupted():
                self.consistent, self._unsaved = False, True
                self.session.learn(batch, nth_pass, self.executor)
                self.session.fields |= self.fields if batch.records else {}
                self.left -= len(batch.records)
                self.consistent = True

    def _save_due(self) -> bool:
        if self.checkpoint_every is None:
            return self._unsaved and time.monotonic() >= self._save_by
        return self.session.state.clock.position >= self._saved_at + self.checkpoint_every

    def _save(self) -> None:
        with uninterrupted():
            started, self._unsaved = time.monotonic(), False
            self.store.save(self.session)
            ended = time.monotonic()
            self._saved_at = self.session.state.clock.position
            self._save_by = ended + max(_LEAST_SECONDS, _WORK_PER_SAVE * (ended - started))
