"""Writes results to files, whole or not at all: as CSV, as a workbook or as they are."""

import io
import logging
import math
import os
import re
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import InputError, SettingError
from ..extras import require
from .tables import Table, as_text, write_csv

logger = logging.getLogger("catvi_stream")

_MOST_ROWS, _MOST_CHARACTERS = 1_048_576, 32_767  # of a sheet, and of a cell
# What XML cannot hold, and what would be read as the escape for such a character.
_ESCAPED = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a file that takes the path's place once it is whole, so a failure loses nothing."""
    target = Path(os.path.realpath(Path(path).expanduser()))
    is_device = target.exists() and not target.is_file()
    beside = (
        target if is_device else target.with_name(f".{target.name}.{secrets.token_hex(4)}.part")
    )
    try:
        with beside.open("wb") as file:
            if target.is_file():  # a private file stays so
                beside.chmod(target.stat().st_mode)
            yield file
        beside.replace(target)
    except OSError as error:
        if isinstance(error, BrokenPipeError) or error.errno is None:
            raise
        raise InputError(f"{path} cannot be written: {error.strerror}") from None
    finally:
        if not is_device:
            beside.unlink(missing_ok=True)


def write_tables(path: str | os.PathLike[str], tables: Mapping[str, Table]) -> None:
    """Write a workbook with a sheet for each table, or the first as CSV, by the file's name."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".xlsx", ".csv"):
        raise SettingError(f"{path}: a table is written as .xlsx or .csv")
    with replacing(path) as file:
        if suffix == ".xlsx":
            return _write_workbook(file, tables, os.fspath(path))
        with io.TextIOWrapper(file, "utf-8", newline="") as text:
            write_csv(next(iter(tables.values())), text)


def _write_workbook(file: BinaryIO, tables: Mapping[str, Table], name: str) -> None:
    openpyxl = require("openpyxl", "formats", "writing a workbook")
    book, bold = openpyxl.Workbook(write_only=True), openpyxl.styles.Font(bold=True)
    for title, table in tables.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for nth, column in enumerate(table.columns, 1):
            is_wide = re.search("name|text|descr|example|keyword", str(column), re.IGNORECASE)
            sheet.column_dimensions[openpyxl.utils.get_column_letter(nth)].width = (
                44 if is_wide else 13
            )
        try:
            for number, row in enumerate(_with_header(table), 1):
                if number > _MOST_ROWS:
                    raise InputError(
                        f"{name}: a sheet holds at most {_MOST_ROWS:,} rows; write CSV"
                    )
                cells = [
                    openpyxl.cell.WriteOnlyCell(sheet, _for_cell(each, name, number))
                    for each in row
                ]
                for cell in cells:
                    if isinstance(cell.value, str):
                        cell.data_type = "s"  # and never a formula, or an error
                    if number == 1:
                        cell.font = bold
                sheet.append(cells)
        except BaseException:
            sheet.close()
            raise
    book.save(file)


def _with_header(table: Table) -> Iterator[Any]:
    yield table.columns
    yield from table.rows


def _for_cell(value: Any, name: str, row: int) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    is_exact = isinstance(value, float) or (isinstance(value, int) and abs(value) < 10**15)
    if (
        value is None
        or is_exact
        or (isinstance(value, date) and not (isinstance(value, datetime) and value.tzinfo))
    ):
        return value
    text = _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", as_text(value))
    if len(text) > _MOST_CHARACTERS:
        logger.warning(
            "%s, row %d: a text is cut to the %d characters that a cell holds",
            name,
            row,
            _MOST_CHARACTERS,
        )
    return text[:_MOST_CHARACTERS]
