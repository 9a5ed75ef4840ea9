"""Writes and reads one Zarr group of arrays, durably and with a checksum for each."""

import json
import os
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.codecs import Crc32cCodec, ZstdCodec

Arrays = dict[str, tuple[tuple[str, ...], np.ndarray]]  # name: (dimension names, values)

METADATA = "zarr.json"
PENDING_METADATA = ".zarr.json.pending"
_CHUNK_VALUES = 4_000_000


class Damaged(Exception):
    """What was read is not what was written."""


def write_group(path: Path, arrays: Arrays, attributes: dict[str, Any]) -> None:
    checksums = {name: _checksum(values) for name, (_, values) in arrays.items()}
    group = zarr.create_group(path, zarr_format=3, attributes=attributes | {"checksums": checksums})
    for name, (dimensions, values) in arrays.items():
        row = [max(size, 1) for size in values.shape[1:]]
        rows = min(len(values), _CHUNK_VALUES // int(np.prod(row)))
        array = group.create_array(
            name,
            shape=values.shape,
            dtype=str if values.dtype == object else values.dtype,
            chunks=(max(rows, 1), *row),
            compressors=[ZstdCodec(level=1), Crc32cCodec()],
            dimension_names=dimensions,
            config={"write_empty_chunks": True},
        )
        if values.size:
            array[...] = values
    for entry in [*path.rglob("*"), path, path.parent]:
        _sync(entry)


def read_group(path: Path) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    try:
        group = zarr.open_group(path, mode="r", zarr_format=3)
        attributes: dict[str, Any] = dict(group.attrs)
        checksums = attributes.pop("checksums")
    except Exception as error:
        raise Damaged(f"its description cannot be read ({error})") from error
    return {name: _read_array(path / name, checksums[name]) for name in checksums}, attributes


def replace_attributes(path: Path, attributes: dict[str, Any]) -> None:
    """Make `path` a group with these attributes, in one atomic and durable step."""
    path.mkdir(parents=True, exist_ok=True)
    metadata = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
    pending = path / PENDING_METADATA
    pending.write_text(json.dumps(metadata, indent=2))
    _sync(pending)
    pending.replace(path / METADATA)
    _sync(path)


def _read_array(path: Path, checksum: int) -> np.ndarray:
    try:
        _refuse_foreign_codecs(path)
        values = np.asarray(zarr.open_array(path, mode="r", zarr_format=3)[...])
    except Exception as error:  # each codec has errors of its own
        raise Damaged(f"{path.name} cannot be read ({error})") from error
    values = values.astype(object) if values.dtype.kind == "T" else values
    # Zarr reads a missing chunk as zeros, without a word.
    if _checksum(values) != checksum:
        raise Damaged(f"{path.name} fails its checksum")
    return values


def _refuse_foreign_codecs(path: Path) -> None:
    """Zarr would load any installed codec that a store names, and some of those unpickle."""
    names = {codec["name"] for codec in json.loads((path / METADATA).read_bytes())["codecs"]}
    if foreign := names - {"bytes", "vlen-utf8", "zstd", "crc32c"}:
        raise ValueError(f"unexpected codec {min(foreign)}")


def _checksum(values: np.ndarray) -> int:
    if values.dtype == object:
        return zlib.crc32("\n".join(values.tolist()).encode())
    return zlib.crc32(np.ascontiguousarray(values).data)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
