"""Writes results to a part as JSON Lines, or as Parquet with the same columns in every part."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

from ...extras import require
from ...model.prediction import RESERVED, YIELDING, apart_from
from ...sources.field_names import ALL_FIELDS
from ...sources.options import Options
from ...training.assignments import as_lines, as_plain

Results = Iterable[dict[str, Any]]

_ALL_KEPT = "fields"  # the column for `keep="*"`, since records need not have the same fields
_encode = json.JSONEncoder(default=as_plain, ensure_ascii=False).encode


def require_parquet() -> tuple[Any, Any]:
    """Return the modules pyarrow and pyarrow.parquet, or say what to install."""
    parquet = require("pyarrow.parquet", "formats", "writing Parquet")
    return require("pyarrow", "formats", "writing Parquet"), parquet


def write_lines(file: BinaryIO, batches: Iterator[Results], _: Options) -> None:
    """Write the lines that `catvi infer` prints."""
    for results in batches:
        file.write(as_lines(results))


def write_parquet(file: BinaryIO, batches: Iterator[Results], options: Options) -> None:
    """Write a row group for each batch. Ids and kept fields are text, as their types may vary."""
    arrow, parquet = require_parquet()
    shares, text = arrow.map_(arrow.int64(), arrow.float64()), arrow.string()
    types = {"id": text, "topics": shares, "theme": arrow.int64(), "theme_name": text}
    types |= {"known_words": arrow.int64(), "confidence": arrow.float64()}
    types |= {"also": arrow.list_(arrow.int64()), "themes": shares}
    named = dict.fromkeys(name for name in options.keep if name != options.vector_field)
    kept = [_ALL_KEPT] if ALL_FIELDS in named else list(apart_from(RESERVED, named))
    names = [f"catvi_{name}" if name in kept else name for name in types]
    schema = arrow.schema([*zip(names, types.values(), strict=True), *((n, text) for n in kept)])

    def row_of(result: dict[str, Any]) -> list[Any]:
        id_, *own = (result.pop(_key_of(name, result)) for name in types)
        rest = [result] if ALL_FIELDS in named else map(result.get, kept)
        return [_as_text(id_), *own, *map(_as_text, rest)]

    with parquet.ParquetWriter(file, schema) as writer:
        for results in batches:
            columns = zip(*map(row_of, results), strict=True)
            writer.write_table(arrow.table(list(map(list, columns)), schema=schema))


def _key_of(name: str, result: dict[str, Any]) -> str:
    return f"catvi_{name}" if name in YIELDING and f"catvi_{name}" in result else name


def _as_text(value: Any) -> str | None:
    if value is None:
        return None
    if not isinstance(value, str | int | float | list | tuple | dict):
        value = as_plain(value)
    return (value if isinstance(value, str) else _encode(value)).encode(errors="replace").decode()


WRITERS = {"jsonl": write_lines, "parquet": write_parquet}
