"""Watches a store's history grow, as `tail -f` watches a file."""

import time
from collections.abc import Iterator

from ..events import Event
from .backend import Backend
from .loading import EventReader, current_checkpoint

_POLL_SECONDS = 0.1


def follow_events(
    backend: Backend, level: str, after: int = 0, forever: bool = True
) -> Iterator[Event]:
    """Yield a level's saved events after a sequence number, then each new one as it is saved."""
    reader, checkpoint = EventReader(backend, level), None
    while True:
        started, current = time.monotonic(), current_checkpoint(backend)
        pause = max(_POLL_SECONDS, 20 * (time.monotonic() - started))  # longer for a far bucket
        if current != checkpoint and (events := reader.read()) is not None:
            yield from (event for event in events if event.sequence > after)
            after, checkpoint = max([after, *(event.sequence for event in events[-1:])]), current
        if not forever and current == checkpoint:
            return
        time.sleep(pause)
