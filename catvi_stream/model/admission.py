"""Lets a prepared batch into the model: past the repeats, and into the vocabulary."""

import logging
import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..documents import Documents
from ..inference.schedule import horizon
from ..prepare import Prepared
from ..text.repeats import Sifted, unsifted
from ..themes.sorter import Parts
from ..times import DAY, to_datetime
from .session import Session
from .topic_lane import TopicLane

logger = logging.getLogger("catvi_stream")

_YEAR = 366 * DAY
_EVICT_EVERY = 8_192  # documents, or two memories if that is longer, since a word lives for three
_WORTH_EVICTING = 0.1  # of the words; numbering the others anew costs as much as a few batches


class Admitted(NamedTuple):
    """A batch as the model's words."""

    sifted: Sifted
    rows: Documents  # what the topics learn from: the novel words of each document or passage


def admit(session: Session, batch: Prepared, nth_pass: int, topics: TopicLane) -> Admitted:
    """Remember a batch's texts and learn its words. Batches must come in the stream's order."""
    records, tokens, rules, clock = batch.records, batch.tokens, session.rules, topics.ahead.clock
    sifted = unsifted(tokens) if rules.keep_repeats else _sift(session, batch, nth_pass)
    if session.meaning is not None and not session.meaning.dimensions:
        session.meaning = replace(session.meaning, dimensions=batch.embeddings.shape[1])
    if not nth_pass:
        session.provenance.add(tokens.digests)
        session.ids.remember(records, "learned")
        session.advice.consider(records.texts, tokens, rules, clock.documents)
    memory = session.state.settings.memory
    every = max(_EVICT_EVERY, 2 * memory if isinstance(memory, int) else 0)
    is_due = clock.position % every + len(records) >= every
    may_evict = session.vocabulary.crowded or (is_due and len(session.vocabulary) > 0)
    if may_evict or clock.rereading != (nth_pass > 0):  # which also bounds the topics' lag
        topics.catch_up()
        session.state.clock.rereading = nth_pass > 0
    topics.make_way()
    novel = sifted.novel.by_passage()
    if nth_pass:  # a second reading of one document is no second document
        return Admitted(sifted, session.vocabulary.encode(novel)[0])
    if may_evict:
        _evict(session)
    memories = len(records) / memory if isinstance(memory, int) else 0.0
    return Admitted(sifted, session.vocabulary.learn(novel, memories))


def plausible_times(batch: Prepared, latest: float | None) -> np.ndarray:
    """Return a batch's times, with NaN for a stray one that lies more than a year ahead of today.

    A stream whose `latest` time is itself in the future, as a simulation's may be, keeps them all.
    """
    times, horizon = np.array(batch.records.times), time.time() + _YEAR
    if not (is_ahead := times > horizon).any():
        return times
    if (np.nanmedian(times) if latest is None else latest) <= horizon:
        first = batch.records[int(is_ahead.argmax())]
        logger.warning(
            "record %.60s is dated %s. It is taken as undated, like any other so far ahead",
            *(first.id, to_datetime(first.time)),
        )
        times[is_ahead] = np.nan
    return times


def parts_of(session: Session, prepared: Prepared, batch: Admitted) -> tuple[Documents, Parts]:
    """Return each record in known words, and the parts of them that themes are made of.

    Both have the stretches that came before, but no boilerplate.
    """
    whole, novel, vocabulary = batch.sifted.whole, batch.sifted.novel, session.vocabulary
    documents = batch.rows
    if whole.passages is not None:
        documents = vocabulary.encode(whole)[0]
    # Few documents have such stretches, and only those need encoding again.
    elif len(cut := np.flatnonzero(whole.documents.lengths != novel.documents.lengths)):
        uncut = replace(whole, documents=whole.documents.take(cut)[0])
        documents = documents.with_replaced(cut, vocabulary.encode(uncut)[0])
    return documents, session.predictor.parts_of(prepared, whole, documents)


def _sift(session: Session, batch: Prepared, nth_pass: int) -> Sifted:
    boilerplate, tokens = session.boilerplate, batch.tokens
    if nth_pass:
        return session.repeats.sift(tokens, nth_pass, boilerplate.found)
    spared = boilerplate.learn(batch.records.texts, tokens)
    session.follow_boilerplate()
    return session.repeats.sift(tokens, nth_pass, boilerplate.found, spared)


def _evict(session: Session) -> None:
    """Drop the words that have faded away, and the rarest if the vocabulary is full."""
    state, counts = session.state, session.state.counts
    recent = state.window.newest(int(min(horizon(state), len(state.window)))).documents
    # These uses cannot have faded further, though a retired topic may have taken their counts.
    least = recent.spread(counts.n_words) / math.e
    uses = np.maximum(counts.word_totals[: counts.n_words] * counts.scale, least)
    needed = session.vocabulary.lookup(session.themes.state.corrections.stems())
    uses[needed[needed >= 0]] = np.inf
    kept = session.vocabulary.survivors(uses)
    if session.vocabulary.crowded or 1 - kept.mean() >= _WORTH_EVICTING:
        session.keep_words(kept)
