"""A model's size, its place in the stream and its settings."""

import math
from typing import Any

from .._kernels import INSTRUCTION_SET
from ..model.session import Session
from ..store import FORMAT
from ..times import to_datetime
from ..version import __version__


def facts_of(session: Session) -> dict[str, Any]:
    """Return what `info` shows. It is cheap enough to ask for after every batch."""
    state, themes, provenance = session.state, session.themes, session.provenance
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
        "themes": len(themes.shown()),
        "hidden_themes": themes.hidden,
        "theme_events": len(themes.history.events),
        "version": __version__,
        "trained_with": list(provenance.versions),
        "input_digest": None if provenance.texts is None else f"{provenance.texts:016x}",
        "codebook_digest": provenance.codebook,
        "meaning_digest": (session.meaning and session.meaning.digest) or None,
        "theme_settings": dict(vars(themes.state.settings)),
    }
