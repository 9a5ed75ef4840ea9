"""Makes an edit in a session, and notes it in the history."""

from typing import Any

import numpy as np

from ..errors import CatviError, SettingError
from ..events import Event
from ..model.session import Session
from ..text.stop_list import read_stop_words
from ..themes import edits
from ..times import to_datetime
from .kinds import AddStopWords, Edit, Merge, Rename, Seed, SetHidden, decode_edit

Outcome = dict[str, Any]  # "result", or "error" with a message


def apply_edit(session: Session, edit: Edit) -> Any:
    """Make an edit and return its result. If it is refused, nothing has changed."""
    session.snapshots.clear()
    match edit:
        case Rename(id, name, level):
            _rename(session, id, name, level)
        case Merge(ids):
            _merge(session, ids)
        case Seed(name, words):
            return _seed(session, name, words)
        case SetHidden(id, hidden):
            _set_hidden(session, id, hidden)
        case AddStopWords(words):
            _add_stop_words(session, words)
    return None


def outcome_of(session: Session, sent: object) -> Outcome:
    """Make an edit that another process sent, whose refusal must not stop this one."""
    try:
        return {"result": apply_edit(session, decode_edit(sent))}
    except CatviError as error:
        return {"error": str(error)}


def check_topic(session: Session, topic: object) -> int:
    """Return the id of a live topic, or refuse it by name."""
    if isinstance(topic, bool) or topic not in session.state.ids[1:].tolist():
        raise SettingError(f"there is no topic {topic!r}")
    return int(topic)  # type: ignore[call-overload]


def _rename(session: Session, id: int, name: str, level: str) -> None:
    chronicle, clock = session.chronicle, session.state.clock
    if level == "themes":
        session.names.rename(level, edits.check_theme(chronicle, id), name)
        chronicle.state.pinned.add(id)
        chronicle.note_edit("rename", id)
        return
    session.names.rename(level, check_topic(session, id), name)
    name = session.names.name_of(level, id) or name
    event = Event(
        "rename", id, clock.position, to_datetime(clock.time), (), name=name, by_user=True
    )
    session.learner.history.events.append(event)


def _merge(session: Session, ids: list[int]) -> None:
    chronicle = session.chronicle
    kept, *ended = (edits.check_theme(chronicle, theme) for theme in ids)
    for theme in ended:
        chronicle.note_edit("merge", theme, into=kept)
        edits.merge(chronicle.state, kept, theme)
    chronicle.rename_all()


def _seed(session: Session, name: str, words: list[str]) -> int:
    chronicle = session.chronicle
    found = np.zeros(len(session.vocabulary), bool)
    for word in words:
        if not (forms := session.vocabulary.find([word], session.rules)).any():
            raise SettingError(f"{word!r} is a stop word, so it cannot seed a theme")
        found |= forms
    session.names.rename("themes", chronicle.state.clock.next_id, name)  # which may refuse it
    theme = edits.seed(chronicle.state, np.flatnonzero(found).tolist())
    chronicle.note_edit("seed", theme, words=tuple(words))
    session.themes.regroup(chronicle)
    return theme


def _set_hidden(session: Session, id: int, hidden: bool) -> None:
    chronicle = session.chronicle
    state = chronicle.state
    if (edits.check_theme(chronicle, id) in state.hidden) != hidden:
        state.hidden ^= {id}
        state.pinned.add(id)
        chronicle.note_edit("hide" if hidden else "show", id)


def _add_stop_words(session: Session, words: list[str]) -> None:
    known = session.rules.stop_words
    session.add_stop_words(read_stop_words(words))
    if session.rules.stop_words != known:
        chronicle = session.chronicle
        chronicle.note_edit("stop-words", -1, words=tuple(words))
        session.themes.regroup(chronicle)
