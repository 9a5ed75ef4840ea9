"""A frozen panel as plain JSON, and back. A checkpoint's locks and a codebook both hold them so."""

import base64
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..text.repeats import TABLE_SIZE, Repeats
from ..text.vocabulary import Vocabulary
from ..themes.confidence import Calibration
from ..themes.nodes import Nodes
from ..themes.panel import Panel, frozen_panel
from ..themes.space import Space

# Each array is its little-endian bytes in Base64, which is exact, and quick to write.
_KINDS = {
    "idf": "<f4", "centre": "<f4", "digests": "<u8", "fits": "<f4", "percentiles": "<f8",
    "leaf_ids": "<i8", "usual_fits": "<f8",
    "ids": "<i8", "parents": "<i8", "floors": "<f4", "directions": "<i2",
    "values": "<f4", "columns": "<i4", "starts": "<i4", "slots": "<i4", "shingles": "<u4",
}  # fmt: skip


def encode_panel(panel: Panel) -> dict[str, Any]:
    """Return a frozen panel as plain data."""
    nodes, slots = panel.nodes, np.flatnonzero(panel.repeats.table)
    arrays = vars(panel.space) | vars(panel.calibration) | vars(nodes)
    arrays |= {
        "values": nodes.roots.data,
        "columns": nodes.roots.indices,
        "starts": nodes.roots.indptr,
    }
    arrays |= {"slots": slots, "shingles": panel.repeats.table[slots]}
    return {
        "stems": panel.vocabulary.stems,
        "spellings": panel.vocabulary.spellings.tolist(),
        "meaning_share": panel.space.meaning_share,
        **{
            n: base64.b64encode(arrays[n].astype(kind).tobytes()).decode()
            for n, kind in _KINDS.items()
        },
    }


def decode_panel(plain: dict[str, Any]) -> Panel:
    """Undo `encode_panel`. What makes no sense is a ValueError, a KeyError or a TypeError."""
    got = {
        name: np.frombuffer(base64.b64decode(plain[name]), kind).astype(kind[1:])
        for name, kind in _KINDS.items()
    }
    stems, spellings, size = list(map(str, plain["stems"])), plain["spellings"], len(got["ids"])
    roots = sp.csr_array((got["values"], got["columns"], got["starts"]), shape=(len(stems), size))
    roots.check_format()  # since the kernels trust it
    lengths = {len(stems), len(set(stems)), len(spellings), len(got["idf"])}
    is_sound = len(lengths) == 1 and len(got["parents"]) == len(got["floors"]) == size
    is_sound &= len(got["digests"]) == len(got["fits"]) and len(got["percentiles"]) == 101
    is_sound &= len(got["usual_fits"]) == len(got["leaf_ids"]) + 1 and bool(
        (got["usual_fits"] > 0).all()
    )
    is_sound &= all(np.isfinite(values).all() for values in got.values())
    is_sound &= bool(((got["slots"] >= 0) & (got["slots"] < TABLE_SIZE)).all())
    if not is_sound or not 0 <= plain["meaning_share"] <= 1 or len(set(got["ids"])) < size:
        raise ValueError("a panel's arrays do not agree")
    table = np.zeros(TABLE_SIZE if len(got["slots"]) else 0, np.uint32)
    table[got["slots"]] = got["shingles"]
    directions = got["directions"].reshape(size, len(got["centre"])).astype(np.float32)
    return frozen_panel(
        Vocabulary(
            len(stems),
            stems,
            np.array(list(map(str, spellings)), object),
            np.zeros(len(stems), np.int64),
        ),
        Repeats(table),
        Space(got["idf"], got["centre"], plain["meaning_share"]),
        Calibration(*(got[name] for name in Calibration.__annotations__)),
        Nodes(
            got["ids"], got["parents"], got["floors"], np.zeros(size, np.float32), directions, roots
        ),
    )
