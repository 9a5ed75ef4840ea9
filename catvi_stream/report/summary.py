"""Gathers what the page shows of the model itself, as plain data."""

from typing import Any

from ..model.session import Session
from .activity import in_names
from .theme_summary import summarise_themes
from .topic_summary import summarise_topics


def overview_of(session: Session) -> dict[str, Any]:
    """Return the model's size, and what undoing would take back."""
    standing = session.last_edit
    events, sample = session.themes.history.events, session.themes.state.sample
    alerts = (each.sequence for each in reversed(events) if each.expected is not None)
    undoable = None
    if standing and standing.replaced is not None:
        undoable = in_names(session, standing.summary, standing.ids)
    return {
        "documents": session.state.clock.documents,
        "themes": len(session.themes.shown()),
        "keeps_texts": bool(session.snippets.maxlen),
        "sequence": events[-1].sequence if events else 0,
        "n_edits": session.n_edits,
        "undoable": undoable,
        "last_alert": next(alerts, 0),
        "remembered": round(float(sample.weights.sum())),
        "is_split": session.rules.split is not None,
    }


def summarise(session: Session) -> dict[str, Any]:
    """Return the model's size and, once it has learned, the past of its "themes" and "topics"."""
    summary: dict[str, Any] = {
        "documents": session.state.clock.documents,
        "vocabulary": len(session.vocabulary),
        "keepsSnippets": bool(session.snippets.maxlen),
    }
    if session.state.n_topics:
        summary |= {"themes": summarise_themes(session), "topics": summarise_topics(session)}
    return summary
