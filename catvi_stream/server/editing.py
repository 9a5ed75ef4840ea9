"""The edits that the API takes. Most are those of the inbox; these few take texts and plain ids."""

from typing import Any, Literal

import msgspec
import numpy as np

from ..edits import Edit, kinds
from ..errors import SettingError
from ..library.rows import Library
from ..stream import TopicStream
from ..themes.centroids import places_of
from ..themes.corrections import Example
from .keeper import Keeper
from .served import Current


class Conflict(SettingError):
    """An edit was meant for a state that another edit has changed."""


class _Request(msgspec.Struct, frozen=True, tag_field="kind", forbid_unknown_fields=True):
    pass


class Teach(_Request, frozen=True, tag="teach"):
    """A new name makes a theme, and an id corrects one. A number is a listed document's key."""

    theme: int | str
    examples: list[str | int] = []
    against: list[str | int] = []
    grain: Literal["broad", "usual", "fine"] = "usual"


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
    """Make an edit or try it, and return its "result", its "summary", and the "moves" it made."""

    def make(stream: TopicStream) -> dict[str, Any]:
        session = stream._session
        if how.n_edits not in (None, session.n_edits):
            raise Conflict(
                "someone has made another edit meanwhile: look again, and then repeat it"
            )
        n_logged, library = len(session.log), keeper.library(keeper.served.current)
        before = {id: stream._session.chronicle.name_of(id) for id in session.themes.tree.grains}
        result = _made(stream, request, library)
        unchanged = {"summary": "Nothing was changed", "ids": [], "moves": []}
        done = [unchanged, *stream.edits()[n_logged:]][-1]
        if isinstance(request, kinds.Undo):
            done = done | result | {"summary": f"Undid: {result['summary']}"}
        ends = {move[end] for move in done["moves"] for end in ("from", "to")} - {None}
        names = {id: stream.name_of(id) or before.get(id) for id in ends}
        return {key: done[key] for key in unchanged} | {"result": result, "names": names}

    if how.dry_run:
        with keeper.served.reading() as current:
            return make(_draft_of(current))
    outcome = keeper.served.edit(make)
    keeper.catch_up()
    return outcome


def _draft_of(current: Current) -> TopicStream:
    current.session.survey.assigned  # noqa: B018  # which the draft, and the edit, then share
    return current.stream.draft()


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
