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
from ..prepare import prepare
from ..sources.bags import load_partition
from ..sources.options import Options
from ..sources.records import Kept, RecordBatch
from ..sources.screening import Screen
from ..text.repeats import Repeats
from ..text.rules import TextRules
from ..text.vocabulary import Vocabulary
from ..themes.assign import Sorter

_LEAST_SHARE = 0.01
_RUN = 256  # documents; while one run's results are used, other threads work on the next
# A user's field by one of these names would hide a result, in a line of JSON or a row of CSV.
_RESERVED = {"id", "topics", "topic", "share", "theme", "theme_name", "known_words"}

Prediction = Callable[["Predictor", RecordBatch], Iterable[Any]]


@dataclass(frozen=True)
class Predictor:
    """The parts of a session that give a new text its topics and its theme. It changes none."""

    state: State
    vocabulary: Vocabulary
    rules: TextRules
    repeats: Repeats = field(default_factory=Repeats)  # for the boilerplate that it knows
    sorter: Sorter = field(default_factory=Sorter.empty)

    def encode(self, records: RecordBatch) -> tuple[Documents, int]:
        """Return the records' known words, less boilerplate, and the number of unknown tokens."""
        tokens = prepare(records, self.rules).tokens
        return self.vocabulary.encode(self.repeats.without_boilerplate(tokens))

    def shares(self, records: RecordBatch, executor: Executor = ALONE) -> np.ndarray:
        """Return each record's topic shares, as records x topics."""
        return topic_shares(self.state, self.encode(records)[0], executor)

    def themes(self, records: RecordBatch) -> list[int | None]:
        """Return the id of each record's theme, or None where it fits none."""
        themes, _ = self.sorter.classify(self.encode(records)[0])
        return [None if theme < 0 else theme for theme in themes.tolist()]

    def results(self, records: RecordBatch, executor: Executor = ALONE) -> Iterator[dict[str, Any]]:
        """Yield all that is known of each record, as `describe` does."""
        documents, _ = self.encode(records)
        topics = main_topics(self.state, documents, executor)
        themes, _ = self.sorter.classify(documents)
        return describe(records, documents, topics, themes, self.sorter.names)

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
    themes: np.ndarray,
    names: Mapping[int, str],
) -> Iterator[dict[str, Any]]:
    """Yield each record's id, main topics, theme, number of known words and kept fields."""
    rows = records.ids, topics, themes.tolist(), documents.lengths.tolist()
    for id_, shares, theme, n_words, kept in zip(*rows, records.kept, strict=True):
        result = {
            "id": id_,
            "topics": shares,
            "theme": None if theme < 0 else theme,
            "theme_name": names.get(theme),
            "known_words": n_words,
        }
        yield result | apart_from(_RESERVED, kept) if kept else result


def apart_from(reserved: Iterable[str], kept: Kept) -> Kept:
    """Return a record's kept fields, with "source_" before each name that a result has too."""
    return {f"source_{name}" if name in reserved else name: value for name, value in kept.items()}


def main_topics(
    state: State, documents: Documents, executor: Executor
) -> Iterator[dict[int, float]]:
    """Yield each document's shares of 1% or more by topic, largest first, scaled to sum to 1.

    The work starts at once, so later training does not change them.
    """
    runs = list(pairwise([*range(0, len(documents), _RUN), len(documents)]))
    started, ids = start_shares(state, documents, runs, executor), state.ids[1:].copy()
    return chain.from_iterable(_largest(shares(), ids) for shares in started)


def _largest(shares: np.ndarray, ids: np.ndarray) -> list[dict[int, float]]:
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
