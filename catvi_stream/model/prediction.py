"""The topics and the themes of new texts, here or lazily over a Dask bag."""

import copy
import pickle
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np

from ..documents import Documents
from ..execution.executor import ALONE, Executor
from ..inference.fold_in import start_shares, topic_shares
from ..inference.state import State
from ..inference.window import Window
from ..prepare import Prepared, prepare
from ..prepare.meaning import Meaning
from ..sources.bags import load_partition
from ..sources.options import Options
from ..sources.records import Kept, RecordBatch
from ..sources.screening import Screen
from ..text.analysis import Tokens
from ..text.repeats import Repeats
from ..text.rules import TextRules
from ..text.vocabulary import Vocabulary
from ..themes.sorter import Parts, Sorted, Sorter
from ..themes.space import Encoded

_LEAST_SHARE = 0.01
_RUN = 256  # documents; while one run's results are used, other threads work on the next
# A user's field by one of these names would hide a result, in a line of JSON or a row of CSV.
RESERVED = {"id", "topics", "topic", "share", "theme", "theme_name", "known_words"}
# These results came later, so a user's field keeps such a name, and the result gives way.
YIELDING = "confidence", "also", "themes"

Prediction = Callable[["Predictor", RecordBatch], Iterable[Any]]


@dataclass(frozen=True)
class Predictor:
    """The parts of a session that give a new text its topics and its theme. It changes none."""

    state: State
    vocabulary: Vocabulary
    rules: TextRules
    repeats: Repeats = field(default_factory=Repeats)  # for the boilerplate that it knows
    meaning: Meaning | None = None
    by_passage: bool = True
    sorter: Sorter | None = None
    names: Mapping[int, str] = field(default_factory=dict)  # of the sorter's themes
    vector_field: str | None = None

    def encode(self, records: RecordBatch) -> tuple[Documents, int]:
        """Return the records' known words, less boilerplate, and the number of unknown tokens."""
        tokens = prepare(records, self.rules).tokens
        return self.vocabulary.encode(self.repeats.without_boilerplate(tokens))

    def read(
        self, records: RecordBatch, executor: Executor = ALONE
    ) -> tuple[RecordBatch, Documents, Parts]:
        """Return the records without their vectors, as known words, and as what themes sort."""
        prepared = prepare(records, self.rules, self.meaning, self.vector_field, executor)
        tokens = self.repeats.without_boilerplate(prepared.tokens)
        documents, _ = self.vocabulary.encode(tokens)
        return prepared.records, documents, self.parts_of(prepared, tokens, documents)

    def parts_of(self, batch: Prepared, tokens: Tokens, documents: Documents) -> Parts:
        """Return what themes sort, given a batch's tokens and known words without boilerplate."""
        raw, embeddings, wholes = batch.tokens, batch.embeddings, np.arange(len(documents) + 1)
        if embeddings.size and tokens is not raw:  # a non-answer has no meaning either
            before, after = (each.by_passage().documents.lengths for each in (raw, tokens))
            embeddings = embeddings * ((after > 0) | (before == 0))[:, None]
        if tokens.passages is None:
            return Parts(raw, Encoded.of(tokens, documents, embeddings), wholes)
        firsts = tokens.passages.firsts
        if self.by_passage:
            return Parts(raw, Encoded.by(self.vocabulary, tokens.by_passage(), embeddings), firsts)
        phrasings = np.bitwise_or.reduceat(raw.phrasings, firsts[:-1])
        by_document = {"digests": raw.digests[firsts[:-1]], "phrasings": phrasings}
        encoded = Encoded.of(replace(tokens, **by_document), documents, embeddings[firsts[:-1]])
        return Parts(replace(raw, passages=None, **by_document), encoded, wholes)

    def shares(self, records: RecordBatch, executor: Executor = ALONE) -> np.ndarray:
        """Return each record's topic shares, as records x topics."""
        return topic_shares(self.state, self.encode(records)[0], executor)

    def sort(self, parts: Parts, with_seconds: bool = False) -> list[Sorted]:
        """Return each record's themes."""
        assert self.sorter is not None
        return self.sorter.sort(parts, with_seconds)

    def themes(self, records: RecordBatch, executor: Executor = ALONE) -> list[int | None]:
        """Return the id of each record's theme, or None where it fits none."""
        return [each.theme for each in self.sort(self.read(records, executor)[2])]

    def results(self, records: RecordBatch, executor: Executor = ALONE) -> Iterator[dict[str, Any]]:
        """Yield all that is known of each record, as `describe` does."""
        records, documents, parts = self.read(records, executor)
        topics = main_topics(self.state, documents, executor)
        return describe(records, documents, topics, self.sort(parts, with_seconds=True), self.names)

    def pickled_results(self, records: RecordBatch) -> bytes:
        """Return a list of the `results` as bytes, so that Dask need not walk through them."""
        return pickle.dumps(list(self.results(records)), pickle.HIGHEST_PROTOCOL)

    def frozen(self) -> "Predictor":
        """Return a copy that later training does not change, without what only training needs."""
        state, words = replace(self.state, window=Window()), replace(self.vocabulary, candidates={})
        return copy.deepcopy(replace(self, state=state, vocabulary=words))

    def over_bag(self, bag: Any, options: Options, strict: bool, predict: Prediction) -> Any:
        """Return a lazy bag of what one of the methods above gives under the present model."""
        from dask.bag import from_sequence
        from dask.delayed import delayed

        frozen = delayed(self.frozen(), traverse=False)  # so that each worker gets it once
        numbers = from_sequence(range(bag.npartitions), partition_size=1)
        return bag.map_partitions(_predict, numbers, frozen, options, strict, predict)


