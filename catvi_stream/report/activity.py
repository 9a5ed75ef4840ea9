"""What has happened to the themes, in the names that a reader of the page knows them by."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..edits.draft import fate_of
from ..events import ALERTS
from ..model.session import Session
from ..queries.themes import list_edits
from ..themes.tree import GRAINS

_MOST_LISTED = 200  # edits; and alerts with evidence, and those without
_EXAMPLES = 2  # of an alert


def activity_of(session: Session) -> dict[str, Any]:
    """Return the latest "alerts" and "edits", newest first.

    An alert's "now" is the theme that has its documents today, if one has.
    """
    events = [each for each in session.themes.history.events if each.kind in ALERTS]
    with_evidence = [each for each in events if each.expected is not None][-_MOST_LISTED:]
    without = [each for each in events if each.expected is None][-_MOST_LISTED:]
    alerts, tree = [], session.themes.tree
    for event in sorted(with_evidence + without, key=lambda each: -each.sequence):
        is_live = event.topic in tree.grains
        now = event.topic if is_live else fate_of(session, event.topic)["into"]
        name = session.themes.given_name(event.topic) if is_live else None
        today = {"now": now, "name": name or event.name, "examples": event.examples[:_EXAMPLES]}
        alerts.append(event.as_plain() | today)
    edits = [
        edit | {"number": number, "sentence": in_names(session, edit["summary"], edit["ids"])}
        for number, edit in list(enumerate(list_edits(session)))[-_MOST_LISTED:]
    ]
    return {"alerts": alerts, "edits": edits[::-1]}


def name_of(session: Session, theme: int) -> str | None:
    """Return a theme's name, or the last one that is known of a theme that has ended."""
    if (grain := session.themes.tree.grains.get(theme)) is None:
        return session.chronicle.name_of(theme)
    return session.chronicle.name_of(theme) or session.snapshot(GRAINS[grain]).names[theme]


def in_names(
    session: Session, summary: str, ids: Sequence[int], earlier: Mapping[int, str] | None = None
) -> str:
    """Return an edit's summary with names in place of ids. Those in `earlier` take precedence."""
    if "Renamed topic" in summary:
        return summary

    def named(match: re.Match[str]) -> str:
        theme = int(match[1])
        name = theme in ids and ((earlier or {}).get(theme) or name_of(session, theme))
        return in_quotes(name) if name else match[0]

    return re.sub(r"(?:[Tt]hemes? )?\b(\d+)\b(?! more)", named, summary)


def in_quotes(name: str) -> str:
    """Return a name as it stands in a sentence."""
    return f"\N{LEFT DOUBLE QUOTATION MARK}{name}\N{RIGHT DOUBLE QUOTATION MARK}"


def whereabouts_of(session: Session, theme: int) -> dict[str, Any]:
    """Return what became of an id that is no theme, with its "parts" if it was split."""
    events = session.themes.history.events
    splits = [each.words for each in events if each.kind == "split" and each.topic == theme]
    parts = [int(part) for words in splits[-1:] for part in words]
    live = [part for part in parts if part in session.themes.tree.grains]
    return fate_of(session, theme) | {"parts": live}


def hider_of(session: Session, theme: int) -> int | None:
    """Return the id whose hiding hides a theme, if it is hidden: its own, or a relative's."""
    tree = session.themes.tree
    if not tree.is_hidden(theme):
        return None
    return next(id for id in tree.paths[tree.leaves[theme][0]][::-1] if tree.corrections[id].hidden)
