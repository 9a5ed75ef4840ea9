"""What is done to records before the model sees them. It has no state, so any worker can do it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..execution.executor import ALONE, Executor
from ..sources.records import RecordBatch
from ..text.analysis import Tokens, analyse, passages_of
from ..text.lexicon import Lexicon
from ..text.rules import TextRules
from .meaning import Meaning


class Prepared(NamedTuple):
    """A batch of records with their tokens and their embeddings."""

    records: RecordBatch
    tokens: Tokens
    embeddings: np.ndarray  # by passage, if texts are split; no columns without meaning
    is_embedded: np.ndarray | None = None  # by record, if only some may be

    def with_embedded(self, marks: np.ndarray, meaning: Meaning, executor: Executor) -> "Prepared":
        """Return the batch with the marked records embedded too."""
        if self.is_embedded is None or not self.embeddings.size:
            return self
        if not (missing := marks & ~self.is_embedded).any():
            return self
        more = _embedded(self.records, missing, self.tokens.lexicon.rules, meaning, executor)
        return self._replace(
            embeddings=self.embeddings + more, is_embedded=self.is_embedded | marks
        )

    def under(self, rules: TextRules) -> "Prepared":
        """Return the batch as these rules tokenise it, should they have changed meanwhile."""
        if self.tokens.lexicon.rules == rules:
            return self
        return self._replace(tokens=prepare(self.records, rules).tokens)


def prepare(
    records: RecordBatch,
    rules: TextRules,
    meaning: Meaning | None = None,
    vector_field: str | None = None,
    executor: Executor = ALONE,
    lexicon: Lexicon | None = None,
    stride: int = 1,
) -> Prepared:
    """Tokenise a batch, and embed one in `stride` of its texts. The others get zeros.

    It does not matter which texts a worker has tokenised already.
    """
    tokens = analyse(records.groups or records.texts, rules, lexicon)
    if meaning is None:
        return Prepared(records, tokens, np.zeros((len(tokens.digests), 0), np.int8))
    if vector_field is None:
        is_embedded = np.arange(len(records)) % stride == 0
        embeddings = _embedded(records, is_embedded, rules, meaning, executor)
        return Prepared(records, tokens, embeddings, is_embedded)
    embeddings = _brought(records, meaning, vector_field)
    if tokens.passages is not None:
        embeddings = embeddings.repeat(np.diff(tokens.passages.firsts), axis=0)
    kept = [{k: v for k, v in (each or {}).items() if k != vector_field} for each in records.kept]
    return Prepared(replace(records, kept=[each or None for each in kept]), tokens, embeddings)


def _embedded(
    records: RecordBatch, marks: np.ndarray, rules: TextRules, meaning: Meaning, executor: Executor
) -> np.ndarray:
    """Return a row for each passage, which is zeros unless its record is marked."""
    texts = [
        passage if is_marked else ""
        for text, is_marked in zip(records.texts, marks.tolist(), strict=True)
        for passage in passages_of(text, rules.split)
    ]
    return meaning.embed(texts, executor)


def _brought(records: RecordBatch, meaning: Meaning, field: str) -> np.ndarray:
    vectors = [(kept or {}).get(field) for kept in records.kept]
    for id_, vector in zip(records.ids, vectors, strict=True):
        if vector is None:
            raise InputError(f"record {id_} has no vector in the field {field!r}")
    return meaning.quantised(
        vectors, lambda nth: f"{field!r} of record {records.ids[nth]}", len(records)
    )
