"""Has workers give a learned batch its topics and themes, so that the updater need not."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from ..documents import Documents
from ..execution.executor import Executor
from ..execution.weights import Weights
from ..inference.fold_in import shares_under
from ..sources.records import RecordBatch
from ..themes.sorter import Parts, Sorter
from ..themes.space import Encoded
from .prediction import describe, largest_shares
from .session import Session

_RUN, _LONGEST_RUN = 4_096, 16_384  # records


class Excerpt(NamedTuple):
    """Some consecutive records of a batch, with the weights of their words alone."""

    records: RecordBatch  # without texts
    documents: Documents  # packed; the words are rows of the weights
    weights: Weights
    encodings: list[Encoded]  # of the records' parts, by panel
    firsts: np.ndarray  # these two are as `Parts` has them
    shares: np.ndarray


@dataclass(frozen=True)
class Coder:
    """What all the excerpts of one batch need of the model."""

    sorter: Sorter
    names: Mapping[int, str]
    topic_ids: np.ndarray
    masses: np.ndarray

    @classmethod
    def of(cls, session: Session) -> Self:
        """Take the model as it is now. It must not change while the coder is in use."""
        chronicle, state = session.chronicle, session.state
        sorter = session.themes.sorter(chronicle.context)
        names = {theme: chronicle.name_of(theme) or "" for theme in set(sorter.labels.values())}
        return cls(sorter, names, state.ids[1:], state.masses[1:])

    def results(self, excerpt: Excerpt) -> Iterator[dict[str, Any]]:
        """Yield all that is known of each record, as `describe` does."""
        documents, sorter = excerpt.documents.unpacked(), self.sorter
        topics: list[dict[int, float]] = [{}] * len(documents)
        if len(self.masses):
            shares = shares_under(excerpt.weights.built(), self.masses, documents)
            topics = largest_shares(shares, self.topic_ids)
        found = sorter.labelled(sorter.assigner.assign(excerpt.encodings, with_seconds=True))
        themes = sorter.summed(excerpt.firsts, excerpt.shares, found)
        return describe(excerpt.records, documents, topics, themes, self.names)

    def excerpts(
        self,
        session: Session,
        records: RecordBatch,
        documents: Documents,
        parts: Parts,
        executor: Executor,
    ) -> Iterator[Excerpt]:
        """Cut a batch into as many excerpts as suit the executor."""
        encodings, shares = self.sorter.encodings(parts), parts.shares
        size = executor.run_length(len(records), _RUN, _LONGEST_RUN)
        for start in range(0, len(records), size):
            some = slice(start, start + size)
            words, compact = documents.between(start, start + size).compacted()
            firsts = parts.firsts[start : start + size + 1]
            yield Excerpt(
                RecordBatch(ids=records.ids[some], kept=records.kept[some]),
                compact.packed(),
                session.state.counts.means(words).excerpt(np.arange(len(words))),
                [_between(each, firsts[0], firsts[-1]) for each in encodings],
                firsts - firsts[0],
                shares[firsts[0] : firsts[-1]],
            )


def _between(encoded: Encoded, start: int, stop: int) -> Encoded:
    columns = (column[start:stop] for column in encoded[1:])
    return Encoded(encoded.documents.between(start, stop), *columns)
