"""A fitted `CATVI` as built-in types and arrays, so that its pickle names no inner class."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..errors import StoreError
from ..inference.learner import Learner
from ..inference.settings import Settings
from ..inference.state import State
from ..matrices import Columns, IdentityColumns
from .groups import Arrays
from .history import decode_history, encode_history
from .learner import encode_learner, restore_learner
from .root import FORMAT


def flatten(learner: Learner, columns: Columns) -> dict[str, Any]:
    """Return the model in the store's format, with the numbering of the user's columns."""
    arrays, attributes = encode_learner(learner)
    return {
        "format": FORMAT,
        "settings": asdict(learner.state.settings),
        "arrays": _values(arrays),
        "attributes": attributes,
        "history": _values(encode_history(learner.history)),
        "width": learner.state.counts.width,
        "rows": None if isinstance(columns, IdentityColumns) else columns.rows,
    }


def rebuild(plain: dict[str, Any]) -> tuple[Learner, Columns]:
    """Return the learner and the columns that `flatten` was given."""
    if plain["format"] > FORMAT:
        raise StoreError(
            f"this CATVI was pickled in format {plain['format']}: upgrade catvi_stream"
        )
    history = decode_history(plain["history"])["topics"]
    learner = Learner(State.new(Settings(**plain["settings"])), history)
    # The arrays may be another model's, or read-only, as joblib maps them.
    arrays = {name: np.array(values) for name, values in plain["arrays"].items()}
    restore_learner(learner, arrays, plain["attributes"], plain["width"])
    counts, rows = learner.state.counts, plain["rows"]
    counts.width = plain["width"]
    return learner, IdentityColumns(counts) if rows is None else Columns.with_rows(rows)


def _values(arrays: Arrays) -> dict[str, np.ndarray]:
    return {name: values for name, (_, values) in arrays.items()}
