"""A model's size, its place in the stream and its settings."""

import math
from typing import Any

from .._kernels import INSTRUCTION_SET
from ..model.session import Session
from ..store import FORMAT
from ..times import to_datetime


def facts_of(session: Session) -> dict[str, Any]:
    """Return what `info` shows. It is cheap enough to ask for after every batch."""
    state, themes = session.state, session.themes
    perplexity, time = session.learner.monitor.perplexity, to_datetime(state.clock.time)
    return {
        "documents": state.clock.documents,
        "skipped": session.skipped,
        "lost": session.lost,
        "topics": state.n_topics,
        "vocabulary": len(session.vocabulary),
        "position": state.clock.position,
        "perplexity": None if math.isnan(perplexity) else perplexity,
        "time": None if time is None else time.isoformat(),
        "events": len(session.learner.history.events),
        "format": FORMAT,
        "instruction_set": INSTRUCTION_SET,
        "settings": session.settings,
        "repeats": session.repeats.copies,
        "themes": themes.n_shown,
        "hidden_themes": themes.hidden,
        "theme_events": len(themes.history.events),
    }
