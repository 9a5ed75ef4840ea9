"""The record of users' edits, with what is needed to take each one back."""

import msgspec

from ..themes.corrections import Correction


class Replaced(msgspec.Struct, frozen=True):
    """What an edit replaced in one id's correction."""

    fields: list[str]
    values: Correction  # of those fields


class LoggedEdit(msgspec.Struct, omit_defaults=True):
    """An edit that has been made."""

    kind: str
    summary: str  # what it did, in a few words
    ids: list[int]  # of the themes, or the topic, that it named or made
    time: float  # when it was made, in seconds since 1970
    position: int  # the documents read by then
    # How many remembered documents it moved, from which theme to which, the most first.
    moves: list[tuple[int | None, int | None, int]] = []
    undone: bool = False
    replaced: dict[int, Replaced] | None = None  # by id; None if it cannot be undone
    topic_name: str | None = None  # of a renamed topic: a user's earlier name, or ""


def as_moves(moves: list[tuple[int | None, int | None, int]]) -> list[dict[str, int | None]]:
    """Return an edit's moves as users see them."""
    return [{"from": old, "to": new, "count": count} for old, new, count in moves]
