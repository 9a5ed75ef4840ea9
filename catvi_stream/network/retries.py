"""The one policy for failures that may pass, for brokers, web servers and stores alike.

Attempts come at ever longer pauses: for ever while a source is followed, and otherwise until
nothing has arrived for a minute. The variable CATVI_RETRY_SECONDS replaces that minute, and the
pauses scale with it.
"""

import logging
import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from ..errors import CatviError, InputError, SettingError
from .urls import safe_line

logger = logging.getLogger("catvi_stream")

T = TypeVar("T")

# The HTTP statuses for a timeout, for too many requests, and for a server in trouble.
PASSING_STATUSES = frozenset({408, 425, 429, 500, 502, 503, 504})
# OpenSSL's words for a certificate that is not trusted. Clients report it as a lost connection.
UNTRUSTED = "certificate verify failed"
_FIRST_PAUSE, _LONGEST_PAUSE = 1 / 240, 1 / 2  # as shares of the patience
_caller_retries = ContextVar("caller_retries", default=False)
_noted = ContextVar[set["Outage"] | None]("noted_outages", default=None)


class TransientError(OSError):
    """A request failed in a way that may mend itself.

    `answered` is true if the service said so itself, as with HTTP's 503 or Redis's BUSY, and false
    if it could not be reached.
    """

    def __init__(self, cause: object, answered: bool = False) -> None:
        super().__init__(safe_line(cause))
        self.answered = answered


def patience() -> float:
    """Return the seconds for which a failure is retried when the source is not followed."""
    given = os.environ.get("CATVI_RETRY_SECONDS") or "60"
    try:
        if 0 < float(given) < math.inf:
            return float(given)
    except ValueError:
        pass
    raise SettingError(f"CATVI_RETRY_SECONDS must be a number above 0; got {given!r}")


@contextmanager
def single_attempts() -> Iterator[None]:
    """Make `Outage.call` raise the first failure, for a caller that retries the whole block."""
    token = _caller_retries.set(True)
    try:
        yield
    finally:
        _caller_retries.reset(token)


@contextmanager
def noting_outages(outages: set["Outage"]) -> Iterator[None]:
    """Add to a set each outage that begins on this thread while the block runs."""
    token = _noted.set(outages)
    try:
        yield
    finally:
        _noted.reset(token)


class Outage:
    """Tracks the failures of one service, and says when they begin and end.

    Giving up raises `error`. An address that has never answered is taken for a mistake and given
    up at once, unless `has_answered` says that it worked in an earlier run.
    """

    def __init__(
        self,
        name: str,
        forever: bool,
        has_answered: bool = False,
        error: type[CatviError] = InputError,
    ) -> None:
        self._name, self.forever, self._error = name, forever, error
        self.has_answered, self._patience = has_answered, patience()
        self._began: float | None = None
        self._pause = self._next_attempt = 0.0

    def call(self, request: Callable[[], T]) -> T:
        """Return `request()`, sleeping and repeating it while it raises `TransientError`."""
        while True:
            try:
                result = request()
            except TransientError as failure:
                if _caller_retries.get():
                    raise
                self.note(failure)
                self.sleep()
            else:
                self.end()
                return result

    def note(self, failure: TransientError) -> None:
        """Record a failed attempt and plan the next, or raise if it is time to give up."""
        now = time.monotonic()
        self.has_answered |= failure.answered
        if not self.has_answered:
            raise self._error(f"{self._name} cannot be reached: {failure}") from None
        if self._began is None:
            self._began, self._pause = now, _FIRST_PAUSE * self._patience
            if (noted := _noted.get()) is not None:
                noted.add(self)
            news = "{} is failing" if failure.answered else "lost the connection to {}"
            logger.warning("%s, and will keep trying: %s", news.format(self._name), failure)
        deadline = math.inf if self.forever else self._began + self._patience
        if now >= deadline:
            state = "still fails" if failure.answered else "cannot be reached"
            raise self._error(
                f"{self._name} {state} after {self._patience:g} seconds of trying: {failure}"
            ) from None
        self._next_attempt = min(now + self._pause, deadline)
        self._pause = min(2 * self._pause, _LONGEST_PAUSE * self._patience)

    @property
    def is_ongoing(self) -> bool:
        """Whether an attempt has failed since data last arrived."""
        return self._began is not None

    @property
    def is_due(self) -> bool:
        """Whether the pause after the last failure is over."""
        return time.monotonic() >= self._next_attempt

    def sleep(self) -> None:
        """Block until the next attempt is due."""
        time.sleep(max(0.0, self._next_attempt - time.monotonic()))

    def wait(self) -> Iterator[None]:
        """Pause inside a source's generator, with `yield from`, until the next attempt is due.

        A followed source gives up its turns, so that other sources and checkpoints go on. Any other
        sleeps, so that the order of the documents stays that of a run without failures.
        """
        while self.forever and not self.is_due:
            yield None
        self.sleep()

    def end(self) -> None:
        """Record that data has arrived. A connection that merely opens does not end an outage."""
        if self._began is not None:
            logger.warning("%s is back", self._name)
        self._began, self._next_attempt, self.has_answered = None, 0.0, True
