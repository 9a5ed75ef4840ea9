"""A session as arrays and JSON attributes, and back. docs/store.md describes each name."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from ..documents import Documents
from ..inference.measure import Usage
from ..inference.monitor import Monitor
from ..inference.state import Clock
from ..inference.window import Window
from ..session import Session
from ..snippets import Snippet
from ..text.vocabulary import Vocabulary
from .groups import Arrays, Damaged


def encode_session(session: Session) -> tuple[Arrays, dict[str, Any]]:
    state, vocabulary = session.state, session.vocabulary
    counts, window = state.counts, state.window
    arrays: Arrays = {
        "counts": (("word", "slot"), counts.stored),
        "word_totals": (("word",), counts.word_totals[: counts.n_words]),
        "stems": (("word",), np.array(vocabulary.stems, object)),
        "spellings": (("word",), vocabulary.spellings),
        "votes": (("word",), vocabulary.votes),
        "candidates": (("candidate",), np.array(list(vocabulary.candidates), object)),
        "ids": (("slot",), state.ids),
        "onsets": (("slot",), state.onsets),
        "masses": (("slot",), state.masses),
        "tables": (("slot",), state.usage.tables),
        "slot_totals": (("slot",), counts.slot_totals),
        "window_offsets": (("boundary",), window.documents.offsets),
        "window_times": (("document",), window.times),
        "window_words": (("token",), window.documents.words),
        "window_labels": (("token",), window.labels),
        "window_predictive": (("token",), window.predictive),
        "snippet_texts": (("snippet",), np.array([each.text for each in session.snippets], object)),
        "snippet_times": (("snippet",), np.array([each.time for each in session.snippets], float)),
        "positions": (
            ("pass",),
            np.array([json.dumps(each) for each in session.positions], object),
        ),
    }
    attributes = {
        "settings": session.settings,
        "clock": asdict(state.clock),
        "monitor": asdict(session.learner.monitor),
        "scale": counts.scale,
        "exposure": state.usage.exposure,
        "remembered": state.usage.documents,
        "next_id": state.next_id,
        "window_complete": window.complete,
        "skipped": session.skipped,
        "fields": session.fields,
        "outputs": session.outputs,
    }
    return arrays, attributes


def decode_session(arrays: dict[str, np.ndarray], attributes: dict[str, Any]) -> Session:
    try:
        _check_consistency(arrays)
        return _decode(arrays, attributes)
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise Damaged(f"it is incomplete ({error!r})") from error


def _decode(arrays: dict[str, np.ndarray], attributes: dict[str, Any]) -> Session:
    session = Session.new(attributes["settings"])
    session.positions = list(map(json.loads, arrays["positions"]))
    session.skipped, session.fields = attributes["skipped"], attributes["fields"]
    session.outputs = attributes["outputs"]
    session.snippets.extend(map(Snippet, arrays["snippet_texts"], arrays["snippet_times"].tolist()))
    session.learner.monitor = Monitor(**attributes["monitor"])
    session.vocabulary = Vocabulary(
        session.vocabulary.limit,
        arrays["stems"].tolist(),
        arrays["spellings"],
        arrays["votes"],
        dict.fromkeys(arrays["candidates"].tolist()),
    )

    state = session.state
    state.clock, state.next_id = Clock(**attributes["clock"]), attributes["next_id"]
    state.ids, state.onsets, state.masses = arrays["ids"], arrays["onsets"], arrays["masses"]
    state.usage = Usage(arrays["tables"], attributes["exposure"], attributes["remembered"])
    state.window = Window(
        Documents(arrays["window_offsets"], arrays["window_words"]),
        arrays["window_times"],
        arrays["window_labels"],
        arrays["window_predictive"],
        attributes["window_complete"],
    )

    counts, (n_words, n_slots) = state.counts, arrays["counts"].shape
    counts.add_slots(n_slots - 1)
    counts.grow_words(n_words, n_words, session.vocabulary.limit)
    counts.stored[:], counts.word_totals[:n_words] = arrays["counts"], arrays["word_totals"]
    counts.slot_totals, counts.scale = arrays["slot_totals"], attributes["scale"]
    return session


def _check_consistency(arrays: dict[str, np.ndarray]) -> None:
    """The kernels trust their indices, so a store must not be able to hand them bad ones."""
    (n_words, n_slots), offsets = arrays["counts"].shape, arrays["window_offsets"]
    sizes = {
        ("word_totals", "stems", "spellings", "votes"): n_words,
        ("ids", "onsets", "masses", "tables", "slot_totals"): n_slots,
        ("window_times",): len(offsets) - 1,
        ("window_words", "window_labels", "window_predictive"): offsets[-1],
    }
    for names, size in sizes.items():
        for name in names:
            if arrays[name].shape != (size,):
                raise Damaged(f"{name} has the wrong length")
    if not (np.isfinite(arrays["masses"]) & (arrays["masses"] > 0)).all():
        raise Damaged("masses is out of range")
    for name, limit in (("window_words", n_words), ("window_labels", n_slots)):
        if ((arrays[name] < 0) | (arrays[name] >= limit)).any():
            raise Damaged(f"{name} is out of range")
    if offsets[0] != 0 or (np.diff(offsets) < 0).any() or not n_slots:
        raise Damaged("window_offsets is out of order")
