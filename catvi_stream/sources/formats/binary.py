"""Excel workbooks and Parquet."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain, islice
from typing import Any

from ...errors import CatviError, InputError
from ...extras import require
from ..records import no_text_field, spelling_of
from .base import Items, OpenFile
from .tables import SAMPLE_ROWS, guessed_header, named_header, trimmed

# These parts are held in memory whole: a workbook's strings, and a row group of Parquet.
MAX_UNPACKED_BYTES = 2_000_000_000
_ROWS_AT_ONCE = 256


def read_workbook(file: OpenFile) -> Items:
    """Every sheet that names the text field; or else the first that has any cells."""
    openpyxl, options = require("openpyxl", "formats", "reading xlsx"), file.options
    with _failing_as(file, "an xlsx workbook"):
        stream = _seekable(file)
        _check_size(file, max(part.file_size for part in zipfile.ZipFile(stream).infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        with closing(book):
            sheets = [_Sheet(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"]
            sheets = [sheet for sheet in sheets if any(map(trimmed, sheet.sample))]
            chosen = [(s, found) for s in sheets if (found := named_header(s.sample, options))]
            if sheets and not chosen:
                chosen = [
                    (sheets[0], guessed_header(sheets[0].sample, options, file.location.name))
                ]
            for sheet, header in chosen:
                for number, row in islice(enumerate(sheet.rows, 1), header.first_row, None):
                    if (item := header.item(row)) is not None:
                        place = number if len(chosen) == 1 else f"{number} of {sheet.title}"
                        yield place, _with_text(item, options.text_name)


def read_parquet(file: OpenFile) -> Items:
    parquet, options = require("pyarrow.parquet", "formats", "reading Parquet"), file.options
    with _failing_as(file, "Parquet"):
        table = parquet.ParquetFile(_seekable(file), buffer_size=1 << 20, pre_buffer=False)
        groups = map(table.metadata.row_group, range(table.num_row_groups))
        _check_size(file, max((group.total_byte_size for group in groups), default=0))
        names = table.schema_arrow.names
        if spelling_of(options.text_name, names) is None:
            raise InputError(f"{file.location.name}: {no_text_field(options.text_name, names)}")
        wanted = filter(None, (options.text_name, options.id_field, options.time_field))
        columns = list({spelling_of(name, names) for name in wanted} - {None})
        batches = table.iter_batches(_ROWS_AT_ONCE, columns=columns, use_threads=False)
        yield from enumerate(chain.from_iterable(batch.to_pylist() for batch in batches), 1)


class _Sheet:
    def __init__(self, sheet: Any) -> None:
        sheet.reset_dimensions()  # many programs write them wrongly
        rows = sheet.iter_rows(values_only=True)
        self.title, self.sample = sheet.title, list(islice(rows, SAMPLE_ROWS))
        self.rows = chain(self.sample, rows)


def _with_text(item: Any, name: str) -> Any:
    """A text that looks like a number is stored as one."""
    if isinstance(item, dict) and item[key := spelling_of(name, item)] is not None:
        item[key] = str(item[key])
    return item


def _seekable(file: OpenFile) -> Any:
    if file.stream.seekable():
        file.stream.seek(0)
        return file.stream
    content = file.lines.head + file.stream.read(MAX_UNPACKED_BYTES)
    _check_size(file, len(content))
    return io.BytesIO(content)


def _check_size(file: OpenFile, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{file.location.name} has a part of {size:,} bytes, and the limit is "
            f"{MAX_UNPACKED_BYTES:,}: save it as CSV or JSON Lines"
        )


@contextmanager
def _failing_as(file: OpenFile, kind: str) -> Iterator[None]:
    try:
        yield
    except CatviError:
        raise
    except Exception as error:  # a damaged file can fail in any way
        raise InputError(f"{file.location.name} cannot be read as {kind}: {error}") from None
