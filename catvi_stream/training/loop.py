"""Feeds sources to a session, and checkpoints it on the way."""

import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..edits import Edit, apply_edit
from ..errors import StoreError
from ..execution.threads import Threads
from ..inference.schedule import batch_room
from ..model.pipeline import learn_batch
from ..model.session import Session
from ..model.topic_lane import TopicLane
from ..network.retries import Outage, TransientError, noting_outages, single_attempts
from ..prepare import Prepared, prepare
from ..sources.reader import Batch, Reader
from ..sources.records import RecordBatch, Source
from ..store import Store
from ..store.backend import may_pass
from ..store.inbox import apply_new
from ..store.notes import Heartbeat, heartbeat, last_heartbeat
from ..text.lexicon import Lexicon
from ..themes.learner import stride_for
from .assignments import LARGEST_CODED_IN_PASSING, Assignments, lines_of
from .backlog import Backlog, Taken, can_read_ahead
from .heap import trimmed_heap
from .interrupts import uninterrupted
from .watch import Watch

logger = logging.getLogger("catvi_stream")

FLUSH_SECONDS = 3.0
# Saves by the clock are so many seconds apart, and at least so many times as long as the last took.
_BACKLOG, _FOLLOWED = (30.0, 30), (FLUSH_SECONDS, 10)
_NEWS = 0.0, 2  # others wait for an edit or an event
_QUIET = 1.0, 1  # and the trainer has nothing else to do
_INBOX_SECONDS = 0.2  # between looks for edits, and a hundred times as long as one look takes


