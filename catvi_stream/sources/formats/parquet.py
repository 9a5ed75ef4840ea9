"""Parquet, of which only the columns in use are read."""

from bisect import bisect_right
from collections.abc import Iterator
from importlib import import_module
from itertools import accumulate, chain
from typing import Any

from ...errors import InputError
from ...extras import require
from ..columns import roles_in
from ..field_names import ALL_FIELDS, top_level
from ..fields import Entry
from ..values import MAX_RECORD_SIZE
from .base import Items, OpenFile
from .containers import (
    MAX_DOCUMENT_BYTES,
    MAX_UNPACKED_BYTES,
    UNNATURAL_PACKING,
    check_size,
    failing_as,
    seekable,
)
from .decoding import ENCODING_HINT
from .headers import SAMPLE_ROWS

_ROWS_AT_ONCE = 256
_PARTS_OF_A_GROUP = 8  # at most, since each part unpacks the rows before it in its group


def read_parquet(file: OpenFile) -> Items:
    parquet, options = require("pyarrow.parquet", "formats", "reading Parquet"), file.options
    source = file.location.name
    with failing_as("Parquet", source):
        stream = seekable(file, MAX_UNPACKED_BYTES)
        table = parquet.ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False)
        groups = map(table.metadata.row_group, range(table.num_row_groups))
        check_size(max((group.total_byte_size for group in groups), default=0), MAX_UNPACKED_BYTES)
        names = table.schema_arrow.names
        try:
            roles = roles_in(source, names, [], options)
        except InputError:  # again, with some rows to tell the likeliest columns by
            size = min(SAMPLE_ROWS, _rows_at_once(table.metadata, names))
            some = next(table.iter_batches(size, use_threads=False), None)
            roles_in(source, names, _rows_of(some) if some else [], options)
            raise
        needed = {top_level(name, names) for name in (*roles.text, roles.id, roles.time) if name}
        kept = (each if isinstance(each, list) else [each] for each in roles.keep.values())
        used = needed | {top_level(name, names) for name in chain.from_iterable(kept)}
        columns = [name for name in names if name in used or ALL_FIELDS in options.keep]
        size = _rows_at_once(table.metadata, columns)
        batches = _batches_from(table, file.first_row, size, columns)
        rows: Iterator[Any] = (row for batch in batches for row in _rows_of(batch))
        encoding = options.encoding or "utf-8"
        for number, row in enumerate(rows, file.first_row + 1):
            item: Any = Entry(row, roles)
            try:
                if not options.as_of_0_2:
                    item |= {name: _decoded(row[name], encoding) for name in needed}
            except UnicodeError:
                item = ValueError(f"not valid {encoding}; {ENCODING_HINT}")
            yield number, item


def even_rows(stream: Any, size: int) -> Iterator[int]:
    """Yield the numbers of rows that cut a file into stretches of about `size` unpacked bytes."""
    with failing_as("Parquet"):
        metadata = import_module("pyarrow.parquet").read_metadata(stream)
    first = since_cut = 0
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        n_parts = min(max(group.total_byte_size // size, 1), _PARTS_OF_A_GROUP, group.num_rows)
        for nth in range(n_parts):
            if nth or since_cut >= size:
                since_cut = 0
                yield first + group.num_rows * nth // n_parts
            since_cut += group.total_byte_size // n_parts
        first += group.num_rows


def _batches_from(table: Any, first_row: int, size: int, columns: list[str]) -> Iterator[Any]:
    groups = range(table.num_row_groups)
    starts = [0, *accumulate(table.metadata.row_group(nth).num_rows for nth in groups)]
    first = bisect_right(starts, first_row) - 1
    unwanted = first_row - starts[first]
    for batch in table.iter_batches(size, list(groups[first:]), columns, use_threads=False):
        if unwanted < len(batch):
            yield batch.slice(unwanted)
        unwanted = max(unwanted - len(batch), 0)


def _rows_at_once(metadata: Any, columns: list[str]) -> int:
    """Return how many rows are safe to unpack together, or refuse a column of huge cells."""
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = (group.column(nth) for group in groups for nth in range(group.num_columns))
    largest = 1  # that a cell could be, in a chunk that is packed as no text is
    for chunk in chunks:
        size, is_read = chunk.total_uncompressed_size, top_level(chunk.path_in_schema, columns)
        is_unnatural = size > UNNATURAL_PACKING * chunk.total_compressed_size
        if is_read and (is_unnatural or size > MAX_RECORD_SIZE * max(chunk.num_values, 1)):
            check_size(size, MAX_DOCUMENT_BYTES, f"a part of its column {is_read!r} unpacks to")
            largest = max(largest, size)
    return min(max(MAX_RECORD_SIZE // largest, 1), _ROWS_AT_ONCE)


def _rows_of(batch: Any) -> list[dict[str, Any]]:
    pyarrow = import_module("pyarrow")
    schema = pyarrow.schema([field.with_type(_coarser(field.type)) for field in batch.schema])
    batch = batch if schema == batch.schema else batch.cast(schema, safe=False)
    try:
        return batch.to_pylist()
    except (OverflowError, ValueError):
        columns = [list(map(_value_of, column)) for column in batch.columns]
        return [dict(zip(schema.names, row, strict=True)) for row in zip(*columns, strict=True)]


def _value_of(cell: Any) -> Any:
    """Return a cell's value, or None for a time that Python cannot hold, such as "infinity"."""
    try:
        return cell.as_py()
    except (OverflowError, ValueError):
        if "timestamp" in str(cell.type) or "date" in str(cell.type):
            return None
        raise


def _coarser(kind: Any) -> Any:
    """Return a type with microseconds for nanoseconds, which only pandas could hold."""
    pyarrow, types = import_module("pyarrow"), import_module("pyarrow.types")
    if types.is_struct(kind):
        return pyarrow.struct([field.with_type(_coarser(field.type)) for field in kind])
    if types.is_list(kind):
        return pyarrow.list_(kind.value_field.with_type(_coarser(kind.value_type)))
    if getattr(kind, "unit", None) != "ns":
        return kind
    if types.is_timestamp(kind):
        return pyarrow.timestamp("us", kind.tz)
    return pyarrow.duration("us") if types.is_duration(kind) else pyarrow.time64("us")


def _decoded(value: Any, encoding: str) -> Any:
    """Decode the texts that Hive, Impala and older versions of Spark store as bytes."""
    if isinstance(value, list) and value and not isinstance(value[0], str):
        return [_decoded(each, encoding) for each in value]
    if isinstance(value, dict):
        return {key: _decoded(each, encoding) for key, each in value.items()}
    return value.decode(encoding) if isinstance(value, bytes) else value
