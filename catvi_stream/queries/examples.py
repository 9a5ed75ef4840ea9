"""Turns what a user teaches with into examples, which need no model of meaning to be read again."""

from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np

from ..errors import SettingError
from ..model.prediction import Predictor
from ..model.session import Session
from ..prepare import prepare
from ..sources.records import RecordBatch
from ..text.analysis import digests_of, tidy_opening
from ..themes.corrections import Example
from ..themes.space import Encoded

_MOST_EXAMPLES = 10_000


def examples_in(
    session: Session, predictor: Predictor, batches: Iterable[RecordBatch]
) -> tuple[list[Example], dict[str, str]]:
    """Return an example for each record or passage, and their stems' spellings."""
    examples, spellings = list[Example](), dict[str, str]()
    meaning, field = predictor.meaning, predictor.vector_field
    if meaning is not None and not meaning.can_embed and field is None:
        meaning = None  # the examples' neighbours will lend them a meaning
    for records in batches:
        prepared = prepare(records, predictor.rules, meaning, field)
        tokens = predictor.repeats.without_boilerplate(prepared.tokens)
        parts = predictor.parts_of(prepared, tokens, predictor.vocabulary.encode(tokens)[0])
        passages, stems = parts.tokens.passages, tokens.stems()
        rows = (tokens.by_passage() if passages else tokens).documents
        texts = chain.from_iterable(passages.openings) if passages else records.texts
        spellings |= {k: v for k, v in zip(stems, tokens.spellings(), strict=True) if k}
        for nth, (text, (start, stop)) in enumerate(
            zip(texts, pairwise(rows.offsets), strict=True)
        ):
            if opening := tidy_opening(text):
                own = [stems[word] for word in rows.words[start:stop].tolist()]
                kept = opening if session.snippets.maxlen else ""
                examples.append(_example(parts.encoded, nth, own, kept))
        if len(examples) > _MOST_EXAMPLES:
            raise SettingError(f"one lesson takes at most {_MOST_EXAMPLES:,} examples")
    return examples, spellings


def remembered_examples(session: Session, ids: Sequence[Any]) -> list[Example]:
    """Return the remembered documents that have these ids, or refuse an id by name."""
    sample, examples = session.themes.state.sample, list[Example]()
    for id_, digest in zip(ids, digests_of(list(map(str, ids))), strict=True):
        places = np.flatnonzero(sample.records == digest)
        if not len(places):
            raise SettingError(
                f"no remembered document has the id {id_!r}: teach with its text instead"
            )
        if len(places) > 1 and session.rules.split is None and len(set(sample.digests[places])) > 1:
            raise SettingError(
                f"several documents have the id {id_!r}: teach with its text instead"
            )
        examples += (example_at(session, place) for place in places.tolist())
    return examples


def example_at(session: Session, place: int) -> Example:
    """Return the document at a place in the themes' sample."""
    sample, stems = session.themes.state.sample, session.vocabulary.stems
    encoded = sample.encoded(np.array([place]))
    own = [stems[word] for word in encoded.documents.words.tolist()]
    text = tidy_opening(session.themes.texts.get(sample.serials.item(place), ""))
    return _example(encoded, 0, own, text)


def _example(encoded: Encoded, row: int, stems: list[str], text: str) -> Example:
    embedding, phrasing = encoded.embeddings[row].tolist(), encoded.phrasings.item(row)
    return Example(encoded.digests.item(row), stems, text, embedding, phrasing)
