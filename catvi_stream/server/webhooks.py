"""Sends events to a receiver as the Standard Webhooks specification asks.

The store notes the last event that was taken, so each is sent in order, and at least once.
"""

import base64
import binascii
import hashlib
import hmac
import http.client
import json
import logging
import os
import random
import re
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import unquote, urlsplit

from ..errors import InputError, SettingError, StoreError
from ..events import Choice, Event
from ..network.retries import Outage, TransientError, patience
from ..network.urls import slow_digest
from ..queries.sentences import line_of
from ..store.backend import Backend
from ..store.following import follow_events
from ..store.loading import current_checkpoint
from ..store.notes import read_note, write_note
from ..version import __version__

logger = logging.getLogger("catvi_stream")

URL_VARIABLE, SECRET_VARIABLE = "CATVI_WEBHOOK_URL", "CATVI_WEBHOOK_SECRET"
NOTE_PREFIX = "webhook-"
_LEAST_SECRET = 24  # bytes
_LONGEST_WAIT = 3_600.0  # seconds that a receiver may ask for
# What would make a mention, a link or emphasis in a chat is parted by a joiner of no width.
_MARKUP = re.compile(r"(?<=@)(?=\w)|(?<=\])(?=[(\[])|(?<=:)(?=//)|(?<=[*_~`|])(?=\S)")


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: Any) -> None:
        return None


class Webhook:
    """A receiver, of whose address only the host is ever shown or saved."""

    def __init__(self, url: str) -> None:
        """Take the secrets, and any address that is not given, from the environment."""
        url = url or os.environ.get(URL_VARIABLE, "")
        try:
            parts = urlsplit(url)
            is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_valid = False
        if not is_valid or not re.fullmatch(r"[!-~]+", url):
            raise SettingError(
                f"give --webhook an http:// or https:// address, or set {URL_VARIABLE}"
            )
        self.host, self._keys = parts.netloc.rpartition("@")[2], _keys()
        self._url = parts._replace(netloc=self.host).geturl()
        self._headers = {"Content-Type": "application/json", "User-Agent": f"catvi/{__version__}"}
        if parts.username is not None:
            login = f"{unquote(parts.username)}:{unquote(parts.password or '')}".encode()
            self._headers["Authorization"] = f"Basic {base64.b64encode(login).decode()}"

    def name_for(self, choice: str) -> str:
        """Return a name for this receiver with some choice of events, which holds no secret."""
        return NOTE_PREFIX + slow_digest(f"{self._url} {choice}")

    def send(self, id: str, body: bytes) -> None:
        """Make one attempt. A `TransientError` has the seconds that the receiver asks to `wait`."""
        now = str(int(time.time()))
        signed = (hmac.digest(key, f"{id}.{now}.".encode() + body, "sha256") for key in self._keys)
        signatures = " ".join(f"v1,{base64.b64encode(each).decode()}" for each in signed)
        own = {"webhook-id": id, "webhook-timestamp": now, "webhook-signature": signatures}
        request = urllib.request.Request(self._url, body, self._headers | own)
        try:
            urllib.request.build_opener(_NoRedirects).open(request, timeout=patience() / 4).close()
        except urllib.error.HTTPError as answer:
            answer.close()
            if answer.code == 410:
                raise InputError(
                    f"{self.host} answers 410 Gone, so it wants no more events"
                ) from None
            raise _Failure(f"it answers {answer.code}", answer.headers.get("Retry-After")) from None
        except (OSError, http.client.HTTPException) as error:
            cause = getattr(error, "reason", error)
            raise _Failure(getattr(cause, "strerror", None) or type(cause).__name__, None) from None


class _Failure(TransientError):
    def __init__(self, cause: str, retry_after: str | None) -> None:
        super().__init__(cause, answered=True)
        self.wait, asked = 0.0, (retry_after or "").strip()
        with suppress(TypeError, ValueError, OverflowError):
            is_seconds = asked.isdecimal()
            self.wait = (
                int(asked) if is_seconds else parsedate_to_datetime(asked).timestamp() - time.time()
            )


def deliver(
    backend: Backend,
    webhook: Webhook,
    wanted: Choice,
    after: int | None,
    forever: bool,
    on_delivery: Callable[[Event], None],
) -> None:
    """Send the wanted events after a sequence number, or by default after the last one taken."""
    current_checkpoint(backend)  # nothing is written to what is no store
    name, store = webhook.name_for(repr(wanted)), backend.name.rstrip("/").rpartition("/")[2]
    note = {"host": webhook.host, "sequence": 0, "delivered": 0, "failed": 0}
    note |= (read_note(backend, name) or {}) | ({} if after is None else {"sequence": after})
    write_note(backend, name, note)
    outage = Outage(f"the webhook at {webhook.host}", forever, has_answered=True)

    def remember(**changes: Any) -> None:
        note.update(changes)
        try:
            write_note(backend, name, note)
        except StoreError as error:  # at worst, events are sent again
            logger.warning("%s", error)

    for event in follow_events(backend, wanted.level, note["sequence"], forever):  # type: ignore[arg-type]
        is_wanted = wanted.takes(event)
        message = _id_of(event, store), body_of(event, store)
        while is_wanted:
            try:
                webhook.send(*message)
                break
            except _Failure as failure:
                remember(failed=note["failed"] + 1)  # type: ignore[operator]
                outage.note(failure)
                time.sleep(
                    min(max(failure.wait, 0), _LONGEST_WAIT) + random.random() * patience() / 240
                )
                outage.sleep()
        remember(sequence=event.sequence, delivered=note["delivered"] + is_wanted)  # type: ignore[operator]
        if is_wanted:
            outage.end()
            on_delivery(event)


def body_of(event: Event, store: str) -> bytes:
    """Return an event's message. Its "text" is a line that a chat tool shows as it is."""
    text = _MARKUP.sub("\u2060", f"{store}: {line_of(event)}")
    message = {
        "type": f"{event.level[:-1]}.{event.kind.replace('-', '_')}",
        "timestamp": (event.time or datetime.now(UTC)).isoformat(),
        "data": event.as_plain(),
        "text": text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;"),
        "mrkdwn": False,
    }
    return json.dumps(message).encode()


def _id_of(event: Event, store: str) -> str:
    """Return an id that is the same at every attempt, and another for an event of another store."""
    facts = store, event.level, event.kind, event.topic, event.position, event.time, event.count
    return f"evt_{event.sequence}_{hashlib.sha256(ascii(facts).encode()).hexdigest()[:16]}"


def _keys() -> list[bytes]:
    """Return the keys to sign with. There are several while one is being replaced."""
    secrets = os.environ.get(SECRET_VARIABLE, "").split()
    with suppress(binascii.Error, ValueError):
        bare = (each.removeprefix("whsec_").rstrip("=") for each in secrets)
        keys = [base64.b64decode(each + "=" * (-len(each) % 4), validate=True) for each in bare]
        if keys and min(map(len, keys)) >= _LEAST_SECRET:
            return keys
    raise SettingError(
        f"set {SECRET_VARIABLE} to whsec_ and {_LEAST_SECRET} or more random bytes in base64, as "
        f'in {SECRET_VARIABLE}="whsec_$(openssl rand -base64 32)". The receiver needs it too'
    )
