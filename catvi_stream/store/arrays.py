"""One Zarr array as files in memory, in the single layout that a store uses.

Zarr's own codecs do the work. Going through its arrays would cost milliseconds for each, and a
checkpoint has dozens of small ones.
"""

import json
import math
from collections.abc import Mapping
from typing import Any

import google_crc32c
import numpy as np
from numcodecs import VLenUTF8, Zstd

from ..execution.executor import ALONE, Executor

METADATA = "zarr.json"
_CHUNK_VALUES = 1_000_000
_MAX_EXPANSION = 100_000  # values for each stored byte; Zstandard cannot do better
_ZSTD, _TEXTS = Zstd(level=1), VLenUTF8()
_LATER_CODECS = [
    {"name": "zstd", "configuration": {"level": 1, "checksum": False}},
    {"name": "crc32c"},
]


def encode_array(
    dimensions: tuple[str, ...], values: np.ndarray, executor: Executor = ALONE
) -> dict[str, bytes]:
    """Return an array's files by their paths. An array of objects holds strings."""
    shape, is_text = _chunk_shape(values), values.dtype == object
    fill = "" if is_text else values.dtype.type(0).item()
    first: dict[str, Any] = {"name": "vlen-utf8" if is_text else "bytes"}
    if values.itemsize > 1:
        first["configuration"] = {} if is_text else {"endian": "little"}
    described = {
        "zarr_format": 3,
        "node_type": "array",
        "shape": values.shape,
        "data_type": "string" if is_text else values.dtype.name,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": shape}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "fill_value": fill,
        "codecs": [first, *_LATER_CODECS],
        "attributes": {},
        "dimension_names": dimensions,
    }

    def encode_chunk(rows: slice) -> bytes:
        chunk = np.full(shape, fill, values.dtype.newbyteorder("<"))  # the last is padded
        chunk[: len(values[rows])] = values[rows]
        packed = _ZSTD.encode(_TEXTS.encode(chunk) if is_text else chunk.view(np.uint8))
        return packed + _crc_of(packed)

    chunks = executor.map(encode_chunk, chunks_of(values))
    files = {_path_of(nth, shape): chunk for nth, chunk in enumerate(chunks)}
    return {METADATA: json.dumps(described).encode(), **files}


def decode_array(files: Mapping[str, bytes]) -> np.ndarray:
    """Undo `encode_array`. A missing chunk reads as zeros, as in Zarr; other damage raises."""
    described = json.loads(files[METADATA])
    names = {codec["name"] for codec in described["codecs"]}
    if foreign := names - {"bytes", "vlen-utf8", "zstd", "crc32c"}:
        raise ValueError(f"unexpected codec {min(foreign)}")
    shape = described["chunk_grid"]["configuration"]["chunk_shape"]
    if max(math.prod(shape), math.prod(described["shape"])) > _MAX_EXPANSION * sum(
        map(len, files.values())
    ):
        raise ValueError("its shape is far larger than its data")
    is_text = described["data_type"] == "string"
    kind = np.dtype(object if is_text else described["data_type"]).newbyteorder("<")
    if not is_text and kind.kind not in "biuf":
        raise ValueError(f"unexpected type {kind}")
    values = (
        np.full(described["shape"], "", kind) if is_text else np.zeros(described["shape"], kind)
    )
    for nth, start in enumerate(range(0, len(values) if values.size else 0, shape[0])):
        if (data := files.get(_path_of(nth, shape))) is not None:
            rows = values[start : start + shape[0]]
            rows[:] = _decode_chunk(data, shape, kind)[: len(rows)]
    return values


def chunks_of(values: np.ndarray) -> list[slice]:
    """Return the rows of each chunk. Copies of them all at once would stay with the allocator."""
    step = _chunk_shape(values)[0]
    return [slice(start, start + step) for start in range(0, len(values), step) if values.size]


def _decode_chunk(data: bytes, shape: list[int], kind: np.dtype) -> np.ndarray:
    if _crc_of(packed := data[:-4]) != data[-4:]:
        raise ValueError("a chunk fails its checksum")
    chunk = np.empty(shape, kind)
    if kind.hasobject:
        _TEXTS.decode(_ZSTD.decode(packed), chunk)
    else:
        _ZSTD.decode(packed, chunk.view(np.uint8))
    return chunk


def _chunk_shape(values: np.ndarray) -> tuple[int, ...]:
    row = [max(size, 1) for size in values.shape[1:]]
    return max(min(len(values), _CHUNK_VALUES // math.prod(row)), 1), *row


def _path_of(nth: int, shape: tuple[int, ...] | list[int]) -> str:
    return f"c/{nth}" + "/0" * (len(shape) - 1)


def _crc_of(data: bytes) -> bytes:
    return google_crc32c.value(data).to_bytes(4, "little")
