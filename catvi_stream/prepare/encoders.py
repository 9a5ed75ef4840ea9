"""Loads a sentence encoder from a hub or a folder: on onnxruntime if it can, or else on PyTorch."""

import hashlib
import itertools
import json
import threading
from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import SettingError
from ..extras import require
from ..network.urls import safe_line

_ONNX_WEIGHTS = "onnx/model_quantized.onnx", "onnx/model.onnx", "model.onnx"
_TORCH_WEIGHTS = "model.safetensors"
_MOST_PIECES = 256  # of a text, which is what the default model was trained on
_MOST_CHARACTERS = 16 * _MOST_PIECES

_loading = threading.Lock()


class Encoder(NamedTuple):
    """A model that is ready to use."""

    weights: str  # the name of the file that holds them
    digest: str  # of that file
    encode: Callable[[Sequence[str]], np.ndarray]


def load_encoder(model: str, weights: str = "") -> Encoder:
    """Return a model, with those `weights` or the first that it has. Each process loads it once."""
    with _loading:
        return _load(model, weights or _first_file(model, (*_ONNX_WEIGHTS, _TORCH_WEIGHTS))[0])


@lru_cache(2)
def _load(model: str, weights: str) -> Encoder:
    name, path = _first_file(model, [weights])
    try:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        encode = _torch_encoder(model) if name == _TORCH_WEIGHTS else _OnnxEncoder(model, path)
    except SettingError:
        raise
    except Exception as error:  # each library has errors of its own
        raise SettingError(f"the model {model} cannot be loaded: {safe_line(error)}") from None
    return Encoder(name, digest, encode)


def _first_file(model: str, names: Sequence[str]) -> tuple[str, Path]:
    """Return the first of these files that a model has. One fetched before needs no network."""
    if (folder := Path(model)).is_absolute():
        for name in names:
            if (folder / name).is_file():
                return name, folder / name
        cause = f"has no {' or '.join(names)}" if folder.is_dir() else "is no folder"
        raise SettingError(f"the model {model} {cause}; if it has moved, name it with --meaning")
    hub = require("huggingface_hub", "meaning", "learning by meaning")
    failure: Exception | None = None
    # A download with `local_files_only` may still call the hub, so the cache is asked by itself.
    for find, name in itertools.product((hub.try_to_load_from_cache, hub.hf_hub_download), names):
        try:
            if isinstance(path := find(model, name), str):
                return name, Path(path)
        except Exception as error:  # a missing file and a missing network can look alike
            failure = error
    raise SettingError(
        f"the model {model} is no folder here, and cannot be fetched from the Hugging Face hub: "
        f"check its name and the network, or name a folder that holds it ({safe_line(failure)})"
    )


class _OnnxEncoder:
    """Reads one text at a time, since a quantised model's vector depends on its batch mates."""

    def __init__(self, model: str, weights: Path) -> None:
        runtime = require("onnxruntime", "meaning", "learning by meaning")
        tokenizers = require("tokenizers", "meaning", "learning by meaning")
        runtime.disable_telemetry_events()
        options = runtime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        self._session = runtime.InferenceSession(weights, options, ["CPUExecutionProvider"])
        self._inputs = [each.name for each in self._session.get_inputs()]
        described = json.loads(_first_file(model, ["tokenizer.json"])[1].read_bytes())
        cut = {"direction": "Right", "strategy": "LongestFirst", "stride": 0}
        described |= {"padding": None, "truncation": cut | {"max_length": _MOST_PIECES}}
        tokenizer = tokenizers.Tokenizer.from_str(json.dumps(described))
        self._tokenizer = tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer

    def __call__(self, texts: Sequence[str]) -> np.ndarray:
        return np.array([self._encode(text[:_MOST_CHARACTERS]) for text in texts])

    def _encode(self, text: str) -> np.ndarray:
        pieces = np.array([self._tokenizer.encode(text).ids], np.int64)
        given = {"input_ids": pieces, "attention_mask": np.ones_like(pieces)}
        inputs = {name: given.get(name, np.zeros_like(pieces)) for name in self._inputs}
        output = self._session.run(None, inputs)[0][0]
        return output.mean(axis=0) if output.ndim == 2 else output


def _torch_encoder(model: str) -> Callable[[Sequence[str]], np.ndarray]:
    purpose = f"the model {model}, which has no ONNX file,"
    library = require("sentence_transformers", "multilingual", purpose)
    try:
        loaded: Any = library.SentenceTransformer(model, device="cpu", local_files_only=True)
    except Exception:  # so far only its weights have been fetched
        loaded = library.SentenceTransformer(model, device="cpu")
    in_use = threading.Lock()  # PyTorch has threads of its own

    def encode(texts: Sequence[str]) -> np.ndarray:
        with in_use:
            return loaded.encode(
                [text[:_MOST_CHARACTERS] for text in texts], show_progress_bar=False
            )

    return encode
