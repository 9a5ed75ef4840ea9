"""Begins a session from a codebook: another store's, or a team's own table of categories."""

import hashlib
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import orjson

from .edits import kinds
from .edits.draft import Draft
from .edits.teaching import teach
from .errors import InputError, SettingError
from .model.session import Session
from .queries.examples import examples_in
from .sources.options import Options
from .sources.passing import read_through
from .sources.records import RecordBatch
from .sources.values import is_list, is_missing
from .store.codebook import MARK, session_from_codebook
from .themes.lessons import start_without_documents
from .themes.model import Suggestion
from .themes.tree import BROAD

_NAMES = "name", "theme", "category", "code", "label"
_DESCRIPTIONS = "description", "definition"
_BROADER = "broader", "parent", "group"
_EXAMPLES = re.compile(r"examples?[ _]?\d*|text")


@dataclass
class Category:
    """What a table says of one theme."""

    examples: list[str] = field(default_factory=list)
    description: str = ""
    broader: str = ""


@dataclass(frozen=True)
class Codebook:
    """A codebook that has been read: as JSON, or as categories by name."""

    name: str
    plain: Mapping[str, Any] | None
    categories: dict[str, Category]

    @classmethod
    def read(cls, given: Any) -> "Codebook":
        """Read a codebook's JSON, a file, rows, or a mapping of names to examples."""
        is_file = isinstance(given, str | os.PathLike)
        name = os.fspath(given) if is_file else "the codebook"
        if is_file and name.lower().endswith(".json"):
            try:
                given, is_file = orjson.loads(Path(name).expanduser().read_bytes()), False
            except (OSError, orjson.JSONDecodeError) as error:
                raise InputError(
                    f"{name} cannot be read: {getattr(error, 'strerror', error)}"
                ) from None
        if isinstance(given, Mapping) and MARK in given:
            return cls(name, given, {})
        if isinstance(given, Mapping):
            given = [{"name": key, "examples": value} for key, value in given.items()]
        elif hasattr(given, "to_dict"):
            given = given.to_dict("records")
        if not is_file and not (is_list(given) and all(isinstance(row, Mapping) for row in given)):
            raise SettingError(f"codebook must be a codebook, a file or a table; got {given!r:.60}")
        return cls(name, None, _categories(_rows_in(name) if is_file else given, name))

    @property
    def digest(self) -> str:
        """What a store knows its codebook by."""
        data = orjson.dumps(self.plain or self.categories, default=str, option=orjson.OPT_SORT_KEYS)
        return hashlib.sha256(data).hexdigest()

    def new_session(self, settings: Mapping[str, Any]) -> Session:
        """Return an untrained session that has these themes."""
        if self.plain is not None:
            session = session_from_codebook(self.plain, settings, self.name)
        else:
            session = Session.new(settings)
            session.use_meaning(session.meaning and session.meaning.identified())
            self._teach(session)
        session.provenance.codebook = self.digest
        return session

    def _teach(self, session: Session) -> None:
        """Teach each category with its examples, or else with its name and description."""
        lessons, spellings, state = {}, dict[str, str](), session.themes.state
        for name, category in self.categories.items():
            texts: list[Any] = category.examples or [
                f"{name.replace('_', ' ')}. {category.description}"
            ]
            lessons[name], own = examples_in(
                session, session.predictor, [RecordBatch(texts, texts)]
            )
            spellings |= own
        every = [example for own in lessons.values() for example in own]
        start_without_documents(state, session.vocabulary, every, spellings)
        broad = defaultdict[str, int](lambda: state.new_id(BROAD))
        for name, category in self.categories.items():
            theme = teach(draft := Draft(session), kinds.Teach(name, lessons[name]))
            # The categories are meant to cover the stream, however few words they came with.
            draft.commit()
            (leaf,) = session.themes.tree.leaves[theme]
            (draft := Draft(session)).change(leaf, reach=1 / (3 * len(self.categories)))
            if category.broader:
                draft.change(theme, under=broad[category.broader])
                draft.change(broad[category.broader], name=category.broader)
            draft.commit()
            session.themes.suggestions[theme] = Suggestion(name, category.description)


def _rows_in(path: str) -> list[Mapping[str, Any]]:
    """Return the rows of a file, of any format that has fields."""
    failure = None
    for column in _NAMES:
        options = Options.checked({"text_field": column, "keep": "*"})
        try:
            return [
                row or {} for each in read_through(path, options, True) for row in each.records.kept
            ]
        except (InputError, SettingError) as error:
            failure = failure or error
    raise InputError(f"{path} is no table with a column of names ({', '.join(_NAMES)}): {failure}")


def _categories(rows: Iterable[Mapping[str, Any]], source: str) -> dict[str, Category]:
    """Gather rows by name. A cell may hold several examples, parted by lines or bars."""
    found = defaultdict[str, Category](Category)
    for number, given in enumerate(rows, 1):
        row = {
            str(key).strip().lower(): value for key, value in given.items() if not is_missing(value)
        }
        if row.get("grain", "usual") != "usual" or not any(
            str(value).strip() for value in row.values()
        ):
            continue
        if not (name := _first(row, _NAMES)):
            raise InputError(f"{source}, row {number}: it has no name, in a column such as 'name'")
        category = found[name]
        category.description = category.description or _first(row, _DESCRIPTIONS)
        category.broader = category.broader or _first(row, _BROADER)
        for cell in (value for key, value in row.items() if _EXAMPLES.fullmatch(key)):
            texts = map(str, cell) if is_list(cell) else re.split(r"[\n|]", str(cell))
            category.examples += filter(None, map(str.strip, texts))
    if not found:
        raise InputError(f"{source} has no themes")
    return dict(found)


def _first(row: Mapping[str, Any], columns: Iterable[str]) -> str:
    return next(filter(None, (str(row.get(column, "")).strip() for column in columns)), "")
