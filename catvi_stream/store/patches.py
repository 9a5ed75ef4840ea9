"""A patch holds what has changed in a checkpoint's arrays since the one before.

The writer keeps a digest of each block of rows that it has saved, and no copy of them. An array
may have lost rows from its start, as a sliding window does, so its blocks are first lined up.
"""

import json
import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import msgspec
import numpy as np

from .groups import Arrays, Damaged, Files, checksum_of, decode_group, encode_group

_BLOCK = 64  # values, or one row if that is longer
_AT_ONCE = 4_096  # blocks, since they are widened to be digested
_WORTHWHILE = 1 / 8  # of the arrays' bytes; a larger change is saved as a whole checkpoint


class Saved(NamedTuple):
    """What the writer remembers of an array that is in the store."""

    layout: tuple[str, tuple[int, ...]]  # its type, and the shape of a row
    digests: np.ndarray  # of its whole blocks


class _Change(msgspec.Struct, array_like=True):
    """An array as the one before it, less some rows at the start, with some rows replaced."""

    dtype: str
    shape: tuple[int, ...]
    shift: int
    runs: bytes  # the replaced rows, as pairs of a start and a stop
    values: bytes  # theirs; texts are JSON
    checksum: int


class _Patch(msgspec.Struct):
    changes: dict[str, _Change]
    history: dict[str, _Change]
    attributes: str  # JSON


