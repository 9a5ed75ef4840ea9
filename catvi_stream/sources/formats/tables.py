"""What CSV files and workbooks share: from a header and rows of cells to records."""

import logging
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

from ...errors import InputError
from ..columns import distinct_names, groups_among, roles_in
from ..field_names import prose_in, spelling_of
from ..fields import Entry, Roles
from ..options import Options
from . import term_counts
from .headers import (
    Header,
    Row,
    guessed_header,
    is_empty,
    is_spanning,
    n_subheaders,
    trimmed,
    with_subheaders,
)

logger = logging.getLogger("catvi_stream")

_PROSE_WORDS = 3  # on average
_SENTENCE_WORDS = 4  # on average, not counting those with a capital, as names have
_PROSE_CHARACTERS = 60  # for languages without spaces
_FEWEST_JUDGED = 3  # rows
_TOTALS = "total", "totals", "grand total", "sum"


class TableReader:
    """Makes entries of the rows under a header, given what `layout_of` found."""

    def __init__(
        self, source: str, layout: Mapping[str, Any], sample: Sequence[Row], options: Options
    ) -> None:
        self.names = names = distinct_names(layout["columns"])
        self._labels: list[int] | None = layout.get("labels")
        self._words: dict[int, str] = {}
        self._source, self._keeps_totals = source, options.as_of_0_2
        usual = Roles((layout["prose"],), "id", None, {}) if layout.get("prose") else None
        if self._labels is not None:
            self._labels = [nth for nth in self._labels if nth < len(names)]
            self._words = {n: names[n] for n in sorted(set(range(len(names))) - set(self._labels))}
            names = [*(names[nth] for nth in self._labels), "tokens"]
            usual, sample = Roles(("tokens",), names[0] if self._labels else None, None, {}), []
        records = list(map(self._fields, sample))
        self.roles = roles_in(source, names, records, options, usual, layout.get("headings"))
        self._is_learned = options.learning
        self._least = 1 + min((names.index(n) for n in self.roles.text if n in names), default=0)

    def check(self, sample: Sequence[Row]) -> None:
        """Warn if the text's columns have no word in the first rows, or others have sentences."""
        rows = [self._fields(row) for row in sample if trimmed(row)] if self._labels is None else []
        cells = (str(row.get(name) or "") for row in rows for name in self.roles.text)
        if len(rows) >= _FEWEST_JUDGED and not any(any(map(str.isalpha, cell)) for cell in cells):
            logger.warning(
                "%s has no word in the column %r of its first %d rows. If another holds the text, "
                "name it with --text-field",
                *(self._source, self.roles.text[0], len(rows)),
            )
        elif len(rows) >= _FEWEST_JUDGED and self._is_learned:
            unread = (name for name in self.names if name not in self.roles.text)
            if texts := [name for name in unread if are_sentences([row[name] for row in rows])]:
                logger.warning(
                    "%s also has text in %s, which is not read: --text-field can be repeated",
                    *(self._source, ", ".join(f"{name!r:.60}" for name in texts)),
                )

    def entry(self, row: Row, default_id: Any = None) -> Entry | ValueError | None:
        """Return None for a row that is no record: an empty one, the header again, or totals."""
        cells, width = trimmed(row), len(self.names)
        if not cells or (len(cells) > 1 and [*cells[:2]] == self.names[:2]):
            return None
        if len(cells) > width:
            return ValueError(f"it has {len(cells)} cells, and the header has {width}")
        if self._is_total(cells):
            return None
        try:
            return Entry(self._fields(row), self.roles, default_id)
        except ValueError as error:
            return error

    def ends_before_text(self, row: Row) -> bool:
        return len(row) < self._least

    def _is_total(self, cells: Row) -> bool:
        if self._keeps_totals or str(cells[0]).strip(" :").lower() not in _TOTALS:
            return False
        fields = dict(zip(self.names, cells, strict=False))
        return self._labels is not None or all(is_empty(fields.get(n)) for n in self.roles.text)

    def _fields(self, row: Row) -> dict[str, Any]:
        if self._labels is None:
            return dict(zip_longest(self.names, row[: len(self.names)]))
        labels = {self.names[nth]: row[nth] if nth < len(row) else None for nth in self._labels}
        return labels | {"tokens": term_counts.tokens_of(row, self._words)}


