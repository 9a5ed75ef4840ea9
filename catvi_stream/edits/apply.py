"""Makes an edit in a session, counts what it moved, and records it."""

import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import CatviError
from ..events import Event
from ..model.log import LoggedEdit, Replaced, as_moves
from ..model.session import Session
from ..text.stop_list import read_stop_words
from ..themes.learner import settle
from ..themes.model import Suggestion
from ..themes.tree import USUAL
from ..times import to_datetime
from . import arranging, kinds, teaching
from .draft import Draft, check_topic
from .forgetting import forget
from .undo import UNDO_DEPTH, undo

Outcome = dict[str, Any]  # "result", or "error" with a message

_DRAFTERS: dict[type, Callable[[Draft, Any], Any]] = {
    kinds.Rename: arranging.rename,
    kinds.Merge: arranging.merge,
    kinds.SetHidden: arranging.set_hidden,
    kinds.Remove: arranging.remove,
    kinds.Move: arranging.move,
    kinds.Split: arranging.split,
    kinds.SetLocked: arranging.set_locked,
    kinds.Seed: teaching.seed,
    kinds.Teach: teaching.teach,
}


def apply_edit(session: Session, edit: kinds.Edit) -> Any:
    """Make an edit and return its result. If it is refused, nothing has changed."""
    match edit:
        case kinds.Rename(level="topics"):
            return _rename_topic(session, edit)
        case kinds.AddStopWords(words):
            return _add_stop_words(session, words)
        case kinds.Suggest(suggestions):
            return _suggest(session, suggestions)
        case kinds.Forget():
            found = forget(session, edit)
            session.chronicle.note("forget", -1, by_user=True)
            counts = f"remembered documents: {found['documents']:,}; words: {found['words']:,}"
            _log(session, "forget", f"Forgot some text ({counts})", [])
            return found
        case kinds.Undo():
            undone = undo(draft := Draft(session))
            return {"summary": undone.summary, "moves": as_moves(_commit(draft)[1])}
    result = _DRAFTERS[type(edit)](draft := Draft(session), edit)
    if isinstance(edit, kinds.SetLocked) and edit.locked:
        _hold_names(session, [id for id in draft.tree.grains if draft.locks_all_of(id)])
    replaced, moves = _commit(draft)
    _log(session, edit.name_in_log, draft.summary, draft.ids, moves=moves, replaced=replaced)
    if isinstance(edit, kinds.Split):
        _hold_names(session, result)
    return result


def outcome_of(session: Session, sent: object) -> Outcome:
    """Make an edit that another process sent, whose refusal must not stop this one."""
    try:
        return {"result": apply_edit(session, kinds.decode_edit(sent))}
    except CatviError as error:
        return {"error": str(error)}


def _commit(draft: Draft) -> tuple[Any, list[tuple[int | None, int | None, int]]]:
    """Make a draft's changes. Return what they replaced, and the documents that they moved."""
    session = draft.session
    before = _themes_now(session, draft.grain)
    assigned, replaced = session.survey.assigned, draft.commit()
    session.cached_survey, session.themes.former_weights = None, {}
    if _leaves_stay(draft, replaced):
        session.survey.assigned = assigned
    after, moves = _themes_now(session, draft.grain), Counter[tuple[int, int]]()
    for place in np.flatnonzero(before != after).tolist():
        moves[before.item(place), after.item(place)] += draft.state.sample.weights.item(place)
    return replaced, [
        (None if old < 0 else old, None if new < 0 else new, round(count))
        for (old, new), count in moves.most_common()
        if round(count)
    ]


def _leaves_stay(draft: Draft, replaced: dict[int, Replaced]) -> bool:
    """Say whether a committed edit only relabelled the leaves, so that no sorting is needed."""
    fields = {name for each in replaced.values() for name in each.fields}
    before, after = draft.tree, draft.session.themes.tree
    # A counter-example is barred from whichever leaves its theme has.
    has_bars = any(each.against for each in after.corrections.values())
    labels = {"name", "hidden"} | (set() if has_bars else {"into", "under"})
    return fields <= labels and before.groups == after.groups and {*before.paths} == {*after.paths}


def _themes_now(session: Session, grain: int) -> np.ndarray:
    survey = session.survey
    return survey.snapshot(grain).sorter.labelled(survey.assigned).leaves


def _log(session: Session, kind: str, summary: str, ids: list[int], **details: Any) -> None:
    """Record an edit, and let go of what no undo can need any more."""
    log, themes = session.log, session.themes
    log.append(LoggedEdit(kind, summary, ids, time.time(), session.state.clock.position, **details))
    standing = [each for each in log if not each.undone]
    for old in standing[: -UNDO_DEPTH if log[-1].replaced is not None else None]:
        old.replaced = None
    kept = [replaced.values for each in standing for replaced in (each.replaced or {}).values()]
    needed = {each.lock for each in (*themes.state.corrections.values(), *kept)}
    themes.locks = {number: panel for number, panel in themes.locks.items() if number in needed}


def _hold_names(session: Session, themes: list[int]) -> None:
    """Remember the names of some themes, which would otherwise follow the stream."""
    chronicle, tree = session.chronicle, session.themes.tree
    for theme in themes:
        grain, usual = tree.grains[theme], tree.paths[tree.leaves[theme][0]].usual
        is_its_own = grain == USUAL or tree.leaves[theme] != tree.leaves[usual]
        if is_its_own and not chronicle.name_of(theme):
            chronicle.hold_name(theme, session.survey.snapshot(grain).names[theme])


def _rename_topic(session: Session, edit: kinds.Rename) -> None:
    topic, names, clock = check_topic(session, edit.id), session.names, session.state.clock
    earlier = names.chosen.get("topics", {}).get(topic, "")
    names.rename("topics", topic, edit.name)
    when, name = to_datetime(clock.time), names.name_of("topics", topic)
    event = Event("rename", topic, clock.position, when, (), name=name, by_user=True)
    session.learner.history.add(event)
    _log(session, "rename", f"Renamed topic {topic}", [topic], replaced={}, topic_name=earlier)


def _add_stop_words(session: Session, words: list[str]) -> None:
    known = session.rules.stop_words
    session.add_stop_words(read_stop_words(words))
    if added := len(session.rules.stop_words) - len(known):
        session.cached_survey, session.themes.former_weights = None, {}
        session.chronicle.note("stop-words", -1, words=tuple(words), by_user=True)
        settle(session.chronicle)
        _log(session, "stop-words", f"Added {added:,} stop word{'s' * (added > 1)}", [])


def _suggest(session: Session, suggestions: list[tuple[int, str, str]]) -> None:
    """Take a language model's names for those of the themes that are still there."""
    session.cached_survey = None
    for theme, *said in suggestions:
        if theme in session.themes.tree.grains:
            session.themes.suggestions[theme] = Suggestion(*said)
