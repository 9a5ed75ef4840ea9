"""Where a store's sentence vectors come from, and the checks that they stay the same."""

import logging
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

import numpy as np

from ..errors import InputError, SettingError
from ..execution.executor import Executor
from .encoders import load_encoder

progress = logging.getLogger("catvi_stream.embedding")  # says, at DEBUG, how far a batch has come

ENGLISH = "Xenova/all-MiniLM-L6-v2"
MULTILINGUAL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
FUNCTION, FIELD = "(function)", "(field)"  # in place of a model's name
_PROBE = "The quick brown fox asks for a refund."  # a function is known by its vector for this
_SAME = 0.99  # the least cosine of one function's vectors on two machines
_RUN, _LONGEST_RUN = 64, 4_096  # texts that one thread takes at a time, and one worker


@dataclass(frozen=True)
class Meaning:
    """A hub's model, a folder, a user's function, or a field of the records."""

    model: str
    weights: str = ""  # the model's file
    digest: str = ""  # of that file
    dimensions: int = 0  # 0 until the first vector
    probe: list[int] = field(default_factory=list)
    function: Callable[[list[str]], Any] | None = None  # never saved

    @classmethod
    def checked(cls, given: Any, languages: Sequence[str]) -> Self | None:
        """Read a user's setting, without loading anything."""
        if given is None or given is False:
            return None
        if given is True:
            return cls(ENGLISH if tuple(languages) == ("en",) else MULTILINGUAL)
        if isinstance(given, str | os.PathLike) and (name := os.fspath(given)):
            path = os.path.abspath(os.path.expanduser(name))
            is_path = not isinstance(given, str) or name.startswith((".", "~", "/"))
            return cls(path if is_path or os.path.isdir(path) else name)
        # A SentenceTransformer can be called too, but not with texts.
        if callable(function := getattr(given, "encode", given)) and not isinstance(given, str):
            return cls(FUNCTION, function=function)
        raise SettingError(
            f"meaning must be True, a model's name, a folder or a function; got {given!r:.60}"
        )

    def __deepcopy__(self, _: object) -> Self:
        return self  # a function may hold a large model

    @property
    def stored(self) -> dict[str, Any]:
        """What a store records of it."""
        return {k: v for k, v in asdict(replace(self, function=None)).items() if k != "function"}

    @property
    def can_embed(self) -> bool:
        """Whether texts can get vectors here, without bringing their own."""
        return self.model != FIELD and (self.model != FUNCTION or self.function is not None)

    def identified(self) -> Self:
        """Return it with what it will be known by. This loads a model, and may download it."""
        if self.function is not None:
            try:
                return replace(self, probe=self._vectors([_PROBE])[0].tolist())
            except InputError:  # it may know only the user's own texts
                return self
        if not self.can_embed:
            return self
        encoder = load_encoder(self.model, self.weights)
        return replace(self, weights=encoder.weights, digest=encoder.digest)

    def replaced_by(self, given: "Meaning", store: str) -> Self:
        """Return it as a user has named it again, or refuse a source of other vectors."""
        if given.model == self.model and given.function is None:
            return self
        if not self.digest and not given.digest and FUNCTION in (given.model, self.model):
            is_same = given.function is not None and _agree(self.probe, given.identified().probe)
        else:
            is_same = bool(self.digest) and given.identified().digest == self.digest
        if not is_same:
            named = "this function" if given.function else given.model
            raise SettingError(
                f"{store} was made with meaning={self.model!r}, and {named} gives other vectors: "
                "use the same model, or a new store"
            )
        return replace(self, model=given.model, function=given.function)

    def embed(self, texts: Sequence[str], executor: Executor) -> np.ndarray:
        """Return a row of small whole numbers for each text. A blank text gets zeros."""
        filled = [nth for nth, text in enumerate(texts) if text.strip()]
        wanted = [texts[nth].encode(errors="replace").decode() for nth in filled]
        if wanted and not self.can_embed:
            how = "give it again with meaning=" if self.model == FUNCTION else "use vector_field="
            source = "a function" if self.model == FUNCTION else "a field of its records"
            raise SettingError(f"this store's vectors came from {source}: to read texts, {how}")
        if self.function is not None:  # which need not be safe on threads
            found = [self._vectors(wanted)] if wanted else []
        else:
            size = executor.run_length(len(wanted), _RUN, _LONGEST_RUN)
            found, runs = [], (wanted[at : at + size] for at in range(0, len(wanted), size))
            for vectors in executor.map_in_order(Meaning._vectors_by_run, self, runs):
                found.append(vectors)
                progress.debug("%d of %d", min(size * len(found), len(wanted)), len(wanted))
        embeddings = np.zeros(
            (len(texts), found[0].shape[1] if found else self.dimensions), np.int8
        )
        embeddings[filled] = np.vstack(found) if found else 0
        return embeddings

    def quantised(self, vectors: Any, place_of: Callable[[int], str], size: int) -> np.ndarray:
        """Return so many vectors as small whole numbers, or say which is wrong and how."""
        rows, dimensions = [], self.dimensions
        for nth, vector in enumerate(vectors):
            try:
                row = np.asarray(_parsed(vector) if isinstance(vector, str) else vector, float)
            except (TypeError, ValueError):
                row = np.zeros(())
            dimensions = dimensions or row.size
            if row.ndim != 1 or not row.size:
                raise InputError(f"{place_of(nth)} is no list of numbers, but {vector!r:.40}")
            if len(row) != dimensions:
                raise InputError(f"{place_of(nth)} has {len(row)} numbers, and others {dimensions}")
            if not np.isfinite(row).all():
                raise InputError(f"{place_of(nth)} holds NaN or an infinity")
            rows.append(np.rint(row / (abs(row).max() or 1) * 127))
        if len(rows) != size:
            raise InputError(f"{self.model} gave {len(rows)} vectors for {size} texts")
        return np.array(rows, np.int8).reshape(size, dimensions)

    def _vectors_by_run(self, texts: list[str]) -> np.ndarray:
        """Embed in the same groups on any executor, since a text's mates can move its vector."""
        return np.vstack(
            [self._vectors(texts[at : at + _RUN]) for at in range(0, len(texts), _RUN)]
        )

    def _vectors(self, texts: list[str]) -> np.ndarray:
        encode: Any = self.function
        if encode is None:
            _, digest, encode = load_encoder(self.model, self.weights)
            if self.digest and digest != self.digest:
                raise SettingError(
                    f"the model {self.model} has changed since this store was made: its "
                    f"{self.weights} had the SHA-256 {self.digest}. Name a folder with that file"
                )
        try:
            vectors = list(encode(texts))[: len(texts) + 1]
        except Exception as error:
            raise InputError(f"{self.model} failed to embed some texts: {error!r:.200}") from error
        shown = [*texts, ""]
        return self.quantised(vectors, lambda nth: f"the vector for {shown[nth]!r:.40}", len(texts))


def _parsed(cell: str) -> list[float]:
    """Read a vector as a CSV file holds it, with commas or without."""
    return list(map(float, cell.strip("[]() \n").replace(",", " ").split()))


def _agree(probe: list[int], other: list[int]) -> bool:
    if not probe or not other:
        return True  # there is nothing to go by
    norms = np.linalg.norm(probe) * np.linalg.norm(other)
    return len(probe) == len(other) and np.dot(probe, other) >= _SAME * norms
