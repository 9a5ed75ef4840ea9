"""Picks the births that mattered in the past."""

from typing import NamedTuple

import numpy as np

from ..model.session import Session
from .past import Past, position_of

_MAX_BIRTHS = 12
_OPENING = 0.04  # of the stream; in it, every theme is new
_LEAST_GAIN = 0.02  # of the documents
_YOUTH = 3  # stretches after a birth, within which a theme must be large


class Birth(NamedTuple):
    id: int
    at: float  # on the timeline's axis: where its documents began
    name: str  # at that time, unless a user has chosen one


def notable_births(session: Session, past: Past) -> list[Birth]:
    """Return the births of the themes that most quickly took a large share, the largest first."""
    timeline, themes, found = past.timeline, session.snapshot(), []
    for theme in past.ids:
        if (birth := past.births.get(theme)) is None:
            continue
        onset = themes.onset_of(theme)
        # Without dates, only a live theme still shows whether a burst began it.
        if not (onset or birth.since or (theme in past.ends and birth.time is None)):
            continue
        position = int(position_of(session, onset)) if onset else birth.position
        at, trend = timeline.place(position, birth.since), timeline.trend(theme)
        nth = int(np.searchsorted(timeline.axis, at))
        gain = trend[nth : nth + _YOUTH].max(initial=0) - trend[:nth][-_YOUTH:].max(initial=0)
        if nth and birth.position > _OPENING * timeline.positions[-1] and gain >= _LEAST_GAIN:
            name = session.themes.given_name(theme) or birth.name or ""
            found.append((gain, Birth(theme, at, name)))
    return [birth for _, birth in sorted(found, key=lambda each: -each[0])[:_MAX_BIRTHS]]
