"""One Zarr group of arrays as a set of files in memory, with a checksum for each array."""

import json
from typing import Any

import numpy as np
from isal.isal_zlib import crc32

from ..execution.executor import ALONE, Executor
from .arrays import METADATA as METADATA
from .arrays import chunks_of, decode_array, encode_array

Arrays = dict[str, tuple[tuple[str, ...], np.ndarray]]  # name: (dimension names, values)
Files = dict[str, bytes]  # by path within the group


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


def encode_group(arrays: Arrays, attributes: dict[str, Any], executor: Executor = ALONE) -> Files:
    def encode(name: str) -> tuple[Files, int]:
        return encode_array(*arrays[name], executor), checksum_of(arrays[name][1])

    files, checksums = Files(), {}
    for name, (own, checksum) in zip(arrays, executor.map(encode, arrays), strict=True):
        checksums[name] = checksum
        files |= {f"{name}/{path}": data for path, data in own.items()}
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
        values = decode_array(own)
    except Exception as error:  # each codec has errors of its own
        raise Damaged(f"{name} cannot be read ({error})") from error
    if checksum_of(values) != checksum:
        raise Damaged(f"{name} fails its checksum")
    return values


def _sum_of(attributes: dict[str, Any]) -> int:
    return crc32(json.dumps(attributes, sort_keys=True).encode())


def checksum_of(values: np.ndarray) -> int:
    """Return the CRC-32 of an array's values."""
    if values.dtype == object:
        return crc32("\n".join(values.tolist()).encode())
    checksum, values = 0, np.atleast_1d(values)  # a damaged store can claim any shape
    for rows in chunks_of(values):
        checksum = crc32(np.ascontiguousarray(values[rows]).data, checksum)
    return checksum
