"""A stretch of history as arrays, and back. docs/store.md describes each name."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..documents import offsets_of
from ..inference.history import Event, History, Snapshot
from ..times import to_datetime, to_seconds
from .groups import Arrays


class _Column(NamedTuple):
    dtype: type
    encode: Callable[[Any], Any]
    decode: Callable[[Any], Any]


_INTEGER = _Column(np.int64, int, int)
_REAL = _Column(np.float64, float, float)
_TIME = _Column(np.float64, to_seconds, to_datetime)
_TOPIC = _Column(np.int64, lambda id_: -1 if id_ is None else id_, lambda n: None if n < 0 else n)

_EVENT_COLUMNS = {
    "kind": _Column(object, str, str),
    "topic": _INTEGER,
    "position": _INTEGER,
    "time": _TIME,
    "words": _Column(object, json.dumps, lambda text: tuple(json.loads(text))),
    "into": _TOPIC,
    "parent": _TOPIC,
    "since": _TIME,
}
_SNAPSHOT_COLUMNS = {
    "serial": _INTEGER,
    "position": _INTEGER,
    "time": _TIME,
    "perplexity": _REAL,
    "concentration": _REAL,
    "weights_bound": _REAL,
    "topics_bound": _REAL,
}


def encode_history(history: History) -> Arrays:
    trace = history.trace
    return {
        **_encode_rows("event", _EVENT_COLUMNS, history.events),
        **_encode_rows("snapshot", _SNAPSHOT_COLUMNS, trace),
        "snapshot_topics": (("snapshot",), np.array([p.n_topics for p in trace], np.int64)),
        "share_topic": (("share",), _joined([p.topic_ids for p in trace], np.int64)),
        "share_value": (("share",), _joined([p.shares for p in trace], np.float32)),
    }


def decode_history(arrays: dict[str, np.ndarray]) -> History:
    cuts = offsets_of(arrays["snapshot_topics"])
    trace = [
        Snapshot(**row, topic_ids=arrays["share_topic"][a:b], shares=arrays["share_value"][a:b])
        for row, a, b in zip(
            _decode_rows("snapshot", _SNAPSHOT_COLUMNS, arrays), cuts[:-1], cuts[1:], strict=True
        )
    ]
    return History([Event(**row) for row in _decode_rows("event", _EVENT_COLUMNS, arrays)], trace)


def _joined(parts: list[np.ndarray], dtype: type) -> np.ndarray:
    return np.concatenate([np.zeros(0, dtype), *parts])


def _encode_rows(prefix: str, columns: dict[str, _Column], rows: list[Any]) -> Arrays:
    return {
        f"{prefix}_{name}": (
            (prefix,),
            np.array([encode(getattr(row, name)) for row in rows], dtype),
        )
        for name, (dtype, encode, _) in columns.items()
    }


def _decode_rows(
    prefix: str, columns: dict[str, _Column], arrays: dict[str, np.ndarray]
) -> list[dict[str, Any]]:
    values = [map(c.decode, arrays[f"{prefix}_{name}"].tolist()) for name, c in columns.items()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]