def term_header(rows: Sequence[Row], options: Options) -> Header | None:
    """Return the header of a document-term table, or None if the rows are no such table."""
    is_named = options.format == "document-term"
    if options.as_of_0_2 or not any(map(trimmed, rows)):
        return None
    if options.asks_for("text_field") and not is_named:
        return None
    start = guessed_header(rows, options).first_row
    filled = [nth for nth, row in enumerate(rows) if len(trimmed(row)) > 1]
    is_grouped = len(filled) > 1 and term_counts.are_words(rows[filled[1]])  # under a heading
    for nth in dict.fromkeys([*filled[is_grouped:][:1], max(start - 1, 0)]):
        names, below = list(rows[nth]), [row for row in rows[nth + 1 :] if trimmed(row)]
        if below and all(len(row) == len(names) + 1 for row in below):
            names.insert(0, None)  # R writes no name above those of the rows
        names = distinct_names(names)
        taken = {spelling_of(name or "", names) for name in (options.time_field, *options.keep)}
        taken |= {spelling_of(options.id_field, names[:1] if options.id_field == "id" else names)}
        words = term_counts.word_columns(names, below[:20], taken)
        labels = sorted(set(range(len(names))) - set(words))
        has_prose = any(
            (nth and _is_prose(below, nth)) or names[nth].lower() == "text" for nth in labels
        )
        if words and (is_named or (term_counts.are_counts(names, below, words) and not has_prose)):
            return Header(nth + 1, names, labels)
    return None


def past_subheaders(source: str, header: Header, rows: Sequence[Row], options: Options) -> Header:
    """Move a table's first row of data past any further rows of its header, and say so."""
    start = header.first_row
    if options.as_of_0_2 or all(map(str.isdecimal, header.names)):
        return header
    is_spanned = not options.as_of_0_3 and header.labels is None and is_spanning(rows[start - 1 :])
    if not (n_rows := max(n_subheaders(rows[start:]), is_spanned)):
        return header
    if not options.as_of_0_3 and header.labels is None:
        names, headings = with_subheaders(rows[start - 1 : start + n_rows], is_spanned)
        header = header._replace(names=names, headings=headings)
    logger.warning("%s: the header is taken to go on to row %d", source, start + n_rows)
    return header._replace(first_row=start + n_rows)


def layout_of(source: str, header: Header, rows: Sequence[Row], options: Options) -> dict[str, Any]:
    """Return, as plain JSON, the names of a table's columns and what was guessed of their use."""
    names, rows = header.names, [row for row in rows if trimmed(row)]
    if header.labels is not None:
        _check_counts(source, names, rows, options)
        # A number past the last column stands for none, since a position drops an empty list.
        return {"columns": names, "labels": header.labels or [len(names)]}
    if options.format == "document-term":
        raise InputError(f"{source} has no header of words above columns of counts")
    layout = {"columns": names, "headings": header.headings}
    if options.text_field is not None or spelling_of("text", names) is not None:
        return layout
    found = [name for nth, name in enumerate(names) if _is_prose(rows, nth)] or names
    groups = {} if options.as_of_0_3 else groups_among(names, header.headings)
    if shared := [name for name, own in groups.items() if name in names and set(found) <= set(own)]:
        found = shared[:1]
    if len(found) == 1:
        logger.warning("%s has no column 'text', so %r is read", source, found[0])
    return layout | {"prose": found[0] if len(found) == 1 else None}


def _check_counts(source: str, names: list[str], rows: Sequence[Row], options: Options) -> None:
    if options.format == "document-term":
        return
    if term_counts.is_transposed(names, rows):
        raise InputError(
            f"{source} seems to hold counts with a row for each word. Transpose it, so that each "
            "row is a document; if each already is, pass --format document-term"
        )
    if all(not any(map(str.isalpha, name)) for name in names[1:]):
        raise InputError(f"{source} seems to hold counts, but has no header that names the words")
    logger.warning("%s is read as counts of the words in its header, such as %r", source, names[-1])


def are_sentences(cells: Sequence[Any]) -> bool:
    """Say whether a column has people's own words, and not names or a few fixed answers."""
    texts = [cell[:1_000] for cell in cells if isinstance(cell, str) and cell.strip()]
    uncapitalised = [
        " ".join(w for w in text.split() if not w[0].isupper()) or "-" for text in texts
    ]
    return len(set(texts)) > len(texts) / 2 and prose_in(uncapitalised) >= _SENTENCE_WORDS


def _is_prose(rows: Sequence[Row], column: int) -> bool:
    cells = [row[column] for row in rows if column < len(row) and isinstance(row[column], str)]
    text, n_cells = " ".join(cells), max(sum(map(bool, cells)), 1)
    words = [word for word in text.split() if word[0].isalpha()]
    unspaced = not text.isascii() and len(text.encode()) > _PROSE_CHARACTERS * n_cells
    return len(words) >= _PROSE_WORDS * n_cells or unspaced
