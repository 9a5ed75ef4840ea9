"""The themes as arrays and JSON attributes, and back. docs/store.md describes each name."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..themes.centroids import Centroids
from ..themes.learner import ThemeLearner
from ..themes.sample import BY_DOCUMENT, Sample
from ..themes.settings import ThemeSettings
from ..themes.state import ThemeClock, ThemeState
from .groups import Arrays, Damaged, check_lengths

# These are short, and an array costs a checkpoint far more than an attribute does.
_BY_GROUP = {"masses": np.float64, "sizes": np.int64, "floors": np.float32, "fixed": np.uint8}


def encode_themes(themes: ThemeLearner) -> tuple[Arrays, dict[str, Any]]:
    """Return all of the themes but their history."""
    state = themes.state
    sample, centroids = state.sample, state.centroids
    arrays: Arrays = {
        "theme_roots": (("theme_word", "theme_group"), centroids.roots[: state.n_words]),
        "theme_idf": (("theme_word",), state.idf),
        "sample_offsets": (("sample_boundary",), sample.offsets),
        "sample_words": (("sample_term",), sample.words),
        "sample_repeats": (("sample_term",), sample.repeats),
        **{f"sample_{name}": (("sample_document",), getattr(sample, name)) for name in BY_DOCUMENT},
        "example_texts": (("example",), np.array(list(themes.examples.values()), object)),
    }
    attributes = {
        **{name: getattr(centroids, name).tolist() for name in _BY_GROUP},
        **{name: getattr(state, name).tolist() for name in ("ids", "onsets", "counts")},
        "settings": asdict(state.settings),
        "clock": asdict(state.clock),
        "likeness_limit": state.likeness_limit,
        "pinned": sorted(state.pinned),
        "hidden": sorted(state.hidden),
        "seeds": list(state.seeds.items()),
        "first_words": list(state.first_words.items()),
        "example_serials": list(themes.examples),
    }
    return arrays, {"themes": attributes}


def decode_themes(
    arrays: dict[str, np.ndarray], attributes: dict[str, Any], n_words: int
) -> ThemeLearner:
    """Undo `encode_themes`, for a vocabulary of so many words."""
    saved = attributes["themes"]
    _check_consistency(arrays, saved, n_words)
    sample = Sample(
        arrays["sample_offsets"].astype(np.int64),
        arrays["sample_words"].astype(np.int32),
        arrays["sample_repeats"].astype(np.uint8),
        **{name: arrays[f"sample_{name}"].astype(kind) for name, kind in BY_DOCUMENT.items()},
    )
    by_group = (np.array(saved[name], kind) for name, kind in _BY_GROUP.items())
    state = ThemeState(
        sample,
        arrays["theme_idf"].astype(np.float32),
        Centroids(np.array(arrays["theme_roots"], np.float32, order="C"), *by_group),
        np.array(saved["ids"], np.int64),
        np.array(saved["onsets"], np.int64),
        np.array(saved["counts"], np.float64),
        ThemeClock(**saved["clock"]),
        dict(saved["first_words"]),
        saved["likeness_limit"],
        set(saved["pinned"]),
        set(saved["hidden"]),
        dict(saved["seeds"]),
        ThemeSettings(**saved["settings"]),
    )
    state.grow_words(n_words)
    examples = zip(saved["example_serials"], arrays["example_texts"].tolist(), strict=True)
    return ThemeLearner(state, examples=dict(examples))


def _check_consistency(arrays: dict[str, np.ndarray], saved: dict[str, Any], n_words: int) -> None:
    """Raise `Damaged` if an index is out of range, since the kernels would trust it."""
    (n_rows, n_groups), offsets = arrays["theme_roots"].shape, arrays["sample_offsets"]
    sizes = {
        ("theme_idf",): n_rows,
        ("sample_words", "sample_repeats"): offsets[-1],
        tuple(f"sample_{name}" for name in BY_DOCUMENT): len(offsets) - 1,
    }
    check_lengths(arrays, sizes)
    by_group = {name: np.array(saved[name]) for name in (*_BY_GROUP, "ids", "onsets", "counts")}
    check_lengths(by_group, {(*_BY_GROUP, "ids", "onsets"): n_groups, ("counts",): n_groups + 1})
    for name, least, limit in (("sample_words", 0, n_rows), ("sample_labels", -1, n_groups)):
        if not ((arrays[name] >= least) & (arrays[name] < limit)).all():
            raise Damaged(f"{name} is out of range")
    for name in ("seeds", "first_words"):
        if not all(0 <= word < n_words for _, words in saved[name] for word in words):
            raise Damaged(f"the themes' {name} are out of range")
    if n_rows > n_words or offsets[0] != 0 or (np.diff(offsets) < 0).any():
        raise Damaged("the themes do not fit the vocabulary, or sample_offsets is out of order")
