"""Watches a store's history grow, as `tail -f` watches a file."""

import time
from collections.abc import Iterator

from ..events import Event
from .backend import Backend
from .commits import current_checkpoint, read_events

_POLL_SECONDS = 0.25


def follow_events(backend: Backend, level: str) -> Iterator[Event]:
    """Yield a level's saved events, and then for ever each new one as soon as it is saved."""
    n_seen, checkpoint = 0, None
    while True:
        started, current = time.monotonic(), current_checkpoint(backend)
        pause = max(_POLL_SECONDS, 20 * (time.monotonic() - started))  # longer for a far bucket
        if current != checkpoint and (events := read_events(backend, level)) is not None:
            yield from events[n_seen:]
            n_seen, checkpoint = len(events), current
        time.sleep(pause)
