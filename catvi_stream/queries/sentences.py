"""An event in words, for a terminal or a chat."""

from ..events import Event
from .printing import printable
from .tables import words_of

_KEYWORDS = 5


def line_of(event: Event) -> str:
    """Return an event as one line, for a feed of them."""
    when = f"document {event.position:,}"
    if event.time is not None:
        when = f"{event.time.isoformat(' ', 'minutes').removesuffix('+00:00')}, {when}"
    subject = f"{event.level[:-1]} {event.topic}" if event.topic >= 0 else ""
    what = {
        "birth": f"new {subject}",
        "return": f"{subject} is back",
        "surge": f"surge in {subject}" if subject else "surge",
    }.get(event.kind, f"{subject} {what_of(event)}".strip())
    words = f"({words_of(event, _KEYWORDS)})" * bool(event.words)
    line = " ".join(filter(None, (f"{when}: {what}:", event.name, words)))
    return printable(f"{line}. {evidence}" if (evidence := evidence_of(event)) else line)


def what_of(event: Event) -> str:
    """Return an event's kind, with where its theme went or when it began."""
    if event.into is not None:
        return f"merge into {event.into}" + ", by a user" * event.by_user
    if event.kind == "move":
        return f"move under {event.parent}"
    if event.parent is not None:
        return f"birth, split from {event.parent}"
    return event.kind if event.since is None else f"{event.kind}, since {event.since.date()}"


def evidence_of(event: Event) -> str:
    """Return an event's count against what was expected, and an example; or "" if it has none."""
    if event.count is None:
        return ""
    counts = f"{event.count:,} documents"
    if event.copies:
        counts += f", {event.copies:,} of them copies"
    if event.expected is not None:
        counts += f", against {event.expected:,.1f} expected"
    return counts + "".join(f': "{text}"' for text in event.examples[:1])
