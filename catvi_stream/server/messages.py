"""An event as a webhook's message."""

import hashlib
import json
import re
from datetime import datetime

from ..events import Event
from ..queries.printing import printable
from ..queries.sentences import line_of
from ..store.following import digest_of

# What could make a mention, a link, an entity or emphasis in Slack's markup or in Markdown.
_MARKUP = re.compile(r"[<>\[\]*~`|@\\]|&(?=#?\w+;)|:(?=//)|(?<![^\W_])_|_(?![^\W_])")
_TO_FULL_WIDTH = 0xFEE0  # from a sign of ASCII to one that looks like it


def id_of(event: Event, store: str) -> str:
    """Return an id that is the same at every attempt, and another for an event of another store."""
    digest = hashlib.sha256(f"{store!a} {digest_of(event)}".encode()).hexdigest()
    return f"evt_{event.sequence}_{digest[:16]}"


def body_of(event: Event, store: str, first_attempt: datetime) -> bytes:
    """Return an event's message. Its "text" is a line in which a chat tool finds no markup."""
    line = f"{printable(store)}: {line_of(event)}"
    message = {
        "type": f"{event.level[:-1]}.{event.kind.replace('-', '_')}",
        "timestamp": (event.time or first_attempt).isoformat(),
        "data": event.as_plain(),
        "text": _MARKUP.sub(lambda sign: chr(ord(sign[0]) + _TO_FULL_WIDTH), line),
    }
    return json.dumps(message).encode()
