"""Learns the topics beside the training thread, and some batches behind it where that is safe."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..documents import Documents
from ..execution.lane import Lane
from ..execution.threads import Threads
from ..inference.forgetting import move_clock
from ..inference.moves.ledger import WordNames
from ..inference.state import State
from ..naming import are_topic_names_due, review_topic_names
from ..text.analysis import Text
from .session import Session
from .snippets import collect_snippets


class Rows(NamedTuple):
    """Documents or passages for the topics, with what their snippets need."""

    documents: Documents
    texts: Sequence[Text]
    times: np.ndarray
    ids: np.ndarray  # digests

    def between(self, start: int, stop: int) -> "Rows":
        """Return those from `start` up to `stop`."""
        some, documents = slice(start, stop), self.documents.between(start, stop)
        return Rows(documents, self.texts[some], self.times[some], self.ids[some])


class TopicLane:
    """A session's topics while it trains. Only after `catch_up` may their state be touched.

    Reviews make some batches cost ten times as much as others, of the topics and of the themes
    alike. So neither keeps a core busy unless it can run ahead of the other. The model is the same
    however far that is.
    """

    def __init__(self, session: Session, executor: Threads) -> None:
        self._session, self.executor, self._lane = session, executor, Lane(executor)
        self._ahead: State | None = None  # a copy with a clock of its own
        self._naming: Callable[[], None] | None = None
        self._has_failed = False

    @property
    def is_idle(self) -> bool:
        return self._lane.is_idle

    @property
    def is_behind(self) -> bool:
        """Whether catching up would take any time."""
        return self._lane.is_moving

    @property
    def has_failed(self) -> bool:
        """Whether an error has left the topics half changed."""
        return self._has_failed or self._lane.has_failed

    @property
    def ahead(self) -> State:
        """The settings and the place in the stream as they will be. Read nothing else of it."""
        return self._ahead or self._session.state

    def catch_up(self) -> None:
        """Wait until the topics have learned every batch, and name them if that is due."""
        self._lane.wait()
        naming, self._naming, self._ahead = self._naming, None, None
        if naming is not None:
            self._has_failed = True
            naming()
            self._has_failed = False

    def name_if_due(self) -> None:
        """Catch up, if that will name the topics."""
        if self._naming is not None:
            self.catch_up()

    def make_way(self) -> None:
        """Catch up, unless the next batch can do without."""
        if self._ahead is None or self._naming is not None:
            self.catch_up()

    def add(self, rows: Rows, pausing: bool) -> None:
        """Move the clock over some rows, and have their topics learned. `make_way` comes first."""
        session, vocabulary = self._session, self._session.vocabulary
        n_words, state = len(vocabulary), session.state
        if self.is_idle and self._can_foresee_clock():
            self._ahead = replace(state, clock=replace(state.clock))
        names: WordNames = vocabulary.present_names() if self._ahead else vocabulary.names
        age = self.ahead.clock.age + int(np.count_nonzero(rows.documents.lengths))
        if self._ahead is not None:
            move_clock(self._ahead, rows.documents, rows.times)
            self._ahead.clock.age = age
        begin = partial(self._begin, rows, n_words, names, pausing)
        self._lane.add(begin() if self.is_idle else lambda: begin()())
        if self.executor.is_alone:  # then now, while the batch's weights are in the cache
            self._lane.wait()
        session.names.n_batches += 1
        if are_topic_names_due(session.names, age, state.settings, pausing):
            self._naming = partial(review_topic_names, session.names, state, vocabulary, pausing)

    def _can_foresee_clock(self) -> bool:
        """Say whether that is of any use, and the model tells no time by its window."""
        is_dated = isinstance(self._session.state.settings.memory, str)
        return self.executor.n_threads > 1 and not is_dated

    def _begin(
        self, rows: Rows, n_words: int, names: WordNames, pausing: bool
    ) -> Callable[[], None]:
        """Start sampling, and return a function that learns from it."""
        session, (documents, texts, times, ids) = self._session, rows
        session.state.counts.grow_words(n_words, n_words, session.vocabulary.limit)
        finish = session.learner.start(documents, times, names, self.executor, pausing)

        def learn() -> None:
            finish()
            if not session.state.clock.rereading:
                filled = np.flatnonzero(documents.lengths)
                collect_snippets(session.snippets, session.state, texts, times, ids, filled)

        return learn