@dataclass
class Training:
    """One call of `consume`: it reads batches, has the session learn them, and saves."""

    session: Session
    store: Store
    executor: Threads
    on_batch: Callable[[], None]
    fields: dict[str, str]  # remembered once they have yielded a document
    checkpoint_every: int | None = None
    flush_after: float = FLUSH_SECONDS
    strict: bool = False
    follow: bool = False  # then a checkpoint that fails is retried for ever
    assignments: Assignments | None = None
    vector_field: str | None = None
    left: float = math.inf  # documents
    progress_every: float = 0.0  # seconds
    _is_torn: bool = False  # an update is under way, or an error has struck in the middle of one
    _reported_at: float = -math.inf
    _unsaved: bool = False
    _saving_took: float = 0.0
    _outage: Outage = field(init=False)  # of the store
    _outages: set[Outage] = field(default_factory=set)  # of the sources, past and present
    _saved_at: tuple[int, float] = field(init=False)  # a position and a time
    _waiting_since: tuple[float, float] | None = None  # a time and a processor time
    _has_news: bool = False  # an edit, or on a followed source a theme's event, is unsaved
    _inbox_due: float = 0.0
    _sources: list[Source] = field(init=False)
    _caught_up: float = field(init=False)  # when the sources last had nothing more to give
    _last_save: float | None = None  # in seconds since 1970
    _has_saved: bool = False  # some documents, in this run
    _changing: threading.RLock = field(default_factory=threading.RLock)  # the session

    def __post_init__(self) -> None:
        self._topics = TopicLane(self.session, self.executor)

    @property
    def consistent(self) -> bool:
        """False once an error has struck in the middle of an update."""
        return not (self._is_torn or self._topics.has_failed)

    def catch_up(self) -> None:
        """Wait until the topics have learned the last batch. Any thread may call it."""
        if not self._topics.is_idle:
            with self._changing, uninterrupted():
                self._topics.catch_up()

    def run(self, sources: list[Source], passes: int) -> None:
        """Read the sources `passes` times, and save what was learned, whatever stops the run."""
        self._outage = Outage("the store", self.follow, error=StoreError)
        self._saved_at = self.session.state.clock.position, time.monotonic()
        self._unsaved = self.store.is_behind
        self._sources, self._caught_up = sources, time.monotonic()
        self._last_save = last_heartbeat(self.store.backend).saved_at
        beating = heartbeat(self.store.backend, self._progress, self.follow)
        with beating, noting_outages(self._outages):
            self._run(passes)

    def _run(self, passes: int) -> None:
        if self.assignments is not None:
            self._save()  # the file's length must be on record before it grows
        try:
            for nth_pass in range(passes):
                if self.left > 0 and (not nth_pass or self._begin_again(self._sources, nth_pass)):
                    self._read(self._sources, nth_pass)
        except BaseException as stop:
            self._outage.forever = False
            if isinstance(stop, KeyboardInterrupt) and self._outage.is_ongoing:
                logger.warning("still trying to save; press Ctrl-C again to give up")
            raise
        finally:
            is_due = self._unsaved or self.assignments is not None
            if self.consistent and (is_due or (self._has_saved and self.store.has_patches)):
                self._save(is_last=True)
            self.catch_up()  # which raises what has gone wrong in the lane

    def _progress(self) -> Heartbeat:
        """Return when the last save was, and how far behind its sources the run is."""
        known = [n for each in self._sources if (n := each.backlog()) is not None]
        return Heartbeat(
            "blocked" if self._is_blocked() else "training",
            saved_at=self._last_save,
            behind_seconds=round(max(time.monotonic() - self._caught_up - 1, 0), 1),
            behind_records=sum(known) if known else None,
        )

    def _is_blocked(self) -> bool:
        return any(each.is_ongoing for each in (self._outage, *self._outages.copy()))

    def edit(self, edit: Edit) -> Any:
        """Make an edit between two batches, from any thread. It is saved within seconds."""
        with self._changing, uninterrupted():
            self.catch_up()
            result = apply_edit(self.session, edit)
            self._unsaved = self._has_news = True
        return result

    def _begin_again(self, sources: list[Source], nth_pass: int) -> bool:
        """Prepare a later pass, and return whether the sources must be read for it."""
        session = self.session
        first, this = session.positions_in(0), session.positions_in(nth_pass)
        if this == first and all(source.replayable for source in sources):
            return False  # an earlier run made this pass
        with self._changing, uninterrupted():
            self.catch_up()
            self._is_torn = self._unsaved = True
            must_read = session.learner.begin_pass(session.vocabulary.names, self.executor)
            if not must_read:
                this.update(first)
            self._is_torn = False
        return must_read

    def _read(self, sources: list[Source], nth_pass: int) -> None:
        watch = Watch(lambda: self._while_waiting(reader, nth_pass, watch.busy_seconds))
        known = self.session.positions_in(nth_pass)
        reader = Reader(sources, known, self.strict, self.left, quiet=nth_pass > 0, waiting=watch)

        def take() -> Taken:
            return Taken(reader.take(batch_room(self._topics.ahead)), None, reader.finished)

        with closing(reader):
            if can_read_ahead(reader, self.session, self.executor):
                self.catch_up()
                backlog = Backlog(
                    reader, self.session, partial(self._prepare, nth_pass), self.executor
                )
                with closing(backlog):
                    return self._learn_all(backlog.take, nth_pass)
            try:
                self._learn_all(take, nth_pass)
            finally:
                watch.stop()
                if self.consistent:
                    self._learn(reader.take_early(), nth_pass)

    def _learn_all(self, take: Callable[[], Taken], nth_pass: int) -> None:
        is_last = False
        while not is_last:
            self._take_edits()
            batch, prepared, is_last = take()
            self._learn(batch, nth_pass, prepared)
            if self._save_is_due():
                self._save()
            self._report(is_last)
            self.executor.check()

    def _while_waiting(self, reader: Reader, nth_pass: int, busy_seconds: float) -> None:
        """Learn and save the part of a batch that a quiet source has left waiting.

        A source that is slow because it computes is not quiet, and keeps its full batches.
        """
        self._take_edits()
        if self._news_is_due():
            self._try_to_save()
        now = time.monotonic()
        since, busy_before = self._waiting_since = self._waiting_since or (now, busy_seconds)
        is_busy = busy_seconds - busy_before > (now - since) / 5
        if not self._is_blocked():
            is_idle = now > since and not is_busy
            self._caught_up = max(self._caught_up, now if is_idle else reader.caught_up_at)
        if is_busy:
            return
        if now - since >= self.flush_after:
            had_records = reader.n_waiting
            self._learn(reader.take_early(), nth_pass)
            if had_records:
                self._report(is_last=True)
        is_quiet = now - since >= min(self.flush_after, FLUSH_SECONDS)
        if is_quiet and self._unsaved and self._has_been(*_QUIET):
            self._try_to_save()

    def _take_edits(self) -> None:
        """Make the edits that other processes have left in the store, if it is time to look."""
        if (started := time.monotonic()) < self._inbox_due or self._outage.is_ongoing:
            return
        try:
            with single_attempts():
                edits = self.store.waiting_edits()
        except StoreError:
            edits = {}  # they wait; if the store stays out of reach, the next save says so
        self._inbox_due = started + max(_INBOX_SECONDS, 100 * (time.monotonic() - started))
        if edits:
            with self._changing, uninterrupted():
                self.catch_up()
                self._is_torn = True
                for refusal in apply_new(self.session, edits):
                    logger.warning("an edit that was sent has been refused: %s", refusal)
                self._is_torn, self._unsaved, self._has_news = False, True, True

    def _learn(self, batch: Batch, nth_pass: int, prepared: Prepared | None = None) -> None:
        self._waiting_since = None
        if not self.session.is_changed_by(batch, nth_pass):
            return
        with self._changing, uninterrupted():
            session, n_events = self.session, len(self.session.themes.history.events)
            if prepared is None:  # this may refuse the batch, and changes nothing
                prepared = self._prepare(nth_pass, batch.records, Lexicon.for_rules(session.rules))
            prepared = prepared.under(session.rules)
            self._is_torn = self._unsaved = True
            if batch.records:
                self._learn_records(prepared, nth_pass)
            session.note_positions(batch, nth_pass)
            session.fields |= self.fields if batch.records else {}
            self._has_news |= self.follow and len(session.themes.history.events) > n_events
            self.left -= len(batch.records)
            self._is_torn = False

    def _prepare(self, nth_pass: int, records: RecordBatch, lexicon: Lexicon) -> Prepared:
        """Tokenise a batch, and embed as much of it as the themes or the assignments will read."""
        meaning = None if nth_pass else self.session.meaning
        stride = 1 if self.assignments else stride_for(len(records))
        how = lexicon.rules, meaning, self.vector_field, self.executor
        return prepare(records, *how, lexicon, stride)

    def _report(self, is_last: bool) -> None:
        """Call `on_batch` if it is time, and if possible when the topics need no waiting for."""
        wait = self.progress_every * (2 if self._topics.is_behind else 1)
        if is_last or time.monotonic() >= self._reported_at + wait:
            self._reported_at = time.monotonic()
            self.on_batch()

    def _learn_records(self, batch: Prepared, nth_pass: int) -> None:
        session, file = self.session, None if nth_pass else self.assignments
        as_they_pass = file is not None and len(batch.records) <= LARGEST_CODED_IN_PASSING
        learned = learn_batch(session, batch, nth_pass, self._topics, as_they_pass)
        if file is not None:
            self.catch_up()
            file.write(lines_of(session, batch.records, learned, self.executor))

    def _save_is_due(self) -> bool:
        if self._outage.is_ongoing or self._news_is_due():
            return True
        if self.checkpoint_every is None:
            return self._unsaved and self._has_been(*_FOLLOWED if self.follow else _BACKLOG)
        return self._topics.ahead.clock.position >= self._saved_at[0] + self.checkpoint_every

    def _news_is_due(self) -> bool:
        return self._has_news and self._has_been(*_NEWS)

    def _has_been(self, seconds: float, work_per_save: float) -> bool:
        """Say whether the last save was so long ago, and so many times as long as it took."""
        wait = max(seconds, work_per_save * self._saving_took)
        return time.monotonic() >= self._saved_at[1] + wait

    def _try_to_save(self) -> None:
        """Make one attempt at a checkpoint: Ctrl-C cannot end a pause on the watch's thread."""
        if self._outage.is_due:
            try:
                self._write_checkpoint()
                self._outage.end()
            except TransientError as failure:
                self._outage.note(failure)

    def _save(self, is_last: bool = False) -> None:
        """Write a checkpoint. While the store fails, nothing more is taken from the sources."""
        self._outage.call(lambda: self._write_checkpoint(is_last))

    def _write_checkpoint(self, is_last: bool = False) -> None:
        with self._changing, uninterrupted(), single_attempts():
            self.catch_up()
            started, self._unsaved, self._has_news = time.monotonic(), False, False
            if self.assignments is not None:
                self.assignments.mark(writing=not is_last)
            try:
                with trimmed_heap():  # or a long run's memory creeps up
                    # A long run leaves a checkpoint that any reader of Zarr can use as it is.
                    self.store.save(self.session, is_last and self._has_saved, self.executor)
            except StoreError as error:
                if not may_pass(error):
                    raise
                self._unsaved = True
                raise TransientError(error, answered=True) from None
            self._has_saved |= self.session.state.clock.position > self._saved_at[0]
            self._last_save = time.time()
            self._saved_at = self.session.state.clock.position, time.monotonic()
            self._saving_took = self._saved_at[1] - started
