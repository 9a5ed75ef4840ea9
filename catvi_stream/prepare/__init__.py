"""What is done to records before the model sees them. It has no state, so any worker can do it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..execution.executor import ALONE, Executor
from ..sources.records import RecordBatch
from ..text.analysis import Tokens, analyse, passages_of
from ..text.rules import TextRules
from .meaning import Meaning


class Prepared(NamedTuple):
    """A batch of records with their tokens and their embeddings."""

    records: RecordBatch
    tokens: Tokens
    embeddings: np.ndarray  # by passage, if texts are split; no columns without meaning


def prepare(
    records: RecordBatch,
    rules: TextRules,
    meaning: Meaning | None = None,
    vector_field: str | None = None,
    executor: Executor = ALONE,
) -> Prepared:
    """Tokenise and embed a batch. It does not matter which texts a worker has tokenised already."""
    tokens = analyse(records.groups or records.texts, rules)
    if meaning is None:
        return Prepared(records, tokens, np.zeros((len(tokens.digests), 0), np.int8))
    if vector_field is None:
        texts = [passage for text in records.texts for passage in passages_of(text, rules.split)]
        return Prepared(records, tokens, meaning.embed(texts, executor))
    embeddings = _brought(records, meaning, vector_field)
    if tokens.passages is not None:
        embeddings = embeddings.repeat(np.diff(tokens.passages.firsts), axis=0)
    kept = [{k: v for k, v in (each or {}).items() if k != vector_field} for each in records.kept]
    return Prepared(replace(records, kept=[each or None for each in kept]), tokens, embeddings)


def _brought(records: RecordBatch, meaning: Meaning, field: str) -> np.ndarray:
    vectors = [(kept or {}).get(field) for kept in records.kept]
    for id_, vector in zip(records.ids, vectors, strict=True):
        if vector is None:
            raise InputError(f"record {id_} has no vector in the field {field!r}")
    return meaning.quantised(
        vectors, lambda nth: f"{field!r} of record {records.ids[nth]}", len(records)
    )
