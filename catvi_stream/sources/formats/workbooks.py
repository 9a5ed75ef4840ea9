"""Excel workbooks."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import chain, islice
from typing import Any

from ...extras import require
from ..fields import Entry
from ..options import Options
from .base import Items, OpenFile
from .containers import MAX_UNPACKED_BYTES, check_size, failing_as, seekable
from .headers import SAMPLE_ROWS, Row, guessed_header, named_header, trimmed
from .tables import TableReader, layout_of, past_subheaders, term_header
from .xml_parts import checked_workbook

_MOST_ROWS = 1 << 20  # as in Excel
_ERRORS = {"#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"}  # of formulas
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f])_")  # of a control character, such as a line's end


def read_workbook(file: OpenFile) -> Items:
    """Read every sheet that names the text field, or else the first that has any cells."""
    openpyxl, options = require("openpyxl", "formats", "reading xlsx"), file.options
    source = file.location.name
    with failing_as("an xlsx workbook", source):
        stream = seekable(file, MAX_UNPACKED_BYTES)
        parts = zipfile.ZipFile(stream).infolist()
        check_size(max(part.file_size for part in parts), MAX_UNPACKED_BYTES)
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(checked_workbook(stream), read_only=True, data_only=True)
        with closing(book):
            if not book.worksheets:
                raise ValueError("no sheet can be found in it")
            visible = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
            sheets = [_Sheet(sheet, options) for sheet in visible]
            sheets = [sheet for sheet in sheets if any(map(trimmed, sheet.sample))]
            chosen = [
                (sheet, found)
                for sheet in sheets
                if (
                    found := term_header(sheet.sample, options)
                    or named_header(sheet.sample, options)
                )
            ]
            if sheets and not chosen:
                chosen = [(sheets[0], guessed_header(sheets[0].sample, options))]
            for sheet, found in chosen:
                header = past_subheaders(source, found, sheet.sample, options)
                sample = sheet.sample[header.first_row :]
                table = TableReader(
                    source, layout_of(source, header, sample, options), sample, options
                )
                table.check(sample)
                for number, row in islice(enumerate(sheet.rows, 1), header.first_row, None):
                    if row and (item := table.entry(trimmed(row))) is not None:
                        place = number if len(chosen) == 1 else f"{number} of {sheet.title}"
                        yield place, _with_text(item)


class _Sheet:
    def __init__(self, sheet: Any, options: Options) -> None:
        sheet.reset_dimensions()  # many programs write them wrongly
        rows = _within_limit(sheet.iter_rows(values_only=True))
        rows = rows if options.as_of_0_2 else map(_unescaped, rows)
        rows = rows if options.as_of_0_3 else map(_without_errors, rows)
        self.title, self.sample = sheet.title, list(islice(rows, SAMPLE_ROWS))
        self.rows = chain(self.sample, rows)


def _within_limit(rows: Iterator[Row]) -> Iterator[Row]:
    """Refuse a row whose number is too high, up to which openpyxl would make empty ones."""
    for number, row in enumerate(rows):
        if number >= _MOST_ROWS:
            raise ValueError(f"a sheet goes on past row {_MOST_ROWS:,}, which is Excel's last")
        yield row


def _without_errors(row: Row) -> Row:
    return [None if isinstance(cell, str) and cell in _ERRORS else cell for cell in row]


def _unescaped(row: Row) -> Row:
    """Put back the characters that openpyxl leaves escaped, such as `_x000D_`."""
    return [
        _ESCAPE.sub(lambda found: chr(int(found[1], 16)), cell) if isinstance(cell, str) else cell
        for cell in row
    ]


def _with_text(item: Any) -> Any:
    """Make texts of the cells that a workbook stores as numbers because they look like them."""
    for name in item.roles.text if isinstance(item, Entry) else ():
        if item.get(name) is not None and not isinstance(item[name], list):
            item[name] = str(item[name])
    return item
