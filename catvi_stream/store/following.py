"""Watches a store's history grow, as `tail -f` watches a file."""

import hashlib
import logging
import time
from bisect import bisect_right
from collections.abc import Iterator

from ..events import Event
from .backend import Backend
from .loading import EventReader, current_checkpoint

logger = logging.getLogger("catvi_stream")

_POLL_SECONDS, _BUCKET_POLL_SECONDS = 0.1, 0.5
_STEPS_BACK = *range(16), *(2**power for power in range(4, 32))

Trail = dict[int, str]  # the digests of some events that have been passed, by sequence number


class EventFeed:
    """A place among the saved events of one level.

    A store that falls back to an older checkpoint gives its last numbers to new events. The feed
    notices that by its `trail`, and goes back to the last event that is still the same.
    """

    def __init__(
        self, backend: Backend, level: str, after: int = 0, trail: Trail | None = None
    ) -> None:
        self.after, self.trail = after, trail or {}
        self._backend, self._reader = backend, EventReader(backend, level)
        self._events, self._version = list[Event](), ""

    def pending(self) -> list[Event]:
        """Return the events after the place, as the store has them now."""
        while (version := str(current_checkpoint(self._backend))) != self._version:
            if (events := self._reader.read()) is not None:
                self._events, self._version = events, version
                self.move_to(self._last_unchanged())
                break
        return self._events[self._n_up_to(self.after) :]

    def move_to(self, sequence: int) -> None:
        """Put the place just after the event with this number."""
        n_passed = self._n_up_to(sequence)
        passed = (self._events[n_passed - 1 - step] for step in _STEPS_BACK if step < n_passed)
        self.after, self.trail = sequence, {each.sequence: digest_of(each) for each in passed}

    def pause(self) -> None:
        """Wait until it is worth looking again."""
        time.sleep(poll_seconds(self._backend))

    def _n_up_to(self, sequence: int) -> int:
        return bisect_right(self._events, sequence, key=lambda event: event.sequence)

    def _last_unchanged(self) -> int:
        now = (each for each in self._events if each.sequence in self.trail)
        same = [each.sequence for each in now if digest_of(each) == self.trail[each.sequence]]
        if (last := max(same, default=0)) == max(self.trail, default=0):
            return self.after
        logger.warning(
            "%s has gone back to an older state, so its events are taken again after number %d",
            *(self._backend.name, last),
        )
        return last


def poll_seconds(backend: Backend) -> float:
    """Return how long to wait between two looks at whether a store has changed."""
    return _POLL_SECONDS if backend.is_exclusive else _BUCKET_POLL_SECONDS


def follow_events(backend: Backend, level: str, after: int = 0) -> Iterator[Event]:
    """Yield a level's saved events after a sequence number, then each new one as it is saved."""
    feed = EventFeed(backend, level, after)
    while True:
        if events := feed.pending():
            feed.move_to(events[-1].sequence)
        yield from events
        feed.pause()


def digest_of(event: Event) -> str:
    """Return a digest that tells an event from others with its number. `forget` never alters it."""
    facts = event.level, event.kind, event.topic, event.into, event.position, event.count
    return hashlib.sha256(f"{facts} {event.time}".encode()).hexdigest()[:16]
