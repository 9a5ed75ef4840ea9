"""Excel workbooks."""

import re
import warnings
import zipfile
from contextlib import closing
from itertools import chain, islice
from typing import Any

from ...extras import require
from ..records import Entry
from .base import Items, OpenFile
from .containers import MAX_UNPACKED_BYTES, check_size, failing_as, seekable
from .headers import SAMPLE_ROWS, Row, guessed_header, named_header, trimmed
from .tables import TableReader, layout_of, past_subheaders, term_header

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
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        with closing(book):
            visible = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
            sheets = [_Sheet(sheet, unescape=not options.as_of_0_2) for sheet in visible]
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
                    if (item := table.entry(trimmed(row))) is not None:
                        place = number if len(chosen) == 1 else f"{number} of {sheet.title}"
                        yield place, _with_text(item)


class _Sheet:
    def __init__(self, sheet: Any, unescape: bool) -> None:
        sheet.reset_dimensions()  # many programs write them wrongly
        rows = sheet.iter_rows(values_only=True)
        rows = map(_unescaped, rows) if unescape else rows
        self.title, self.sample = sheet.title, list(islice(rows, SAMPLE_ROWS))
        self.rows = chain(self.sample, rows)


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
