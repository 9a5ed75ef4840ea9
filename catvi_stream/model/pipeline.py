"""The order of a batch's steps: prepare, admit, and then topics, names and themes.

The topics are mostly compiled code, and the rest is mostly Python. So the topics are learned in a
lane, while the training thread learns the names and the themes, and goes on to the next batches.
"""

import math
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..documents import Documents
from ..inference.schedule import batch_room
from ..prepare import Prepared
from ..text.analysis import Tokens
from ..themes.assign import Assigned
from ..themes.chronicle import Chronicle
from ..themes.learner import Arrivals, learn_themes, stride_for
from ..themes.sorter import Parts, Sorted
from .admission import admit, parts_of, plausible_times
from .proposals import past_uses, proposed_among
from .session import Session
from .topic_lane import Rows, TopicLane


class Learned(NamedTuple):
    """A batch's records as known words, with the themes that they had as they passed."""

    documents: Documents
    parts: Parts
    themes: list[Sorted]  # empty unless they were asked for
    names: dict[int, str]  # of those themes, at that time


def learn_batch(
    session: Session, batch: Prepared, nth_pass: int, topics: TopicLane, with_themes: bool = False
) -> Learned:
    """Learn what is new in a batch, and leave its topics in their lane.

    The names and the themes learn only from the first pass.
    """
    records, tokens = batch.records, batch.tokens
    admitted = admit(session, batch, nth_pass, topics)
    session.cached_survey = None
    if tokens.passages is not None or stride_for(len(records)) > 1:
        topics.catch_up()
        session.follow_vocabulary()
    state = topics.ahead
    before, times = state.clock.memories, plausible_times(batch, state.clock.time)
    ids = records.id_digests()
    proposed = None if nth_pass else _proposed(session, tokens, admitted.rows)
    if proposed is not None and session.meaning is not None:
        batch = batch.with_embedded(proposed, session.meaning, topics.executor)
    pausing = len(records) < batch_room(state)
    if tokens.passages is None:
        topics.add(Rows(admitted.rows, records.texts, times, ids), pausing)
    documents, parts = parts_of(session, batch, admitted)
    if not nth_pass:
        session.names.learn(records.texts, admitted.sifted.novel, session.vocabulary)
    if (cut := tokens.passages) is not None:
        openings, counts = list(chain.from_iterable(cut.openings)), np.diff(cut.firsts)
        rows = Rows(admitted.rows, openings, times.repeat(counts), ids.repeat(counts))
        _learn_passages(session, topics, rows, cut.firsts, pausing)
    if nth_pass:
        return Learned(documents, parts, [], {})
    topics.name_if_due()  # the names of themes wait for the topics' to show the filler
    owners, passages, clock = parts.owners, parts.tokens.passages, topics.ahead.clock
    arrivals = Arrivals(
        parts.encoded,
        owners,
        parts.shares,
        times[owners],
        admitted.sifted.is_repeat[owners],
        ids[owners],
        records.texts if passages is None else list(chain.from_iterable(passages.openings)),
        clock.memories - before,
        pausing,
        session.snippets.maxlen or 0,
        None if proposed is None else proposed[owners],
    )
    chronicle = replace(
        session.chronicle, position=clock.position, time=clock.time, executor=topics.executor
    )
    seed = state.settings.random_state
    return Learned(documents, parts, *_learn_themes(chronicle, arrivals, parts, seed, with_themes))


def _proposed(session: Session, tokens: Tokens, rows: Documents) -> np.ndarray | None:
    """Mark the records of a huge batch that the themes should see, beside those that they draw."""
    stride = stride_for(len(tokens.documents))
    # With `n_documents` the counts are scaled to a whole corpus, and are no record of the past.
    if stride == 1 or session.state.settings.n_documents is not None:
        return None
    settings = session.themes.state.settings
    evidence, plenty = math.log(settings.false_alert_every), 2 * stride * settings.burst_size
    past = past_uses(session.state, session.vocabulary.room)
    marks = proposed_among(rows, past, evidence, plenty)
    if tokens.passages is None:
        return marks
    return np.logical_or.reduceat(marks, tokens.passages.firsts[:-1])


def _learn_themes(
    chronicle: Chronicle, arrivals: Arrivals, parts: Parts, seed: int, with_themes: bool
) -> tuple[list[Sorted], dict[int, str]]:
    """Learn the themes, and if asked give each record those that it has at its own time."""
    found, names = [], dict[int, str]()
    for rows in learn_themes(arrivals, chronicle, seed):
        if with_themes:
            sorter = chronicle.themes.sorter(chronicle.context)
            found.append(sorter.assign(parts, rows))
            for theme in np.unique(found[-1].leaves[found[-1].leaves >= 0]).tolist():
                names[theme] = chronicle.name_of(theme) or ""
    return sorter.summed(
        parts.firsts, parts.shares, Assigned.joined(found)
    ) if with_themes else [], names


def _learn_passages(
    session: Session, topics: TopicLane, rows: Rows, firsts: np.ndarray, pausing: bool
) -> None:
    """Learn topics from passages, a batch of them at a time, while the clock counts records."""
    clock, size, n_rows = session.state.clock, session.state.settings.batch_size, firsts[-1]
    for start in range(0, n_rows, size):
        stop = min(start + size, int(n_rows))
        n_begun = int(np.searchsorted(firsts, stop) - np.searchsorted(firsts, start))
        surplus = stop - start - n_begun  # which the learner is about to count
        clock.position -= surplus
        clock.documents -= 0 if clock.rereading else surplus
        topics.add(rows.between(start, stop), bool(pausing and stop == n_rows))
        topics.catch_up()
