"""A Redis stream, named as redis://[:password@]host[:port][/database]/stream."""

from collections.abc import Generator
from contextlib import closing
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from ...errors import InputError
from ...extras import require
from ...network.retries import Outage, TransientError
from ...network.urls import redacted
from ..field_names import top_level
from ..options import Options
from ..records import Position, Positions, Records
from .identity import BrokerSource, endpoints, logger, should_restart
from .messages import Messages
from .redis_client import START, Counts, Entry, RedisClient, order
from .streams import Place

_AT_ONCE = 512  # entries
_PORT = 6379


class RedisSource(BrokerSource):
    """Its position is a `Place`, saved under the address that the stream was last read at."""

    def __init__(self, url: str, options: Options) -> None:
        require("redis", "redis", "a Redis stream")
        try:
            parts = urlsplit(url)
            given = dict(options.source_options) | dict(parse_qsl(parts.query))
            database, _, stream = parts.path.lstrip("/").partition("/")
            other_database = str(given.pop("db", 0))
            if not database.isdecimal():
                database, stream = other_database, parts.path.lstrip("/")
            self._stream = given.pop("stream", unquote(stream))
            self._server = f"{parts.hostname}:{parts.port or _PORT}"
        except ValueError:
            self._stream = ""
        if not self._stream or not database.isdecimal():
            raise InputError(f"{redacted(url)}: expected redis://host:port/stream")
        super().__init__(f"redis://{self._server}/{database}/{self._stream}")
        self._url = parts._replace(path=f"/{database}", query="").geturl()
        self._options, self._messages = options, Messages(self.name, options, given)
        self._place, self._added = Place(self.name, None), 0

    def is_known(self, known: Positions) -> bool:
        return bool(self._namesakes(known))

    def read(self, known: Positions) -> Records:
        self._begin(known)
        self._place = Place(self.name, None)
        follow, within = self._options.follow, f"{self.name}, entry "
        outage = Outage(self.name, follow, has_answered=self.name in known)
        client = RedisClient(self.name, self._url, self._stream, self._messages.other_settings)
        end, checked = None, None  # the last id when reading began; the counts last reconciled with
        was_missing = False
        with closing(client):
            while True:
                try:
                    counts, entries = client.fetch(self._place.id, _AT_ONCE)
                    if counts is not None and self._key is None and self._has_begun(counts):
                        if not self._open(client, counts):
                            return
                        continue
                    if counts is not None and self._needs_checking(counts, entries, checked):
                        id_before, checked = self._place.id, counts
                        self._place.reconcile(client, counts, self._options.if_changed)
                        if self._place.id != id_before:
                            continue
                except TransientError as failure:
                    outage.note(failure)
                    yield from outage.wait()
                    checked = None
                    continue
                outage.end()
                if counts is None and not follow:
                    raise InputError(f"{self.name}: no such stream")
                if counts is None and not was_missing:  # its name may be mistyped
                    logger.warning("%s: no such stream yet; waiting for it", self.name)
                was_missing = counts is None
                are_all = len(entries) < _AT_ONCE
                if counts is not None:
                    end, checked = end or order(counts.last_generated), counts
                    entries = (
                        entries[1:] if entries and entries[0].id == self._place.id else entries
                    )
                    self._place.count_losses(counts, entries, are_all)
                    self._added = counts.added or 0
                for entry in entries:
                    item = yield from self._item_in(entry)
                    record = self._messages.record(item, entry.id, within, order(entry.id)[0])
                    self._place.advance(entry)
                    yield record
                if follow:
                    yield None
                elif are_all or end is None or order(self._place.id) >= end:
                    return

    def backlog(self) -> int | None:
        return max(self._added - (self._place.passed or 0), 0) if self._added else None

    def _position(self) -> Position:
        return self._place.saved() | {"avro": self._messages.has_avro}

    def _has_begun(self, counts: Counts) -> bool:
        """Tell whether there is anything to know the stream by: an entry, or this very address."""
        return counts.last_generated != START or self.name in self._known

    def _needs_checking(self, counts: Counts, entries: list[Entry], checked: Counts | None) -> bool:
        """Tell whether the stream may have changed in any way but by growing."""
        if self._place.id == START or counts == checked:
            return False
        if checked is None or not (entries and self._place.is_at(entries[0])):
            return True
        return (counts.added or 0) < (checked.added or 0)

    def _namesakes(self, known: Positions) -> list[str]:
        """Return the keys of the streams with this name on any server, the furthest read first."""
        keys = [key for key in known if key.split("/", 4)[::4] == ["redis:", self._stream]]
        return sorted(keys, key=lambda key: order(known[key]["id"]), reverse=True)

    def _open(self, client: RedisClient, counts: Counts) -> bool:
        """Take up this stream's position, if it has one. Return False if another source has it."""
        former = self._former_key(client, counts)
        if self._is_named_twice(former):
            return False
        if former is not None:
            self._messages.resume(self._known[former])
            self._place = Place(self.name, self._known[former])
        self._move(former, self.name)
        if counts.added is None:
            logger.warning(
                "%s is on a Redis before 7, which cannot show entries that are deleted unread",
                self.name,
            )
        return True

    def _former_key(self, client: RedisClient, counts: Counts) -> str | None:
        """Return the key under which this stream's position is saved, if it is."""
        doubtful = []
        for key in self._namesakes(self._known):
            if key == self.name:
                return key
            place = Place(key, self._known[key])
            matched, foreign, _ = place.compare(client, counts)
            if matched is not None and foreign is None:
                return key
            if self.name in self._known or (matched is None and foreign is not None):
                continue
            if self._is_other_spelling(key):
                return key
            has_older = counts.first is not None and order(counts.first) <= order(place.id)
            if place.id != START and (has_older or place.may_be_trimmed(counts)):
                doubtful.append(key)
        if not doubtful:
            return None
        doubt = f"{self.name} may or may not be the stream that was read as {doubtful[0]}"
        return None if should_restart(doubt, self._options.if_changed) else doubtful[0]

    def _is_other_spelling(self, key: str) -> bool:
        """Tell whether a key names this very server and database, as `localhost` may."""
        (server, database), ours = key.split("/")[2:4], endpoints(self._server, _PORT)
        return database == self.name.split("/")[3] and bool(endpoints(server, _PORT) & ours)

    def _item_in(self, entry: Entry) -> Generator[None, None, Any]:
        """Return an entry's fields, or what its only field holds unless that is the text field."""
        fields = {name.decode(errors="replace"): value for name, value in entry.values.items()}
        texts = {top_level(name, fields) for name in self._options.text_names} - {None}
        if len(fields) == 1 and not texts:
            return (yield from self._messages.item_in(next(iter(fields.values()))))
        item: dict[str, str] = {}
        for name, value in fields.items():
            try:
                item[name] = self._messages.text_in(value)
                if "\0" in item[name]:
                    raise ValueError("binary data")
            except ValueError as error:
                if name in texts:
                    return error
                item.pop(name, None)  # such as an embedding beside the text
        return item
