"""Sends a store's events to a webhook in order, and at least once.

The store notes the last event that was taken, so a sender that is killed repeats at most one.
"""

import json
import logging
import random
import time
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Literal

import msgspec

from ..errors import InputError, StoreError
from ..events import Choice, Event
from ..network.retries import Outage, patience
from ..store.backend import Backend
from ..store.following import EventFeed, Trail
from ..store.loading import current_checkpoint
from ..store.notes import read_note, read_notes, write_note
from .messages import body_of, id_of
from .webhooks import Gone, NotTaken, Webhook

logger = logging.getLogger("catvi_stream")

_PREFIX = "webhook-"
_LONGEST_WAIT = 3_600.0  # seconds that a receiver may ask for
_JITTER = 1 / 240  # of the patience


class Progress(msgspec.Struct):
    """How far the deliveries to one receiver have come."""

    host: str
    level: Literal["topics", "themes"]
    sequence: int = 0  # of the last event that was taken, or that was not wanted
    trail: Trail = {}
    delivered: int = 0
    failed: int = 0  # attempts
    is_gone: bool = False


def progress_of_webhooks(backend: Backend) -> dict[str, Progress]:
    """Return the progress of each webhook that the store has had, by its name."""
    return read_notes(backend, _PREFIX, Progress)


class Delivery:
    """The wanted events after a sequence number, or by default after the last one taken."""

    def __init__(
        self, backend: Backend, webhook: Webhook, wanted: Choice, after: int | None = None
    ) -> None:
        current_checkpoint(backend)  # nothing is written to what is no store
        self._backend, self._webhook, self._wanted = backend, webhook, wanted
        self._store = backend.name.rstrip("/").rpartition("/")[2]
        self._note = _PREFIX + webhook.name_for(json.dumps(wanted))
        new = Progress(webhook.host, "themes" if wanted.level == "themes" else "topics")
        self._progress = progress = read_note(backend, self._note, Progress) or new
        if after is not None:
            progress.sequence, progress.trail, progress.is_gone = after, {}, False
        self._refuse_if_gone()
        write_note(backend, self._note, progress)
        self._feed = EventFeed(backend, wanted.level, progress.sequence, progress.trail)

    def run(self, forever: bool, on_delivery: Callable[[Event], None]) -> None:
        """Send all that waits, and if `forever`, each new event as it is saved."""
        outage = Outage(f"the webhook at {self._webhook.host}", forever, has_answered=True)
        first_attempt = None
        # The event is read anew for each attempt, since `forget` may have erased some of it.
        while (event := self._next()) or forever:
            if event is None:
                self._feed.pause()
                continue
            first_attempt = first_attempt or datetime.now(UTC)
            try:
                self._attempt(event, first_attempt)
            except NotTaken as failure:
                outage.note(failure)
                time.sleep(min(failure.wait, _LONGEST_WAIT if forever else patience()))
                outage.sleep()
                time.sleep(random.random() * _JITTER * patience())
            else:
                first_attempt = None
                outage.end()
                on_delivery(event)

    def _next(self) -> Event | None:
        """Return the first wanted event that waits. If there is none, pass the others."""
        feed, pending = self._feed, self._feed.pending()
        event = next(filter(self._wanted.takes, pending), None)
        if pending and event is None:
            feed.move_to(pending[-1].sequence)
        if (feed.after, feed.trail) != (self._progress.sequence, self._progress.trail):
            self._remember()
        return event

    def _attempt(self, event: Event, first_attempt: datetime) -> None:
        store, progress = self._store, self._progress
        try:
            self._webhook.send(id_of(event, store), body_of(event, store, first_attempt))
            self._feed.move_to(event.sequence)
            progress.delivered += 1
        except (NotTaken, Gone) as failure:
            progress.failed, progress.is_gone = progress.failed + 1, isinstance(failure, Gone)
            self._refuse_if_gone()
            raise
        finally:
            self._remember()

    def _remember(self) -> None:
        self._progress.sequence, self._progress.trail = self._feed.after, self._feed.trail
        try:
            write_note(self._backend, self._note, self._progress)
        except StoreError as error:  # at worst, events are sent again
            logger.warning("%s", error)

    def _refuse_if_gone(self) -> None:
        if self._progress.is_gone:
            raise InputError(
                f"{self._webhook.host} has answered 410 Gone, so it wants no more events. To try "
                f"it again, pass --after {self._progress.sequence}"
            ) from None
