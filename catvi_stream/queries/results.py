"""Lays out the results for documents, breakdowns and codebooks as tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from .breakdown import Cell
from .tables import Table

_RESULT_COLUMNS = "id", "topic", "share", "theme", "theme_name", "known_words"
_ADDED = "theme", "theme_name", "confidence", "also"
_SHARES = "count", "share", "low", "high", "overall", "change", "mean"

Result = dict[str, Any]


def results_table(results: Iterable[Result], most_topics: int | None) -> Table:
    """Return a row for each of each document's main topics, or for so many of the largest."""

    def rows() -> Iterator[Result]:
        for result in results:
            later = _take_later_keys(result)
            for topic, share in list(result.pop("topics").items())[:most_topics] or [(None, None)]:
                rounded = share and round(share, 6)
                yield result | {"topic": topic, "share": rounded} | later | {"topic_share": rounded}

    return Table.of(
        rows(), _RESULT_COLUMNS, last=("confidence", "also", "theme_share", "topic_share")
    )


def coded_table(results: Iterable[Result]) -> Table:
    """Return the users' own rows, which the results have kept, with their themes after them."""

    def rows() -> Iterator[Result]:
        for result in results:
            added = {name: result.pop(name) for name in _ADDED[:2]} | _take_later_keys(result)
            own = {k: v for k, v in result.items() if k not in ("id", "topics", "known_words")}
            own = {
                k
                if k[7:] in added
                else k.removeprefix("source_")
                if k[7:] in (*_RESULT_COLUMNS, "topics")
                else k: v
                for k, v in own.items()
            }
            yield own | added

    return Table.of(rows(), last=(*_ADDED, "theme_share"))


def _take_later_keys(result: Result) -> Result:
    """Take out a result's confidence and further themes, and return them as cells."""
    names = [
        f"catvi_{name}" if f"catvi_{name}" in result else name
        for name in ("confidence", "also", "themes")
    ]
    confidence, also, shares = map(result.pop, names)
    share = round(max(shares.values()), 6) if shares else None
    return {names[0]: confidence, names[1]: " ".join(map(str, also)), "theme_share": share}


def breakdown_table(cells: Sequence[Cell], fields: Sequence[str]) -> Table:
    """Return a row for each cell. With several fields, each has a column of its own at the end."""

    def row_of(cell: Mapping[str, Any]) -> Result:
        row = {k: round(v, 6) if k in _SHARES and v is not None else v for k, v in cell.items()}
        if len(fields) < 2:
            return row
        own = {f"by_{field}": value for field, value in zip(fields, cell["value"], strict=True)}
        return row | {"value": label_of(cell["value"])} | own

    return Table.of(map(row_of, cells), [*Cell.__annotations__])


def wide_table(cells: Sequence[Cell], measure: str) -> Table:
    """Return a row for each theme and a column for each value, with one measure in the cells."""
    values = list(dict.fromkeys(cell["value"] for cell in cells))
    rows: dict[Any, list[Any]] = {}
    for cell in sorted(cells, key=lambda cell: (cell["theme"] is None, -cell["overall"])):
        row = rows.setdefault(
            cell["theme"], [cell["theme"], cell["name"] or "(no theme)", *[None] * len(values)]
        )
        number = cell[measure]  # type: ignore[literal-required]
        row[2 + values.index(cell["value"])] = None if number is None else round(number, 6)
    labels = [measure] if values == [None] else list(map(label_of, values))
    return Table(["theme", "name", *labels], rows.values())


def codebook_table(themes: Sequence[Mapping[str, Any]]) -> Table:
    """Return a codebook's themes for a person to read, each followed by those within it."""
    names = {theme["id"]: theme["name"] for theme in themes}

    def rows_under(broader: int | None) -> Iterator[Result]:
        for theme in (each for each in themes if each["broader"] == broader):
            row = {key: theme[key] for key in ("id", "grain", "name", "description", "count")}
            row |= {"broader": names.get(broader), "keywords": ", ".join(theme["keywords"])}
            yield row | {f"example {nth}": text for nth, text in enumerate(theme["examples"], 1)}
            yield from rows_under(theme["id"])

    rows = list(rows_under(None))
    return Table.of(rows, list(max(rows, key=len, default={"name": None})))


def label_of(value: Any) -> str:
    """Return a breakdown's value, or its several values, as a heading."""
    return " / ".join(
        "(none)" if each is None else str(each)
        for each in (value if isinstance(value, tuple) else [value])
    )
