"""What each route answers. A handler's docstring and its arguments' types are its description."""

import json
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import msgspec
import numpy as np

from ..edits.draft import check_theme
from ..errors import SettingError
from ..extras import require
from ..library import counting, pages
from ..library.mapping import map_of
from ..library.selection import Filter, Selection
from ..queries.files import write_tables
from ..queries.listing import topic_names
from ..queries.results import codebook_table
from ..queries.themes import theme_in_full
from ..report.activity import activity_of, hider_of, whereabouts_of
from ..report.summary import overview_of, summarise
from ..store.notes import trainer_of
from ..themes.tree import GRAINS, Grain
from .keeper import Keeper
from .served import Current

Count = Annotated[int, msgspec.Meta(ge=0, le=2**62)]

_MOST_IN_A_SHEET = 1_048_575  # rows, below its header
_MEDIA_TYPES = {
    "csv": "text/csv",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class NotFound(SettingError):
    """No theme has an id. `details` say what became of it, if it ever was one."""

    def __init__(self, message: str, details: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.details = details or {}


class File(NamedTuple):
    """An answer to be saved. It is written as it is sent, so that it holds up no edit."""

    name: str
    write: Callable[[Path], object]

    @property
    def media_type(self) -> str:
        return _MEDIA_TYPES[self.name.rpartition(".")[2]]

    def chunks(self) -> Iterator[bytes]:
        """Write the file in a temporary folder, and yield its bytes."""
        with tempfile.TemporaryDirectory(prefix="catvi-") as folder:
            self.write(path := Path(folder, self.name))
            with path.open("rb") as content:
                yield from iter(lambda: content.read(1 << 16), b"")


class Nothing(msgspec.Struct):
    pass


class ById(msgspec.Struct):
    id: int


class Listing(msgspec.Struct):
    grain: Grain = "usual"
    n: int | None = None


class Search(msgspec.Struct):
    q: str
    n: int = 10


class Events(msgspec.Struct):
    after: Count = 0
    level: Literal["themes", "topics"] = "themes"


class Tree(Filter, frozen=True, kw_only=True):
    fine: bool = False


class Page(Filter, frozen=True, kw_only=True):
    id: int | Literal["all", "none"]
    sort: pages.Order = "typical"
    offset: Count = 0
    limit: Annotated[int, msgspec.Meta(ge=1, le=1_000)] = 25
    key: Count | None = None  # of the one document that is wanted


class Comparison(Filter, frozen=True, kw_only=True):
    by: str
    grain: Grain = "usual"


class Download(Filter, frozen=True, kw_only=True):
    table: Literal["coded", "counts", "codebook"]
    kind: Literal["csv", "xlsx", "json"]
    by: str = ""
    grain: Grain = "usual"


class Api:
    """The answers from one version of the model."""

    def __init__(self, keeper: Keeper, current: Current) -> None:
        self._keeper, self._current = keeper, current
        self._stream, self._session = current.stream, current.session

    def themes(self, asked: Listing) -> Any:
        """List the themes at a grain, or a cut of `n`, as `TopicStream.themes` does."""
        if asked.n is not None:
            return self._stream.themes(asked.n, grain=asked.grain)
        return self._current.cached(
            ("themes", asked.grain), lambda: self._stream.themes(grain=asked.grain)
        )

    def theme(self, asked: ById) -> Any:
        """Describe one theme of any grain. For one that has ended, 404 says where it went."""
        theme = self._checked(asked.id)
        names = self._current.cached("topics", lambda: topic_names(self._session))
        about = theme_in_full(self._session, theme, names)
        return about | {"hidden_by": hider_of(self._session, theme)}

    def documents(self, asked: Page) -> Any:
        """List a page of a theme's documents; or with the id "none" or "all", of those."""
        selection = self._selection(asked)
        theme = self._checked(asked.id) if isinstance(asked.id, int) else None
        is_all = asked.id == "all"
        members = np.ones(len(selection.marks), bool) if is_all else selection.members(theme)
        if asked.key is not None:
            members &= selection.rows.keys == asked.key
        return pages.page_of(selection, members, asked.sort, asked.offset, asked.limit, theme)

    def search(self, asked: Search) -> Any:
        """Find the themes and the topics that match some words, as `TopicStream.search` does."""
        return self._stream.search(asked.q, asked.n)

    def events(self, asked: Events) -> Any:
        """List the events with a higher sequence number than `after`, oldest first."""
        return [each.as_plain() for each in self._stream.events(asked.level, after=asked.after)]

    def edits(self, _: Nothing) -> Any:
        """List every edit, as `TopicStream.edits` does."""
        return self._stream.edits()

    def info(self, _: Nothing) -> Any:
        """Give the model's size and settings, as `TopicStream.info` does."""
        return self._stream.info()

    def status(self, _: Nothing) -> Any:
        """Say how the trainer and the documents are. Its "version" changes when any answer may."""
        keeper, whole = self._keeper, self._keeper.whole
        is_sorting = keeper.is_sorting(self._current)
        return overview_of(self._session) | {
            "version": f"{self._current.version}/{whole and whole.n_records}/{is_sorting}",
            "trainer": trainer_of(keeper.served.backend),
            "is_whole": whole is not None,
            "is_reading": keeper.is_reading,
            "is_sorting": is_sorting,
            "trouble": keeper.served.trouble or keeper.trouble or None,
        }

    def tree(self, asked: Tree) -> Any:
        """Count the documents of the broad and usual themes, and of the `fine` ones if asked."""
        selection = self._selection(asked)
        return counting.tree_of(selection, asked.fine) | counting.groups_of(selection)

    def compare(self, asked: Comparison) -> Any:
        """Count each theme's documents for each value of a field, or in each period."""
        return counting.compared(self._selection(asked), asked.by, GRAINS.index(asked.grain))

    def map(self, asked: Filter) -> Any:
        """Place some thousands of the documents on a plane, and say which match the filter."""
        selection = self._selection(asked)
        last: dict[str, Any] = self._current.cached("map", dict)
        if last.get("rows") is not selection.rows:  # the source has been read on, or sorted anew
            last.update(map=map_of(selection), rows=selection.rows)
        return last["map"].lit_by(selection)

    def activity(self, _: Nothing) -> Any:
        """List the latest births, returns, surges and edits, under today's names."""
        return self._current.cached("activity", lambda: activity_of(self._session))

    def history(self, _: Nothing) -> Any:
        """Give the themes' and the topics' shares of the whole stream, for charts."""
        return self._current.cached("history", lambda: summarise(self._session))

    def download(self, asked: Download) -> File:
        """Write the coded documents, the counts or the codebook as a file. Only that is JSON."""
        name, selection = f"{asked.table}.{asked.kind}", self._selection(asked)
        if asked.kind == "json" and asked.table != "codebook":
            raise NotFound(f"{asked.table} is written as csv or xlsx")
        if asked.kind == "xlsx":
            require("openpyxl", "formats", "writing a workbook")
        if asked.table == "codebook":
            book = self._stream.codebook()
            if asked.kind == "json":
                content = json.dumps(book, ensure_ascii=False).encode(errors="replace")
                return File(name, lambda path: path.write_bytes(content))
            table = codebook_table(book["themes"])
        elif asked.table == "counts":
            table = counting.counts_table(selection, asked.by, GRAINS.index(asked.grain))
        elif asked.kind == "xlsx" and np.count_nonzero(selection.marks) > _MOST_IN_A_SHEET:
            raise SettingError("a sheet cannot hold so many documents: filter them, or take CSV")
        else:
            table = pages.coded_table(selection)
        return File(name, lambda path: write_tables(path, {asked.table.title(): table}))

    def _selection(self, asked: Filter) -> Selection:
        return Selection(self._session, self._keeper.library(self._current), asked)

    def _checked(self, theme: int) -> int:
        try:
            return check_theme(self._session, theme)
        except SettingError as refusal:
            raise NotFound(str(refusal), whereabouts_of(self._session, theme)) from None


READINGS: dict[str, Callable[[Api, Any], Any]] = {
    "/api/themes": Api.themes,
    "/api/themes/{id}": Api.theme,
    "/api/themes/{id}/documents": Api.documents,
    "/api/search": Api.search,
    "/api/events": Api.events,
    "/api/edits": Api.edits,
    "/api/info": Api.info,
    "/api/status": Api.status,
    "/api/tree": Api.tree,
    "/api/compare": Api.compare,
    "/api/map": Api.map,
    "/api/activity": Api.activity,
    "/api/history": Api.history,
    "/api/download/{table}.{kind}": Api.download,
}
