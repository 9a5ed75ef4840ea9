"""The order of a batch's steps: prepare, admit, and then topics, names and themes.

The topics are mostly compiled code, and the rest is mostly Python. So the topics are learned in a
lane, while the training thread learns the names and the themes, and prepares the next batch.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..documents import Documents
from ..execution.lane import Lane
from ..execution.threads import Threads
from ..inference.schedule import batch_room
from ..naming import review_topic_names
from ..prepare import Prepared
from ..text.analysis import Passages, Text, Tokens
from ..themes.assign import Assigned
from ..themes.learner import Arrivals, learn_themes, stride_for
from ..themes.sorter import Parts, Sorted
from .admission import admit, parts_of, plausible_times
from .proposals import proposed_among
from .session import Session
from .snippets import collect_snippets


class Learned(NamedTuple):
    """A batch's records as known words, with the themes that they had as they passed."""

    documents: Documents
    parts: Parts
    themes: list[Sorted]  # empty unless they were asked for
    names: dict[int, str]  # of those themes, at that time


def learn_batch(
    session: Session,
    batch: Prepared,
    nth_pass: int,
    executor: Threads,
    lane: Lane,
    with_themes: bool = False,
) -> Learned:
    """Learn what is new in a batch, and leave its topics in the lane.

    The names and the themes learn only from the first pass.
    """
    state, (records, tokens, _) = session.state, batch
    admitted = admit(session, batch, nth_pass, lane)
    session.cached_survey = None
    before, times = state.clock.memories, plausible_times(session, batch)
    ids = records.id_digests()
    proposed = None if nth_pass else _proposed(session, tokens, admitted.rows)
    pausing, is_young = len(records) < batch_room(state), state.young
    if tokens.passages is None:
        _start_topics(session, admitted.rows, records.texts, times, ids, executor, lane, pausing)
    documents, parts = parts_of(session, batch, admitted)
    if not nth_pass:
        session.names.learn(records.texts, admitted.sifted.novel, session.vocabulary)
    if tokens.passages is not None:
        cut = admitted.rows, tokens.passages, times, ids
        _learn_passages(session, *cut, executor, lane, pausing)
    if nth_pass:
        return Learned(documents, parts, [], {})
    if pausing or is_young:  # the names of themes wait for new topics to show the filler
        lane.wait()
    owners, passages = parts.owners, parts.tokens.passages
    arrivals = Arrivals(
        parts.encoded,
        owners,
        parts.shares,
        times[owners],
        admitted.sifted.is_repeat[owners],
        ids[owners],
        records.texts if passages is None else list(chain.from_iterable(passages.openings)),
        state.clock.memories - before,
        pausing,
        session.snippets.maxlen or 0,
        None if proposed is None else proposed[owners],
    )
    return Learned(documents, parts, *_learn_themes(session, arrivals, parts, with_themes))


def _proposed(session: Session, tokens: Tokens, rows: Documents) -> np.ndarray | None:
    """Mark the records of a huge batch that the themes should see, beside those that they draw."""
    stride, counts = stride_for(len(tokens.documents)), session.state.counts
    # With `n_documents` the counts are scaled to a whole corpus, and are no record of the past.
    if stride == 1 or session.state.settings.n_documents is not None:
        return None
    settings = session.themes.state.settings
    past = np.maximum(counts.word_totals[: counts.n_words], 0) * counts.scale
    evidence, plenty = math.log(settings.false_alert_every), 2 * stride * settings.burst_size
    marks = proposed_among(rows, past, evidence, plenty)
    if tokens.passages is None:
        return marks
    return np.logical_or.reduceat(marks, tokens.passages.firsts[:-1])


def _learn_themes(
    session: Session, arrivals: Arrivals, parts: Parts, with_themes: bool
) -> tuple[list[Sorted], dict[int, str]]:
    """Learn the themes, and if asked give each record those that it has at its own time."""
    chronicle, found, names = session.chronicle, [], dict[int, str]()
    for rows in learn_themes(arrivals, chronicle, session.state.settings.random_state):
        if with_themes:
            sorter = session.themes.sorter(chronicle.context)
            found.append(sorter.assign(parts, rows))
            for theme in np.unique(found[-1].leaves[found[-1].leaves >= 0]).tolist():
                names[theme] = chronicle.name_of(theme) or ""
    return sorter.summed(
        parts.firsts, parts.shares, Assigned.joined(found)
    ) if with_themes else [], names


def _start_topics(
    session: Session,
    rows: Documents,
    texts: Sequence[Text],
    times: np.ndarray,
    ids: np.ndarray,
    executor: Threads,
    lane: Lane,
    pausing: bool,
) -> None:
    """Move the clock over some rows, and have the lane learn their topics and then name them."""
    state, vocabulary = session.state, session.vocabulary
    finish = session.learner.start(rows, times, vocabulary.names, executor, pausing)

    def learn() -> None:
        finish()
        if not state.clock.rereading:
            filled = np.flatnonzero(rows.lengths)
            collect_snippets(session.snippets, state, texts, times, ids, filled)

    lane.start(learn, partial(review_topic_names, session.names, state, vocabulary, pausing))


def _learn_passages(
    session: Session,
    rows: Documents,
    passages: Passages,
    times: np.ndarray,
    ids: np.ndarray,
    executor: Threads,
    lane: Lane,
    pausing: bool,
) -> None:
    """Learn topics from passages, a batch of them at a time, while the clock counts records."""
    clock, size, firsts = session.state.clock, session.state.settings.batch_size, passages.firsts
    openings = list(chain.from_iterable(passages.openings))
    times, ids = times.repeat(np.diff(firsts)), ids.repeat(np.diff(firsts))
    for start in range(0, len(rows), size):
        stop = min(start + size, len(rows))
        n_begun = int(np.searchsorted(firsts, stop) - np.searchsorted(firsts, start))
        surplus = stop - start - n_begun  # which the learner is about to count
        clock.position -= surplus
        clock.documents -= 0 if clock.rereading else surplus
        some = rows.between(start, stop), openings[start:stop], times[start:stop], ids[start:stop]
        _start_topics(session, *some, executor, lane, pausing and stop == len(rows))
        lane.wait()