def describe(
    records: RecordBatch,
    documents: Documents,
    topics: Iterable[dict[int, float]],
    themes: list[Sorted],
    names: Mapping[int, str],
) -> Iterator[dict[str, Any]]:
    """Yield each record's id, main topics, theme, number of known words and kept fields."""
    rows = records.ids, topics, themes, documents.lengths.tolist()
    for id_, shares, found, n_words, kept in zip(*rows, records.kept, strict=True):
        result = {
            "id": id_,
            "topics": shares,
            "theme": found.theme,
            "theme_name": None if found.theme is None else names[found.theme],
            "known_words": n_words,
            "confidence": found.confidence,
            "also": found.also,
            "themes": found.shares,
        }
        for name in kept.keys() & YIELDING if kept else ():
            result[f"catvi_{name}"] = result.pop(name)
        yield result | apart_from(RESERVED, kept) if kept else result


def apart_from(reserved: Iterable[str], kept: Kept) -> Kept:
    """Return a record's kept fields, with "source_" before each name that a result has too."""
    return {f"source_{name}" if name in reserved else name: value for name, value in kept.items()}


def main_topics(
    state: State, documents: Documents, executor: Executor
) -> Iterator[dict[int, float]]:
    """Yield each document's shares of 1% or more by topic, largest first, scaled to sum to 1.

    The work starts at once, so later training does not change them.
    """
    if not state.n_topics:  # as in a store that has only a codebook
        return ({} for _ in range(len(documents)))
    runs = list(pairwise([*range(0, len(documents), _RUN), len(documents)]))
    started, ids = start_shares(state, documents, runs, executor), state.ids[1:].copy()
    return chain.from_iterable(largest_shares(shares(), ids) for shares in started)


def largest_shares(shares: np.ndarray, ids: np.ndarray) -> list[dict[int, float]]:
    """Return each row of shares as `main_topics` gives it, under the `ids` of the columns."""
    least = np.minimum(_LEAST_SHARE, shares.max(axis=1, initial=0, keepdims=True))
    rows, columns = np.nonzero(shares >= least)
    values = shares[rows, columns]
    order = np.lexsort((-values, rows))
    scaled = values / np.bincount(rows, values, len(shares))[rows]
    pairs = zip(ids[columns[order]].tolist(), scaled[order].tolist(), strict=True)
    return [dict(islice(pairs, n)) for n in np.bincount(rows, minlength=len(shares)).tolist()]


def _predict(
    items: Iterable[Any],
    number: list[int],
    predictor: Predictor,
    options: Options,
    strict: bool,
    predict: Prediction,
) -> list[Any]:
    name = f"the bag, partition {number[0]}"
    screen, records = Screen(name, strict, quiet=False, on_trial=True), RecordBatch()
    partition = load_partition(items, options, None)
    whole = len(partition.good), partition.good.size + 1
    for _, run in partition.runs(name, 0, lambda: whole, lambda index: f"{number[0]}:{index}"):
        if isinstance(run, RecordBatch):
            screen.good += records.add(run)[0]
        else:
            screen.reject(run)
    screen.finish()
    return list(predict(predictor, records))
