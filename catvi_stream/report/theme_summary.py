"""The themes' part of the report, as plain data."""

import math
from typing import Any

import numpy as np

from ..model.session import Session
from ..queries.themes import list_themes, topics_of
from .news import notable_births, present_of
from .past import Past
from .periods import Period, periods_of
from .timeline import Timeline, rounded


def summarise_themes(session: Session) -> dict[str, Any]:
    """Return the themes with their past, and what is new. Its "items" are in drawing order."""
    past, view = Past.of(session), session.snapshot()
    timeline, periods, present = past.timeline, periods_of(session, past), present_of(session, past)
    live = {theme["id"]: theme for theme in list_themes(session)}
    # The latest stretches are also given unjoined, since a young theme has no others.
    fine = Timeline.of(past.stretches, list(live), most=int(timeline.positions.max(initial=1)))
    n_recent = int(np.count_nonzero(fine.positions >= _start_of_memory(past)))
    items = []
    for theme, colour in past.colours.items():
        item = {"id": theme, "colour": colour} | _life(past, theme)
        item["trend"] = rounded(timeline.trend(theme))
        item["named"] = bool(session.themes.given_name(theme))
        if theme in live:
            item |= live[theme] | {"recent": rounded(fine.trend(theme)[-n_recent:])}
            item["topics"] = list(topics_of(session, view, theme).items())
        else:
            item |= {"weight": 0, **_last_description(past, periods, theme)}
        items.append(item)
    return {
        "dated": timeline.is_dated,
        "axis": timeline.axis.tolist(),
        "recentAxis": fine.axis[-n_recent:].tolist(),
        "items": items,
        "hidden": len(view.hidden),
        "latest": present.n_documents,
        "since": present.since if timeline.is_dated and math.isfinite(present.since) else None,
        "news": [each._asdict() for each in present.news],
        "births": [each._asdict() for each in notable_births(session, past)],
        "periods": [
            vars(period) | {"mentions": [vars(each) for each in period.mentions]}
            for period in periods
        ],
    }


def _last_description(past: Past, periods: list[Period], theme: int) -> dict[str, Any]:
    """Return an ended theme's name and keywords, from the period in which it was largest.

    Of its first and its last name, it gets the one that has more of those keywords.
    """
    mentions = [each for period in periods for each in period.mentions if each.id == theme]
    events = [events[theme] for events in (past.births, past.ends) if theme in events]
    terms = max(mentions, key=lambda each: each.share).terms if mentions else events[0].words
    keywords = list(map(str, terms))
    names = [event.name or f"Theme {theme}" for event in events]
    name = max(names, key=lambda name: sum(term.lower() in name.lower() for term in keywords))
    return {"name": name, "keywords": keywords}


def _start_of_memory(past: Past) -> int:
    """Return the position of the first stretch whose documents the model still remembers."""
    return past.stretches[-past.n_remembered].position if past.n_remembered else 0


def _life(past: Past, theme: int) -> dict[str, Any]:
    """Return when a theme was born and when it ended, as far as either has happened."""
    life: dict[str, Any] = {}
    if birth := past.births.get(theme):
        life["born"] = past.timeline.place(birth.position, birth.since or birth.time)
    if end := past.ends.get(theme):
        life |= {"ended": past.timeline.place(end.position, end.time), "into": end.into}
    return life
