"""A user's corrections. Each is plain data, so that it can be sent to a running writer."""

from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np

from ..errors import CatviError, SettingError, check_choice
from ..inference.history import LEVELS, Event
from ..text.stop_list import read_stop_words
from ..themes import edits
from ..times import to_datetime
from .session import Session

Edit = dict[str, Any]  # "kind", and the arguments of that kind's function below
Outcome = dict[str, Any]  # "result", or "error" with a message


def apply_edit(session: Session, edit: Edit) -> Any:
    """Make an edit and note it in the history. If it is refused, nothing has changed."""
    arguments = {name: value for name, value in edit.items() if name != "kind"}
    session.views.clear()
    return _BY_KIND[edit["kind"]](session, **arguments)


def outcome_of(session: Session, edit: Edit) -> Outcome:
    """Make an edit that another process sent, whose refusal must not stop this one."""
    try:
        check_choice("an edit", edit.get("kind") if isinstance(edit, dict) else edit, _BY_KIND)
        return {"result": apply_edit(session, edit)}
    except (CatviError, TypeError) as error:
        return {"error": str(error)}


def check_topic(session: Session, topic: object) -> int:
    """Return the id of a live topic, or refuse it by name."""
    if isinstance(topic, bool) or topic not in session.state.ids[1:].tolist():
        raise SettingError(f"there is no topic {topic!r}")
    return int(topic)  # type: ignore[call-overload]


def as_id(id: Any) -> int:
    """Return a user's id of a theme or a topic as a plain number, which can be sent as JSON."""
    if isinstance(id, bool) or not isinstance(id, Integral):
        raise SettingError(f"expected the id of a theme or a topic, a whole number; got {id!r:.60}")
    return int(id)


def as_words(words: Any) -> list[str]:
    """Return some words, or those of one string between its commas, as a list."""
    listed = words.split(",") if isinstance(words, str) else words
    try:
        stripped = [word.strip() for word in listed]
    except (AttributeError, TypeError):
        raise SettingError(f"expected a list of words, got {words!r:.60}") from None
    return list(filter(None, stripped))


def _rename(session: Session, id: int, name: str, level: str) -> None:
    check_choice("level", level, LEVELS)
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
    if not ended or len({kept, *ended}) < len(ids):
        raise SettingError(f"merging needs different themes; got {', '.join(map(str, ids))}")
    for theme in ended:
        chronicle.note_edit("merge", theme, into=kept)
        edits.merge(chronicle.state, kept, theme)
    chronicle.rename_all()


def _seed(session: Session, name: str, words: list[str]) -> int:
    chronicle = session.chronicle
    if not words:
        raise SettingError("a seeded theme needs at least one word")
    found = np.zeros(len(session.vocabulary), bool)
    for word in words:
        if not (forms := session.vocabulary.find([word], session.rules)).any():
            raise SettingError(f"{word!r} is a stop word, so it cannot seed a theme")
        found |= forms
    session.names.rename("themes", chronicle.state.clock.next_id, name)  # which may refuse it
    theme = edits.seed(chronicle.state, np.flatnonzero(found).tolist())
    chronicle.note_edit("seed", theme, words=tuple(words))
    session.themes.review(chronicle, random=None)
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
        session.themes.review(chronicle, random=None)


_BY_KIND: dict[str, Callable[..., Any]] = {
    "rename": _rename,
    "merge": _merge,
    "seed": _seed,
    "set-hidden": _set_hidden,
    "stop-words": _add_stop_words,
}
