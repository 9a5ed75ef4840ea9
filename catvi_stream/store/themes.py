"""The themes as arrays and JSON attributes, and back. docs/store.md describes each name."""

from dataclasses import asdict
from typing import Any

import msgspec
import numpy as np

from ..themes.centroids import Centroids
from ..themes.corrections import Correction, Corrections
from ..themes.model import Suggestion, Themes
from ..themes.rhythm import Rhythm
from ..themes.sample import BY_DOCUMENT, Sample
from ..themes.settings import ThemeSettings
from ..themes.space import Space
from ..themes.state import Peak, ThemeClock, ThemeState
from ..themes.surges import Surges
from .groups import Arrays, Damaged, check_lengths
from .panels import decode_panel, encode_panel

# These are short, and an array costs a checkpoint far more than an attribute does.
_BY_GROUP = {"masses": np.float64, "sizes": np.int64, "floors": np.float32, "fixed": np.uint8}


def encode_themes(themes: Themes) -> tuple[Arrays, dict[str, Any]]:
    """Return all of the themes but their history."""
    state = themes.state
    sample, centroids, space, surges = state.sample, state.centroids, state.space, state.surges
    texts = (themes.texts.get(serial, "") for serial in sample.serials.tolist())
    arrays: Arrays = {
        "theme_roots": (("theme_word", "theme_group"), centroids.roots[: state.n_words]),
        "theme_idf": (("theme_word",), space.idf),
        "sample_offsets": (("sample_boundary",), sample.offsets),
        "sample_words": (("sample_term",), sample.words),
        "sample_repeats": (("sample_term",), sample.frequencies),
        **{f"sample_{name}": (("sample_document",), getattr(sample, name)) for name in BY_DOCUMENT},
        "sample_texts": (("sample_document",), np.array(list(map(_savable, texts)), object)),
    }
    del arrays["sample_embeddings"]
    if len(space.centre):
        arrays["sample_embeddings"] = (
            ("sample_document", "meaning"),
            sample.embeddings.reshape(len(sample), len(space.centre)),
        )
        arrays["theme_meanings"] = (
            ("theme_group", "meaning"),
            centroids.meanings.reshape(len(centroids), len(space.centre)),
        )
    if len(surges.rhythm.hours):
        arrays["rhythm_hours"] = ("hour",), surges.rhythm.hours
        arrays["rhythm_counts"] = ("hour", "watched_theme"), surges.rhythm.counts
    arrays["surge_runs"] = ("watched_theme", "rise", "sum"), surges.runs
    if state.corrections:
        arrays["corrections"] = ("correction",), as_texts(list(state.corrections.items()))
    if themes.locks:
        arrays["locks"] = (
            ("lock",),
            as_texts([(n, encode_panel(p)) for n, p in themes.locks.items()]),
        )
    attributes = {
        **{name: getattr(centroids, name).tolist() for name in _BY_GROUP},
        **{name: getattr(state, name).tolist() for name in ("ids", "onsets")},
        **{
            name: list(getattr(state, name).items())
            for name in ("first_words", "leaves", "broader", "peaks")
        },
        "surges": [*(each.tolist() for each in (surges.ids, surges.past, surges.is_told)), surges.basis],
        "settings": asdict(state.settings),
        "clock": asdict(state.clock),
        "likeness_limit": state.likeness_limit,
        "centre": space.centre.tolist(),
        "meaning_share": space.meaning_share,
        "suggestions": list(themes.suggestions.items()),
        "former_weights": list(themes.former_weights.items()),
    }
    return arrays, {"themes": attributes}


