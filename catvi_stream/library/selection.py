"""Picks a library's rows by a search, a field and dates, and knows their themes."""

from datetime import date
from functools import cached_property

import msgspec
import numpy as np

from ..errors import SettingError
from ..model.session import Session
from ..text.analysis import analyse
from ..themes.centroids import looked_up
from ..themes.tree import USUAL
from ..times import DAY, to_seconds
from .rows import Group, Library


class Filter(msgspec.Struct, frozen=True, kw_only=True):
    """Which documents count. Each part that is given narrows them."""

    q: str = ""  # words that they all have, in any inflection
    field: str = ""
    value: str = ""  # of that field; "" is for those that have none
    since: date | None = None
    until: date | None = None  # the last day, in UTC


class Selection:
    """A library's rows at one moment, with those that a filter lets through."""

    def __init__(self, session: Session, library: Library, filter: Filter | None = None) -> None:
        self.session, self.library, self.rows = session, library, library.rows
        self.tree, self.filter = session.themes.tree, filter or Filter()
        self.stems = stems_in(session, self.filter.q)

    @cached_property
    def marks(self) -> np.ndarray:
        """Marks the rows that are let through."""
        rows, wanted = self.rows, self.filter
        marks = np.ones(len(rows.keys), bool)
        if wanted.q.strip():
            marks &= (
                bool(self.stems) and self.library.holding(self.session, self.stems)[: len(marks)]
            )
        if wanted.field:
            values, codes = self.group(wanted.field)
            marks &= np.array([text_of(each) == wanted.value for each in values])[codes]
        if wanted.since:
            marks &= rows.times >= to_seconds(wanted.since)
        if wanted.until:
            marks &= rows.times < to_seconds(wanted.until) + DAY
        return marks

    def themes(self, grain: int = USUAL, places: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return the rows' themes at a grain, and -1 for none or for a hidden one."""
        tree = self.tree
        shown = {k: path[grain] for k, path in tree.paths.items() if k not in tree.hidden_leaves}
        return looked_up(shown, self.rows.leaves[places])

    def members(self, theme: int | None) -> np.ndarray:
        """Mark all the rows of a theme, even a hidden one, or with None those that have none."""
        if theme is None:
            return self.themes() < 0
        leaves = set(self.tree.leaves[theme])
        shown = leaves - self.tree.hidden_leaves
        return np.isin(self.rows.leaves, list(shown or leaves))

    def group(self, field: str) -> Group:
        """Return a field's values, or refuse it by name."""
        if field not in self.rows.groups:
            known = ", ".join(map(repr, self.rows.groups)) or "none"
            raise SettingError(f"{field!r:.60} is no field to group by; those are: {known}")
        return self.rows.groups[field]


def stems_in(session: Session, text: str) -> list[str]:
    """Return the distinct stems of a text, as the model reads it."""
    tokens = analyse([text], session.rules)
    return list(dict.fromkeys(filter(None, tokens.stems(np.unique(tokens.documents.words)))))


def text_of(value: object) -> str:
    """Return a field's value as a filter names it. A whole number has no point."""
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
    return "" if value is None else f"{value:.0f}" if is_whole else str(value)
