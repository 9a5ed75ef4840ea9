"""Keeps a server's model, and its library of documents, up to date in the background."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..errors import CatviError
from ..library.rows import Library
from ..library.whole import QUICKLY_SORTED, Whole
from ..store.following import poll_seconds
from .served import Current, Served

logger = logging.getLogger("catvi_stream")

_LONGEST_PAUSE = 5.0  # seconds
_FIRST_SECONDS = 5.0  # for which a server waits for its documents before it answers


class Keeper:
    """A source is read on whenever the model has read more, and anew if it has been rewritten."""

    def __init__(self, served: Served, open_library: Callable[[], Whole] | None = None) -> None:
        self.served, self._open_library = served, open_library
        self.whole = open_library and open_library()
        self.is_reading, self.trouble = self.whole is not None, ""
        self._busy, self._stopped = threading.Lock(), threading.Event()
        self._read_at: int | None = None  # the model's position
        self._reading: Iterator[int] | None = None
        deadline = time.monotonic() + _FIRST_SECONDS
        while self.is_reading and time.monotonic() < deadline:  # so a mistake in it shows at once
            self._read_a_batch()

    def library(self, current: Current) -> Library:
        """Return the source's documents if there is one, or else those that the model remembers."""
        return self.whole or current.remembered

    def catch_up(self) -> None:
        """Sort the documents anew after an edit, if that is quick. Otherwise it is done soon."""
        if self.whole is not None and len(self.whole.rows.keys) <= QUICKLY_SORTED:
            self._sort()

    def is_sorting(self, current: Current) -> bool:
        """Say whether some documents still have the themes of an earlier version."""
        return self.whole is not None and not self.whole.is_sorted_by(current.session)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Follow the store and the source while the block runs."""
        for chore in (self.served.refresh, *[self._keep_library] * (self.whole is not None)):
            threading.Thread(target=self._repeat, args=[chore], daemon=True).start()
        try:
            yield
        finally:
            self._stopped.set()

    def _repeat(self, chore: Callable[[], None]) -> None:
        pause = usual = poll_seconds(self.served.backend)
        while not self._stopped.wait(pause):
            started = time.monotonic()
            try:
                chore()
                least = usual
            except Exception as error:
                logger.exception("the server could not catch up, and will try again: %r", error)
                least = _LONGEST_PAUSE
            # Requests get at least half of the time.
            pause = min(max(least, time.monotonic() - started), _LONGEST_PAUSE)

    def _keep_library(self) -> None:
        self._sort()
        if self._read_at == self.served.current.session.state.clock.position and not self._reading:
            return
        try:
            self._read_a_batch()
            while self._reading and not self._stopped.is_set():
                self._read_a_batch()
                self._sort()
        except CatviError as error:
            is_new, self.is_reading = self.whole is not None and not self.whole.n_records, False
            if is_new or self.trouble:
                logger.warning("%s", error)
            elif self._open_library is not None:
                self.whole, self._read_at, self.is_reading = self._open_library(), None, True
            self.trouble = str(error)

    def _read_a_batch(self) -> None:
        assert self.whole is not None
        if self._reading is None:
            self._read_at = self.served.current.session.state.clock.position
            self._reading = self.whole.read(self.served.session)
        reading, self._reading = self._reading, None
        with self._busy:
            if next(reading, None) is not None:
                self._reading = reading
            else:
                self.is_reading, self.trouble = False, ""

    def _sort(self) -> None:
        with self._busy:
            with self.served.reading() as current:
                is_due = self.is_sorting(current)
            if is_due and self.whole is not None:
                self.whole.sort(self.served.session)
