"""The order of a batch's steps: prepare, admit, and then topics, names and themes."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..documents import Documents
from ..execution.threads import Threads
from ..inference.schedule import batch_room
from ..naming import review_topic_names
from ..prepare import Prepared
from ..text.analysis import Passages, Text
from ..themes.learner import Arrivals
from .admission import admit, whole_documents
from .session import Session
from .snippets import collect_snippets


class Learned(NamedTuple):
    """A batch's records as known words, with their themes if those were found on the way."""

    documents: Documents
    themes: np.ndarray | None  # -1 for none


def learn_batch(session: Session, batch: Prepared, nth_pass: int, executor: Threads) -> Learned:
    """Learn what is new in a batch. The themes learn only from the first pass."""
    session.snapshots.clear()
    state, (records, tokens) = session.state, batch
    admitted = admit(session, batch, nth_pass)
    before, times = state.clock.memories, np.array(records.times)
    pausing = len(records) < batch_room(state)
    with ExitStack() as topics:
        if tokens.passages is None:
            topics.enter_context(
                _sampling(session, admitted.rows, records.texts, times, executor, pausing)
            )
        # Names and themes keep this thread busy while the others sample the topics.
        documents = whole_documents(session, admitted)
        if not nth_pass:
            session.names.learn(records.texts, admitted.sifted.novel, session.vocabulary)
        if tokens.passages is not None:
            _learn_passages(session, admitted.rows, tokens.passages, times, executor, pausing)
        if nth_pass:
            return Learned(documents, None)
        if pausing or state.young:  # the names of themes wait for new topics to show the filler
            topics.close()
        texts = records.texts if session.snippets.maxlen else None
        elapsed = state.clock.memories - before
        arrivals = Arrivals(documents, times, admitted.sifted.is_repeat, elapsed, texts)
        seed = state.settings.random_state
        return Learned(documents, session.themes.learn(arrivals, session.chronicle, seed))


@contextmanager
def _sampling(
    session: Session,
    rows: Documents,
    texts: Sequence[Text],
    times: np.ndarray,
    executor: Threads,
    pausing: bool,
) -> Iterator[None]:
    """Sample some rows' topics while the block runs, and at its end learn and name them."""
    state, vocabulary = session.state, session.vocabulary
    finish = session.learner.start(rows, times, vocabulary.names, executor, pausing)
    yield
    finish()
    review_topic_names(session.names, state, vocabulary, pausing)
    if not state.clock.rereading:
        collect_snippets(session.snippets, state, texts, times, np.flatnonzero(rows.lengths))


def _learn_passages(
    session: Session,
    rows: Documents,
    passages: Passages,
    times: np.ndarray,
    executor: Threads,
    pausing: bool,
) -> None:
    """Learn topics from passages, a batch of them at a time, while the clock counts records."""
    clock, size, firsts = session.state.clock, session.state.settings.batch_size, passages.firsts
    openings, times = list(chain.from_iterable(passages.openings)), times.repeat(np.diff(firsts))
    for start in range(0, len(rows), size):
        stop = min(start + size, len(rows))
        n_begun = int(np.searchsorted(firsts, stop) - np.searchsorted(firsts, start))
        surplus = stop - start - n_begun  # which the learner is about to count
        clock.position -= surplus
        clock.documents -= 0 if clock.rereading else surplus
        some = rows.between(start, stop), openings[start:stop], times[start:stop]
        with _sampling(session, *some, executor, pausing and stop == len(rows)):
            pass
