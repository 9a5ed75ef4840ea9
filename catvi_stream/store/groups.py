"""One Zarr group of arrays as a set of files in memory, with a checksum for each array."""

import json
import math
from typing import Any

import numpy as np
import zarr
from isal.isal_zlib import crc32
from zarr.buffer import cpu
from zarr.codecs import Crc32cCodec, ZstdCodec
from zarr.storage import MemoryStore

Arrays = dict[str, tuple[tuple[str, ...], np.ndarray]]  # name: (dimension names, values)
Files = dict[str, bytes]  # by path within the group

METADATA = "zarr.json"
_CHUNK_VALUES = 1_000_000
_MAX_EXPANSION = 100_000  # values for each stored byte; Zstandard cannot do better


class Damaged(Exception):
    """What was read is not what was written."""


def check_lengths(arrays: dict[str, np.ndarray], lengths: dict[tuple[str, ...], Any]) -> None:
    """Raise `Damaged` unless each group of named arrays is flat and has the length given for it."""
    for names, length in lengths.items():
        for name in names:
            if arrays[name].shape != (length,):
                raise Damaged(f"{name} has the wrong length")


def group_metadata(attributes: dict[str, Any]) -> bytes:
    described = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
    return json.dumps(described, indent=2).encode()


def encode_group(arrays: Arrays, attributes: dict[str, Any]) -> Files:
    files: Files = {}
    for name, (dimensions, values) in arrays.items():
        own: dict[str, Any] = {}
        array = zarr.create_array(
            MemoryStore(own),
            shape=values.shape,
            dtype=str if values.dtype == object else values.dtype,
            chunks=_chunk_shape(values),
            compressors=[ZstdCodec(level=1), Crc32cCodec()],
            dimension_names=dimensions,
            zarr_format=3,
            config={"write_empty_chunks": True},
        )
        for rows in _chunks(values):
            array[rows] = values[rows]
        files |= {f"{name}/{path}": own.pop(path).to_bytes() for path in list(own)}
    checksums = {name: checksum_of(values) for name, (_, values) in arrays.items()}
    metadata = group_metadata(attributes | {"checksums": checksums, "sum": _sum_of(attributes)})
    return files | {METADATA: metadata}


def decode_group(files: Files) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    try:
        attributes = json.loads(files[METADATA])["attributes"]
        checksums, expected = dict(attributes.pop("checksums")), attributes.pop("sum")
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise Damaged(f"its description cannot be read ({error})") from error
    if _sum_of(attributes) != expected:
        raise Damaged("its description fails its checksum")
    return {name: _decode_array(files, name, checksums[name]) for name in checksums}, attributes


def _decode_array(files: Files, name: str, checksum: int) -> np.ndarray:
    own = {path.partition("/")[2]: files[path] for path in files if path.startswith(f"{name}/")}
    try:
        _refuse_foreign(json.loads(own[METADATA]), sum(map(len, own.values())))
        store = MemoryStore({path: cpu.Buffer.from_bytes(data) for path, data in own.items()})
        values = np.asarray(zarr.open_array(store, mode="r", zarr_format=3)[...])
    except Exception as error:  # each codec has errors of its own
        raise Damaged(f"{name} cannot be read ({error})") from error
    values = values.astype(object) if values.dtype.kind == "T" else values
    # Zarr reads a missing chunk as zeros, without a word.
    if checksum_of(values) != checksum:
        raise Damaged(f"{name} fails its checksum")
    return values


def _refuse_foreign(metadata: dict[str, Any], n_bytes: int) -> None:
    """Zarr would load any installed codec that a store names, and some of those unpickle."""
    names = {codec["name"] for codec in metadata["codecs"]}
    if foreign := names - {"bytes", "vlen-utf8", "zstd", "crc32c"}:
        raise ValueError(f"unexpected codec {min(foreign)}")
    if np.prod(metadata["shape"], dtype=float) > _MAX_EXPANSION * n_bytes:
        raise ValueError("its shape is far larger than its data")


def _chunk_shape(values: np.ndarray) -> tuple[int, ...]:
    row = [max(size, 1) for size in values.shape[1:]]
    return max(min(len(values), _CHUNK_VALUES // math.prod(row)), 1), *row


def _chunks(values: np.ndarray) -> list[slice]:
    """Taken one at a time, since the allocator keeps the room of copies that are made at once."""
    step = _chunk_shape(values)[0]
    return [slice(start, start + step) for start in range(0, len(values), step) if values.size]


def _sum_of(attributes: dict[str, Any]) -> int:
    return crc32(json.dumps(attributes, sort_keys=True).encode())


def checksum_of(values: np.ndarray) -> int:
    """Return the CRC-32 of an array's values."""
    if values.dtype == object:
        return crc32("\n".join(values.tolist()).encode())
    checksum, values = 0, np.atleast_1d(values)  # a damaged store can claim any shape
    for rows in _chunks(values):
        checksum = crc32(np.ascontiguousarray(values[rows]).data, checksum)
    return checksum