class Patch(NamedTuple):
    """A patch that has been read."""

    follows: str  # the checkpoint or the patch that it changes
    content: _Patch

    def history(self) -> dict[str, np.ndarray]:
        """Return the arrays of the history that was new when it was made."""
        return {name: _changed(None, each) for name, each in self.content.history.items()}

    def applied_to(self, arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Return the arrays after it, which may be the old ones, changed in place."""
        changes = self.content.changes
        return {name: _changed(arrays.get(name), each) for name, each in changes.items()}

    def checked(self, arrays: dict[str, np.ndarray]) -> dict[str, Any]:
        """Return its attributes, or raise `Damaged` unless the arrays are those that it made."""
        for name, change in self.content.changes.items():
            if checksum_of(arrays[name]) != change.checksum:
                raise Damaged(f"{name} fails its checksum")
        return json.loads(self.content.attributes)


def remember(arrays: dict[str, np.ndarray]) -> dict[str, Saved]:
    """Return what is needed to find later changes in some arrays."""
    return {name: Saved(_layout(each), _digests(each)) for name, each in arrays.items()}


def encode_patch(
    saved: dict[str, Saved],
    arrays: dict[str, np.ndarray],
    attributes: dict[str, Any],
    history: Arrays,
    follows: str,
) -> Files | None:
    """Return a group with what is new since the arrays were saved, or None if that is too much."""
    room, changes = _WORTHWHILE * sum(each.nbytes for each in arrays.values()), {}
    for name, values in arrays.items():
        shift, is_new = _compared(saved.get(name), values)
        if (room := room - values.nbytes * is_new.sum() / max(len(values), 1)) < 0:
            return None
        changes[name] = _change(values, shift, is_new)
    added = {
        name: _change(each, 0, np.ones(len(each), bool)) for name, (_, each) in history.items()
    }
    data = msgspec.msgpack.encode(_Patch(changes, added, json.dumps(attributes)))
    return encode_group({"patch": (("byte",), np.frombuffer(data, np.uint8))}, {"follows": follows})


def decode_patch(files: Files) -> Patch:
    """Undo `encode_patch`, or raise `Damaged`."""
    arrays, attributes = decode_group(files)
    try:
        content = msgspec.msgpack.decode(arrays["patch"].tobytes(), type=_Patch)
        return Patch(attributes["follows"], content)
    except (KeyError, ValueError, msgspec.DecodeError) as error:
        raise Damaged(f"it is no patch ({error!r})") from error


def _layout(values: np.ndarray) -> tuple[str, tuple[int, ...]]:
    return values.dtype.str, values.shape[1:]


def _rows_per_block(values: np.ndarray) -> int:
    return 1 if values.dtype == object else max(_BLOCK // max(math.prod(values.shape[1:]), 1), 1)


@lru_cache(64)
def _multipliers(size: int) -> np.ndarray:
    return np.random.default_rng(size).integers(0, 2**64, size, np.uint64) | np.uint64(1)


def _digests(values: np.ndarray) -> np.ndarray:
    """Return a digest of each whole block. It holds only within this process."""
    if values.dtype == object:
        return np.fromiter(map(hash, values), np.int64, len(values)).view(np.uint64)
    rows, digests = _rows_per_block(values), [np.zeros(0, np.uint64)]
    n_blocks = len(values) // rows if values.size else 0
    for start in range(0, n_blocks, _AT_ONCE):
        size = min(_AT_ONCE, n_blocks - start)
        some = values[start * rows : (start + size) * rows]
        blocks = np.ascontiguousarray(some).reshape(size, -1)
        words = blocks.view(f"u{min(values.itemsize, 4)}")
        digests.append(np.einsum("ij,j->i", words, _multipliers(words.shape[1]), dtype=np.uint64))
    return np.concatenate(digests)


def _shifts(old: np.ndarray, values: np.ndarray) -> Iterator[int]:
    """Yield numbers of rows that an array may have lost from its start, the likeliest first."""
    yield 0
    rows = _rows_per_block(values)
    for offset in range(min(rows, len(values) - rows + 1) if values.ndim == 1 else 0):
        for block in np.flatnonzero(old == _digests(values[offset : offset + rows]))[:1].tolist():
            if block * rows > offset:
                yield block * rows - offset
                return


def _compared(saved: Saved | None, values: np.ndarray) -> tuple[int, np.ndarray]:
    """Return how many rows an array has lost from its start, and mark those that are new."""
    best, rows = (0, np.ones(len(values), bool)), _rows_per_block(values)
    if saved is None or saved.layout != _layout(values):
        return best
    for shift in _shifts(saved.digests, values):
        offset, is_new = -shift % rows, np.ones(len(values), bool)
        old, new = saved.digests[(shift + offset) // rows :], _digests(values[offset:])
        size = min(len(old), len(new))
        is_new[offset : offset + size * rows] = (old[:size] != new[:size]).repeat(rows)
        best = (shift, is_new) if is_new.sum() < best[1].sum() else best
        if 2 * is_new.sum() <= len(values):
            break
    return best


def _change(values: np.ndarray, shift: int, is_new: np.ndarray) -> _Change:
    runs, new = np.flatnonzero(np.diff(is_new, prepend=False, append=False)), values[is_new]
    data = json.dumps(new.tolist()).encode() if values.dtype == object else new.tobytes()
    kind, checksum = values.dtype.str, checksum_of(values)
    return _Change(kind, values.shape, shift, runs.astype("<i8").tobytes(), data, checksum)


def _changed(old: np.ndarray | None, change: _Change) -> np.ndarray:
    try:
        dtype, (size, *row) = np.dtype(change.dtype), change.shape
        starts, stops = np.frombuffer(change.runs, "<i8").reshape(-1, 2).T
        lengths = stops - starts
        if dtype.kind == "O":
            new = np.array(msgspec.json.decode(change.values, type=list[str]), object)
        else:
            new = np.frombuffer(change.values, dtype)
        new = new.reshape(lengths.sum(), *row)
        if old is None or _layout(old) != _layout(new):
            old = np.zeros((0, *row), dtype)
        kept = old[change.shift :][:size]
        if not len(kept) <= size <= len(kept) + len(new):
            raise ValueError("some rows are missing")
        result = kept if len(kept) == size else np.concatenate([kept, new[: size - len(kept)]])
        result[np.repeat(stops - lengths.cumsum(), lengths) + np.arange(len(new))] = new
    except (TypeError, ValueError, IndexError, msgspec.DecodeError) as error:
        raise Damaged(f"it does not fit the checkpoint ({error})") from error
    return result
