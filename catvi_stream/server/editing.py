"""The edits that the API takes. Most are those of the inbox; these few take texts and plain ids."""

from typing import Any

import msgspec
import numpy as np

from ..edits import Edit, kinds
from ..errors import SettingError
from ..library.rows import Library
from ..model.session import Session
from ..queries.themes import list_edits
from ..report.activity import in_names, in_quotes, name_of
from ..stream import TopicStream
from ..themes.centroids import places_of
from ..themes.corrections import Example
from ..themes.tree import GRAINS, USUAL, Grain
from .keeper import Keeper


class Conflict(SettingError):
    """An edit was meant for a state that another edit has changed."""


class _Request(msgspec.Struct, frozen=True, tag_field="kind", forbid_unknown_fields=True):
    pass


class Teach(_Request, frozen=True, tag="teach"):
    """A new name makes a theme, and an id corrects one. A number is a listed document's key."""

    theme: int | str
    examples: list[str | int] = []
    against: list[str | int] = []
    grain: Grain = "usual"


class Hide(_Request, frozen=True, tag="hide"):
    id: int


class Show(_Request, frozen=True, tag="show"):
    id: int


class Lock(_Request, frozen=True, tag="lock"):
    ids: list[int] = []  # none stands for all


class Unlock(_Request, frozen=True, tag="unlock"):
    ids: list[int] = []


class Forget(_Request, frozen=True, tag="forget"):
    ids: list[str | int] = []
    containing: str | list[str] = []


Request = (
    kinds.Rename | kinds.Merge | kinds.Seed | kinds.Split | kinds.Remove | kinds.Move | kinds.Undo
    | kinds.AddStopWords | Teach | Hide | Show | Lock | Unlock | Forget
)  # fmt: skip


class How(msgspec.Struct, frozen=True):
    """How an edit is to be made."""

    dry_run: bool = False  # say what would move, and change nothing
    n_edits: int | None = None  # refuse it unless the store has had just so many


def outcome_of(keeper: Keeper, request: Request, how: How) -> dict[str, Any]:
    """Make an edit or try it, and return its "result", its "summary", and the "moves" it made.

    "names" has the name of each theme in those moves, and "sentence" is the summary in names.
    """

    def make(stream: TopicStream, before: Session) -> dict[str, Any]:
        if how.n_edits not in (None, before.n_edits):
            raise Conflict(
                "someone has made another edit meanwhile: look again, and then repeat it"
            )
        n_logged, library = len(before.log), keeper.library(keeper.served.current)
        ids = _ids_in(request, before)
        grains = {before.themes.tree.grains.get(id, USUAL) for id in ids}
        earlier = {k: v for each in grains for k, v in before.snapshot(GRAINS[each]).names.items()}
        result, after = _made(stream, request, library), stream._session
        unchanged: dict[str, Any] = {"summary": "Nothing was changed", "ids": [], "moves": []}
        done = [unchanged, *list_edits(after)[n_logged:]][-1]
        if isinstance(request, kinds.Undo):
            done = {"summary": f"Undid: {result['summary']}", "ids": ids, "moves": result["moves"]}
        ends = {move[end] for move in done["moves"] for end in ("from", "to")} - {None}
        sentence = in_names(after, done["summary"], done["ids"], earlier)
        if isinstance(request, kinds.Rename):
            sentence += f" to {in_quotes(request.name)}"
        return {key: done[key] for key in unchanged} | {
            "result": result,
            "names": {id: earlier.get(id) or name_of(after, id) or f"Theme {id}" for id in ends},
            "sentence": sentence,
            "n_edits": after.n_edits,
        }

    if how.dry_run:
        with keeper.served.reading() as current:
            current.session.survey.assigned  # noqa: B018  # which the draft and the edit then share
            return make(current.stream.draft(), current.session)
    outcome = keeper.served.edit(lambda stream: make(stream, stream._session))
    keeper.catch_up()
    return outcome


def _ids_in(request: Request, session: Session) -> list[int]:
    """Return the ids of the themes that an edit is about, as far as they are known beforehand."""
    match request:
        case kinds.Undo():
            return last.ids if (last := session.last_edit) else []
        case kinds.Merge(ids) | kinds.Remove(ids) | Lock(ids) | Unlock(ids):
            return ids
        case kinds.Move(id, under):
            return [id, under]
        case kinds.Rename(id) | kinds.Split(id) | Hide(id) | Show(id) | Teach(int(id)):
            return [id]
    return []


def _made(stream: TopicStream, request: Request, library: Library) -> Any:
    edit: Edit
    match request:
        case Forget(ids, containing):
            return stream.forget(ids, containing)
        case Teach(theme, examples, against, grain):
            (given, spellings), (barred, _) = (
                _examples(stream, library, each) for each in (examples, against)
            )
            return stream._teach(theme, given, barred, grain, spellings)
        case Hide(id) | Show(id):
            edit = kinds.SetHidden(id, isinstance(request, Hide))
        case Lock(ids) | Unlock(ids):
            edit = kinds.SetLocked(ids, isinstance(request, Lock))
        case _:
            edit = request
    return stream._edit(edit)


def _examples(
    stream: TopicStream, library: Library, given: list[str | int]
) -> tuple[list[Example], dict[str, str]]:
    examples, spellings = stream._examples([each for each in given if isinstance(each, str)], {})
    keys = sorted({each for each in given if isinstance(each, int)})
    places = places_of(np.array([min(max(key, -1), 2**62) for key in keys], int), library.rows.keys)
    for key in (key for key, place in zip(keys, places, strict=True) if place < 0):
        raise SettingError(f"no document has the key {key}")
    return examples + library.examples(stream._session, places), spellings
