"""What CSV files and workbooks share: finding the header, and the text's column."""

import logging
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...errors import InputError
from ..options import Options
from ..records import is_missing, no_text_field, spelling_of

logger = logging.getLogger("catvi_stream")

SAMPLE_ROWS = 100
_TITLE_ROWS = 30
_PROSE_WORDS = 3  # on average
_PROSE_CHARACTERS = 60  # for languages without spaces
_LONGEST_NAME = 5  # words

Row = Sequence[Any]


class Header(NamedTuple):
    first_row: int  # of data
    names: list[str]  # the text's column is renamed to the text field

    def item(self, row: Row) -> dict[str, Any] | ValueError | None:
        """None for a row that is no record."""
        cells = trimmed(row)
        if not cells or self._is_repeated_in(cells):
            return None
        if len(cells) > len(self.names):
            return ValueError(f"it has {len(cells)} cells, and the header has {len(self.names)}")
        # Of two columns with one name, the first counts.
        return dict(
            reversed(list(zip(self.names, [*cells, *[None] * len(self.names)], strict=False)))
        )

    def _is_repeated_in(self, cells: Row) -> bool:
        return len(cells) > 1 and cells[0] == self.names[0] and cells[1] == self.names[1]


def trimmed(row: Row) -> Row:
    """Without the empty cells at its end."""
    end = len(row)
    while end and (is_missing(row[end - 1]) or not str(row[end - 1]).strip(" \t\x1a")):
        end -= 1
    return row[:end]


def named_header(rows: Sequence[Row], options: Options) -> Header | None:
    """The widest of the first rows that name the text field."""
    naming = [
        (nth, row) for nth, row in enumerate(rows[:_TITLE_ROWS])
        if spelling_of(options.text_name, row) is not None
    ]  # fmt: skip
    if not naming or options.text_name.isdecimal():
        return None
    nth, row = max(naming, key=lambda each: len(trimmed(each[1])))
    return Header(nth + 1, _names(row))


def guessed_header(rows: Sequence[Row], options: Options, name: str) -> Header:
    """Where no row names the text field: it is the numbered column, or the only one with prose."""
    widths = [len(trimmed(row)) for row in rows]
    usual = Counter(filter(None, widths)).most_common(1)[0][0]
    nth = next(nth for nth, width in enumerate(widths) if width >= usual)
    headless = any(len(str(cell).split()) > _LONGEST_NAME for cell in rows[nth])
    names = [str(n + 1) for n in range(max(widths))] if headless else _names(rows[nth])
    first_row, wanted = nth + (not headless), options.text_name

    if wanted.isdecimal():
        columns = [int(wanted) - 1] if 0 < int(wanted) <= len(names) else []
    elif options.text_field is None:
        columns = [n for n in range(len(names)) if _is_prose(rows[first_row:], n)]
        columns = columns or [0] * (len(names) == 1)
    else:
        columns = []
    if len(columns) != 1:
        raise InputError(f"{name}: {no_text_field(wanted, names)}")
    if options.text_field is None:
        logger.warning("%s has no column 'text', so %r is read", name, names[columns[0]])
    names[columns[0]] = wanted
    return Header(first_row, names)


def _names(row: Row) -> list[str]:
    return ["" if cell is None else str(cell).strip() for cell in row]


def _is_prose(rows: Sequence[Row], column: int) -> bool:
    cells = [row[column] for row in rows if column < len(row) and isinstance(row[column], str)]
    text, n_cells = " ".join(cells), max(sum(map(bool, cells)), 1)
    words = [word for word in text.split() if word[0].isalpha()]
    unspaced = not text.isascii() and len(text.encode()) > _PROSE_CHARACTERS * n_cells
    return len(words) >= _PROSE_WORDS * n_cells or unspaced
