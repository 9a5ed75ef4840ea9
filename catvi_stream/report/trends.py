"""Each topic's or theme's share over the stream, as a table."""

import numpy as np

from ..model.session import Session
from ..queries.tables import Table
from ..times import to_datetime
from .past import Past
from .timeline import Timeline, topic_stretches

_MOST_POINTS = 1_000
_LEAST_DATED, _LEAST_UNDATED = 10, 256  # documents for each; a year may have few, and still matters


def trends_table(session: Session, level: str) -> Table:
    """Return a row for each stretch of the stream and each id that has a share of it."""
    session.history_of(level)  # which refuses any other level
    least = _LEAST_UNDATED if session.state.clock.time is None else _LEAST_DATED
    if level == "themes":
        stretches = Past.of(session, least).stretches
    else:
        stretches = topic_stretches(session.learner, least)
    timeline, times = (
        Timeline.of(stretches, [], _MOST_POINTS),
        {s.position: s.time for s in stretches},
    )
    rows = (
        (
            position,
            to_datetime(time) if np.isfinite(time := times[position]) else None,
            id,
            round(share, 7),
        )
        for position, shares in zip(
            timeline.positions.tolist(), timeline.shares.tolist(), strict=True
        )
        for id, share in zip(timeline.ids.tolist(), shares, strict=True)
        if share
    )
    return Table(("position", "time", level[:-1], "share"), rows)
