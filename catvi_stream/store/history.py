"""A stretch of history as arrays, and back. docs/store.md describes each name."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..documents import offsets_of
from ..events import LEVELS, Event, History, Snapshot
from ..times import to_datetime, to_seconds
from .groups import Arrays


class _Column(NamedTuple):
    dtype: type
    encode: Callable[[Any], Any]
    decode: Callable[[Any], Any]
    is_required: bool = True  # older formats lack the others, which then take their defaults


_INTEGER = _Column(np.int64, int, int)
_REAL = _Column(np.float64, float, float)
_TIME = _Column(np.float64, to_seconds, to_datetime)
_TOPIC = _Column(np.int64, lambda id_: -1 if id_ is None else id_, lambda n: None if n < 0 else n)
_COUNT = _TOPIC._replace(is_required=False)
_LIST = _Column(object, json.dumps, lambda text: tuple(json.loads(text)))

_EVENT_COLUMNS = {
    "kind": _Column(object, str, str),
    "topic": _INTEGER,
    "position": _INTEGER,
    "time": _TIME,
    "words": _LIST,
    "into": _TOPIC,
    "parent": _TOPIC,
    "since": _TIME,
    "name": _Column(object, lambda name: name or "", lambda text: text or None, False),
    "level": _Column(object, str, str, False),
    "by_user": _Column(np.bool_, bool, bool, False),
    "sequence": _Column(np.int64, int, int, False),
    "count": _COUNT,
    "expected": _Column(np.float64, _TOPIC.encode, _TOPIC.decode, False),
    "examples": _LIST._replace(is_required=False),
    "copies": _COUNT,
    "start": _COUNT,
    "records": _LIST._replace(is_required=False),
}
_SNAPSHOT_COLUMNS = {
    "serial": _INTEGER,
    "position": _INTEGER,
    "time": _TIME,
    "perplexity": _REAL,
    "concentration": _REAL,
    "weights_bound": _REAL,
    "topics_bound": _REAL,
    "level": _Column(object, str, str, False),
    "words": _Column(object, json.dumps, lambda text: tuple(map(tuple, json.loads(text))), False),
}


def encode_history(*histories: History) -> Arrays:
    """Return the events and the snapshots of any levels as two tables, with an array a column."""
    events = [event for history in histories for event in history.events]
    trace = [point for history in histories for point in history.trace]
    return {
        **_encode_rows("event", _EVENT_COLUMNS, events),
        **_encode_rows("snapshot", _SNAPSHOT_COLUMNS, trace),
        "snapshot_topics": (("snapshot",), np.array([p.n_topics for p in trace], np.int64)),
        "share_topic": (("share",), _joined([p.topic_ids for p in trace], np.int64)),
        "share_value": (("share",), _joined([p.shares for p in trace], np.float32)),
    }


def decode_history(arrays: dict[str, np.ndarray]) -> dict[str, History]:
    """Return the history of each level, from what `encode_history` gave in any release."""
    cuts = offsets_of(arrays["snapshot_topics"])
    trace = [
        Snapshot(**row, topic_ids=arrays["share_topic"][a:b], shares=arrays["share_value"][a:b])
        for row, a, b in zip(
            _decode_rows("snapshot", _SNAPSHOT_COLUMNS, arrays), cuts[:-1], cuts[1:], strict=True
        )
    ]
    events = [Event(**row) for row in _decode_rows("event", _EVENT_COLUMNS, arrays)]
    return {
        level: History(
            [event for event in events if event.level == level],
            [point for point in trace if point.level == level],
        )
        for level in LEVELS
    }


def _joined(parts: list[np.ndarray], dtype: type) -> np.ndarray:
    return np.concatenate([np.zeros(0, dtype), *parts])


def _encode_rows(prefix: str, columns: dict[str, _Column], rows: list[Any]) -> Arrays:
    return {
        f"{prefix}_{name}": (
            (prefix,),
            np.array([encode(getattr(row, name)) for row in rows], dtype),
        )
        for name, (dtype, encode, *_) in columns.items()
    }


def _decode_rows(
    prefix: str, columns: dict[str, _Column], arrays: dict[str, np.ndarray]
) -> list[dict[str, Any]]:
    columns = {n: c for n, c in columns.items() if c.is_required or f"{prefix}_{n}" in arrays}
    values = [map(c.decode, arrays[f"{prefix}_{name}"].tolist()) for name, c in columns.items()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]
