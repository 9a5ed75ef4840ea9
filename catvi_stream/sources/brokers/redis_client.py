"""Reads one Redis stream through redis-py, and sorts its errors into passing and permanent."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from isal.isal_zlib import crc32

from ...errors import InputError
from ...extras import require
from ...network.retries import UNTRUSTED, TransientError
from ...network.urls import safe_line
from .messages import CONNECT_SECONDS

START = "0-0"  # no entry has this id
_PASSING = "BusyLoadingError", "ClusterDownError", "MasterDownError", "TryAgainError"


class Entry(NamedTuple):
    id: str
    checksum: int
    values: dict[bytes, bytes]


class Counts(NamedTuple):
    """What a stream says of itself. `added` and `last_deleted` are None before Redis 7."""

    length: int
    added: int | None  # ever
    first: str | None
    last_generated: str
    last_deleted: str | None  # by XDEL, since trimming does not count


def order(id_: str) -> tuple[int, int]:
    """Return an entry's id as its milliseconds and its sequence number, which sort as it does."""
    milliseconds, _, number = id_.partition("-")
    return int(milliseconds), int(number)


class RedisClient:
    """Uses no MULTI, which a read-only user may not, and which a server out of memory refuses."""

    def __init__(self, name: str, url: str, stream: str, given: Mapping[str, Any]) -> None:
        self._redis = require("redis", "redis", "a Redis stream")
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        self._name, self._stream = name, stream
        usual = {
            "protocol": 2,
            "socket_connect_timeout": CONNECT_SECONDS,
            "socket_timeout": CONNECT_SECONDS,
            "retry": Retry(NoBackoff(), 0),  # `Outage` does that, without blocking
        }
        settings = usual | {key: self._typed(key, value) for key, value in given.items()}
        if settings.pop("ssl", False):
            url = url.replace("redis://", "rediss://", 1)
        with self._explaining():
            self._client = self._redis.from_url(url, **settings | {"decode_responses": False})

    def close(self) -> None:
        self._client.close()

    def fetch(self, start: str, count: int) -> tuple[Counts | None, list[Entry]]:
        """Return the stream's counts, or None if it is missing, and its entries from `start` on.

        Entries added after the counts were taken are left out, so that the two agree.
        """
        with self._explaining():
            together = self._client.pipeline(transaction=False).xinfo_stream(self._stream)
            answers = together.xrange(self._stream, start, count=count).execute(
                raise_on_error=False
            )
            for answer in answers:
                if isinstance(answer, Exception):
                    if str(answer) == "no such key":
                        return None, []
                    raise answer
        info, entries = answers[0], _entries(answers[1])
        first, deleted = info.get("first-entry"), info.get("max-deleted-entry-id")
        counts = Counts(
            info["length"],
            info.get("entries-added"),
            first[0].decode() if first else None,
            info["last-generated-id"].decode(),
            deleted and deleted.decode(),
        )
        while entries and order(entries[-1].id) > order(counts.last_generated):
            entries.pop()
        return counts, entries

    def between(self, start: str, end: str, count: int) -> list[Entry]:
        """Return the first entries from the id `start` to the id `end`, both included."""
        with self._explaining():
            return _entries(self._client.xrange(self._stream, start, end, count=count))

    def _typed(self, key: str, value: Any) -> Any:
        """Convert a setting that was written as text, as redis-py converts those in a URL."""
        if isinstance(value, bool) and key in ("username", "password", "client_name"):
            return str(value).lower()
        parsers = {"ssl": self._redis.connection.to_bool, "port": int, "protocol": int}
        parse = (parsers | dict(self._redis.connection.URL_QUERY_ARGUMENT_PARSERS)).get(key)
        try:
            return parse(value) if parse and isinstance(value, str) else value
        except (TypeError, ValueError):
            raise InputError(f"{self._name}: the setting {key} cannot be {value!r:.40}") from None

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        errors = self._redis.exceptions
        try:
            yield
        except (TypeError, ValueError, AttributeError) as error:
            raise InputError(f"{self._name}: a setting is wrong: {safe_line(error)}") from None
        except (errors.RedisError, OSError) as error:
            is_busy = str(error).startswith(("BUSY ", "MASTERDOWN", "max number of clients"))
            if is_busy or type(error).__name__ in _PASSING:
                raise TransientError(error, answered=True) from None
            is_cut = isinstance(error, errors.ConnectionError | errors.TimeoutError)
            is_refused = isinstance(error, errors.AuthenticationError) or UNTRUSTED in str(error)
            if is_cut and not is_refused:
                raise TransientError(error) from None
            hint = "it is on another node: " * isinstance(error, errors.AskError)
            raise InputError(f"{self._name} cannot be read: {hint}{safe_line(error)}") from None


def _entries(answer: list[tuple[bytes, dict[bytes, bytes]]]) -> list[Entry]:
    return [Entry(id_.decode(), crc32(b"\0".join(each.values())), each) for id_, each in answer]
