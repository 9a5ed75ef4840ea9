"""Carries out the moves of one review, and turns them into events when it is over."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import numpy as np

from ...events import Event
from ...execution.executor import Executor
from ...times import to_datetime
from ..state import State
from ..top_words import common_words, top_words

WordNames = Callable[[np.ndarray], Sequence[str | int]]

_EVENT_WORDS = 10


@dataclass
class _Newborn:
    parent: int | None
    since: datetime | None


@dataclass
class Ledger:
    """Makes births, merges and retirements, and remembers them until `close`.

    A topic that is born and dies before then was only a trial, and leaves no event.
    """

    state: State
    names: WordNames
    executor: Executor
    _ended: dict[int, tuple[Sequence[str | int], int | None]] = field(default_factory=dict)
    _born: dict[int, _Newborn] = field(default_factory=dict)
    _heirs: dict[int, int] = field(default_factory=dict)  # of ended slots; 0 for none

    def __post_init__(self) -> None:
        # Until the first review is over, nobody has seen the seeds' ids.
        self._first_trial = self.state.next_id if self.state.clock.rounds else 0

    def price(self, n_tokens: int) -> float:
        """Return what a topic must gain, in nats, on this many tokens."""
        return self.state.settings.topic_price * n_tokens / 1_000

    @property
    def n_ending(self) -> int:
        """The number of topics that have ended and still hold their slots."""
        return len(self._heirs)

    def is_trial(self, slots: int | np.ndarray) -> np.ndarray:
        """Say of each slot whether its topic was born since this ledger was opened."""
        return self.state.ids[slots] >= self._first_trial

    def has_room(self) -> bool:
        """Say whether `max_topics` allows another topic, and warn if it does not."""
        limit = self.state.settings.max_topics
        if self.state.n_topics >= limit:
            message = f"the data calls for more topics than max_topics={limit} allows"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        return self.state.n_topics < limit

    def bear(self, onset: int, parent: int | None = None, since: float | None = None) -> int:
        """Open a slot for a topic whose documents began at the age `onset`."""
        slot = self.state.add_topics(1, onset)
        parent_id = None if parent is None else int(self.state.ids[parent])
        self._born[int(self.state.ids[slot])] = _Newborn(parent_id, to_datetime(since))
        return slot

    def merge(self, slot: int, into: int) -> None:
        """Give one topic's counts and weight to another. Its slot stays until `sweep`."""
        state = self.state
        self._end(slot, into)
        state.counts.transfer(slot, into)
        state.transfer_weight(slot, into, 1.0)
        state.onsets[into] = min(state.onsets[into], state.onsets[slot])

    def retire(self, slot: int) -> None:
        """End a topic that has no heir. Its slot stays until `sweep`."""
        self._end(slot, 0)

    def retire_where(self, small: np.ndarray, sizes: np.ndarray) -> None:
        """Retire these slots at once, but never the largest topic."""
        for slot in np.flatnonzero(small).tolist():
            if slot not in (0, 1 + sizes[1:].argmax()):
                self.retire(slot)
        self.sweep()

    def sweep(self) -> None:
        """Free the slots of ended topics, which renumbers the rest."""
        if self._heirs:
            heirs = np.arange(len(self.state.ids))
            for slot, heir in reversed(self._heirs.items()):  # an heir may have ended since
                heirs[slot] = heirs[heir]
            self.state.keep_topics(heirs, self.executor)
            self._heirs.clear()

    def close(self) -> list[Event]:
        """Give the surviving trials consecutive ids, and report what a user can see."""
        state = self.state
        trials = np.flatnonzero(state.ids >= self._first_trial).tolist()
        final = {int(state.ids[slot]): self._first_trial + i for i, slot in enumerate(trials)}
        when = state.clock.position, to_datetime(state.clock.time)

        def lives_on_as(topic: int | None) -> int | None:
            while topic in self._ended:
                topic = self._ended[topic][1]
            return None if topic is None else final.get(topic, topic)

        events = []
        for slot, (trial, topic) in zip(trials, final.items(), strict=True):
            if state.clock.rounds:  # the first topics are there from the start
                born = self._born[trial]
                parent = lives_on_as(born.parent)
                parent = parent if parent is not None and parent < topic else None
                words = self._words(slot)
                events.append(Event("birth", topic, *when, words, parent=parent, since=born.since))
        for topic, (words, into) in self._ended.items():
            if topic < self._first_trial:
                into = lives_on_as(into)
                kind = "retirement" if into is None else "merge"
                events.append(Event(kind, topic, *when, words, into=into))
        state.ids[trials] = list(final.values())
        state.next_id = self._first_trial + len(trials)
        return events

    def _end(self, slot: int, heir: int) -> None:
        ids, words = self.state.ids, () if self.is_trial(slot) else self._words(slot)
        self._ended[int(ids[slot])] = words, int(ids[heir]) if heir else None
        self._heirs[slot] = heir

    @cached_property
    def _common(self) -> np.ndarray:
        return common_words(self.state)

    def _words(self, slot: int) -> Sequence[str | int]:
        return tuple(self.names(top_words(self.state, slot, _EVENT_WORDS, self._common)))
