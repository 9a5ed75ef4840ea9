"""A batch of documents as stems and embeddings, which any later state of a model can sort."""

from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from ..documents import Documents
from ..execution.executor import ALONE
from ..model.session import Session
from ..prepare import Prepared, prepare
from ..sources.records import RecordBatch
from ..text.analysis import analyse, passages_of
from ..text.rules import TextRules
from ..text.vocabulary import Vocabulary
from ..themes.assign import Assigned
from ..themes.centroids import places_of
from ..themes.corrections import Example
from ..themes.space import Encoded


class Shelf(NamedTuple):
    """Its rows are documents, or passages."""

    stems: list[str]  # of the batch's spellings
    tokens: Documents  # as places among those, without boilerplate
    embeddings: np.ndarray
    digests: np.ndarray
    phrasings: np.ndarray

    def under(self, rules: TextRules) -> Self:
        """Return it without the stop words that a user may have added since it was made."""
        if not rules.stop_words:
            return self
        stopped = analyse([], rules).lexicon.stems_in(rules.stop_words)
        places = [-1 if stem in stopped else nth for nth, stem in enumerate(self.stems)]
        return self._replace(tokens=self.tokens.renumbered(np.array(places, np.int32)))

    def encoded(self, vocabulary: Vocabulary, rows: np.ndarray | None = None) -> Encoded:
        """Return all the rows, or some, in a vocabulary's words."""
        tokens, some = (
            (self.tokens, slice(None)) if rows is None else (self.tokens.take(rows)[0], rows)
        )
        known = tokens.renumbered(vocabulary.lookup(self.stems)).sorted()
        unknown = tokens.lengths - known.lengths
        return Encoded(known, unknown, *(column[some] for column in self[2:]))

    def assigned(self, session: Session) -> Assigned:
        """Return each row's leaf."""
        assigner = session.snapshot().sorter.assigner
        return assigner.assign([self.encoded(panel.vocabulary) for panel in assigner.panels])

    def example(self, row: int, text: str) -> Example:
        """Return a row as an example to teach with."""
        stems = [self.stems[word] for word in self.tokens.between(row, row + 1).words.tolist()]
        embedding, phrasing = self.embeddings[row].tolist(), self.phrasings.item(row)
        return Example(self.digests.item(row), stems, text, embedding, phrasing)


class Index(NamedTuple):
    """All that a search needs of a shelf, with no string in it, so that it loads at once."""

    hashes: np.ndarray  # of the shelf's stems; they hold only within this process
    tokens: Documents

    @classmethod
    def of(cls, shelf: Shelf) -> Self:
        return cls(np.array(list(map(hash, shelf.stems)), np.int64), shelf.tokens)

    def holding(self, stems: Iterable[str]) -> np.ndarray:
        """Mark the rows that have all of some stems."""
        marks = np.ones(len(self.tokens), bool)
        for stem in stems:
            found = np.flatnonzero((self.hashes == hash(stem))[self.tokens.words])
            rows = np.searchsorted(self.tokens.offsets, found, side="right") - 1
            marks &= np.bincount(rows, minlength=len(marks)) > 0
        return marks


class Shelved(NamedTuple):
    """A batch's shelf, with what else is known of its rows."""

    shelf: Shelf
    records: RecordBatch  # without any vectors
    owners: np.ndarray
    shares: np.ndarray
    passages: list[str] | None  # their openings

    @classmethod
    def of(cls, session: Session, records: RecordBatch, vector_field: str | None) -> Self:
        """Tokenise and embed some records."""
        predictor, prepared = session.predictor, _prepared(session, records, vector_field)
        tokens = predictor.repeats.without_boilerplate(prepared.tokens)
        parts = predictor.parts_of(prepared, tokens, predictor.vocabulary.encode(tokens)[0])
        passages = parts.tokens.passages
        rows = (tokens.by_passage() if passages else tokens).documents
        shelf = Shelf(tokens.stems(), rows, *parts.encoded[2:])
        openings = passages and list(chain.from_iterable(passages.openings))
        return cls(shelf, prepared.records, parts.owners, parts.shares, openings)


def _prepared(session: Session, records: RecordBatch, vector_field: str | None) -> Prepared:
    """Prepare some records, and embed only those that the model does not remember."""
    rules, meaning, sample = session.rules, session.meaning, session.themes.state.sample
    if meaning is None or vector_field is not None or not len(sample):
        return prepare(records, rules, meaning, vector_field)
    prepared = prepare(records, rules)
    places = places_of(prepared.tokens.digests, sample.digests)
    embeddings = sample.embeddings[places]
    if len(new := np.flatnonzero(places < 0)):
        texts = [passage for text in records.texts for passage in passages_of(text, rules.split)]
        embeddings[new] = meaning.embed([texts[row] for row in new.tolist()], ALONE)
    return prepared._replace(embeddings=embeddings)