def decode_themes(
    arrays: dict[str, np.ndarray], attributes: dict[str, Any], n_words: int
) -> Themes:
    """Undo `encode_themes`, for a vocabulary of so many words."""
    saved = attributes["themes"]
    n_documents, n_groups = len(arrays["sample_labels"]), len(saved["ids"])
    arrays = {
        "sample_embeddings": np.zeros((n_documents, 0)),
        "theme_meanings": np.zeros((n_groups, 0)),
    } | arrays
    _check_consistency(arrays, saved, n_words)
    sample = Sample(
        arrays["sample_offsets"].astype(np.int64),
        arrays["sample_words"].astype(np.int32),
        arrays["sample_repeats"].astype(np.uint8),
        **{name: arrays[f"sample_{name}"].astype(kind) for name, kind in BY_DOCUMENT.items()},
    )
    roots = np.array(arrays["theme_roots"], np.float32, order="C")
    by_group = (np.array(saved[name], kind) for name, kind in _BY_GROUP.items())
    centre = np.array(saved["centre"], np.float32)
    state = ThemeState(
        ThemeSettings(**saved["settings"]),
        ThemeClock(**saved["clock"]),
        sample,
        Space(arrays["theme_idf"].astype(np.float32), centre, saved["meaning_share"]),
        Centroids(roots, arrays["theme_meanings"].astype(float), *by_group),
        np.array(saved["ids"], np.int64),
        np.array(saved["onsets"], np.int64),
        dict(saved["first_words"]),
        saved["likeness_limit"],
        dict(saved["leaves"]),
        dict(saved["broader"]),
        Corrections(from_texts(arrays.get("corrections"), tuple[int, Correction])),
        {id: Peak(*peak) for id, peak in saved["peaks"]},
        _decode_surges(arrays, *saved["surges"]) if "surges" in saved else Surges(),
    )
    state.grow_words(n_words)
    texts = zip(sample.serials.tolist(), arrays["sample_texts"].tolist(), strict=True)
    return Themes(
        state,
        texts={serial: text for serial, text in texts if text},
        locks={n: decode_panel(p) for n, p in from_texts(arrays.get("locks"), tuple[int, dict])},
        suggestions={id: Suggestion(*said) for id, said in saved["suggestions"]},
        former_weights=dict(saved["former_weights"]),
    )


def _decode_surges(
    arrays: dict[str, np.ndarray], ids: list[int], past: list[float], told: list[bool], basis: Any
) -> Surges:
    hours = arrays.get("rhythm_hours", np.zeros(0)).astype(np.int64)
    counts = np.array(arrays.get("rhythm_counts", ()), np.float32).reshape(len(hours), len(ids))
    runs = np.array(arrays["surge_runs"], float).reshape(len(ids), *Surges().runs.shape[1:])
    by_theme = np.array(ids), np.array(past, float), runs, np.array(told, bool)
    return Surges(*by_theme, Rhythm(hours, counts), tuple(basis))


def as_texts(values: list[Any]) -> np.ndarray:
    """Return an array with each value as JSON."""
    return np.array([msgspec.json.encode(value).decode() for value in values], object)


def from_texts(texts: np.ndarray | None, kind: Any) -> list[Any]:
    """Undo `as_texts`, if the array is there. A value that is not of the kind is a ValueError."""
    return [] if texts is None else list(map(msgspec.json.Decoder(kind).decode, texts.tolist()))


def _savable(text: str) -> str:
    return text if text.isascii() else text.encode(errors="replace").decode()


def _check_consistency(arrays: dict[str, np.ndarray], saved: dict[str, Any], n_words: int) -> None:
    """Raise `Damaged` if an index is out of range, since the kernels would trust it."""
    (n_rows, n_groups), offsets = arrays["theme_roots"].shape, arrays["sample_offsets"]
    flat = (f"sample_{name}" for name in (*BY_DOCUMENT, "texts") if name != "embeddings")
    sizes = {
        ("theme_idf",): n_rows,
        ("sample_words", "sample_repeats"): offsets[-1],
        tuple(flat): len(offsets) - 1,
    }
    check_lengths(arrays, sizes)
    by_group = {name: np.array(saved[name]) for name in (*_BY_GROUP, "ids", "onsets")}
    check_lengths(by_group, {tuple(by_group): n_groups})
    for name, n in (("sample_embeddings", len(offsets) - 1), ("theme_meanings", n_groups)):
        if arrays[name].shape != (n, len(saved["centre"])):
            raise Damaged(f"{name} has the wrong shape")
    for name, least, limit in (("sample_words", 0, n_rows), ("sample_labels", -1, n_groups)):
        if not ((arrays[name] >= least) & (arrays[name] < limit)).all():
            raise Damaged(f"{name} is out of range")
    lists = *dict(saved["first_words"]).values(), *(words for _, (_, words) in saved["peaks"])
    if not all(0 <= word < n_words for words in lists for word in words):
        raise Damaged("the themes' first_words or peaks are out of range")
    if not set(arrays["sample_leaves"].tolist()) <= {-1, *dict(saved["leaves"])}:
        raise Damaged("sample_leaves is out of range")
    if n_rows > n_words or offsets[0] != 0 or (np.diff(offsets) < 0).any():
        raise Damaged("the themes do not fit the vocabulary, or sample_offsets is out of order")
