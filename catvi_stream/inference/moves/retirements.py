"""Retires the topics that the stream has stopped using, and those that are about nothing."""

import numpy as np

from ..._kernels.grouping import count_slots
from ..coherence import TOP_WORDS, Coherence
from ..state import State
from .ledger import Ledger
from .topic_tokens import TokensByTopic

IDLE = 0.3  # of the share that a topic needs if each of its tokens gains one nat
_LEAST_IDLE_DOCUMENTS = 500
_GRAB_BAGS_AT_ONCE = 0.015  # of the topics; more gives more coherence and less likelihood


def retire_idle(state: State, ledger: Ledger) -> None:
    """Retire the topics that half a memory of documents has hardly used."""
    memory = state.memory
    if memory is None:
        # Renewal shrinks some topics' counts, and tables understate a topic that fills documents.
        tokens, tables = state.counts.slot_totals, state.usage.tables
        tokens = np.maximum(tokens, tables * (tokens.sum() / max(tables.sum(), 1e-9)))
    else:
        recent = state.window.newest(max(memory // 2, _LEAST_IDLE_DOCUMENTS))
        tokens = count_slots(recent.labels, len(state.ids))
    ledger.retire_where(tokens <= IDLE * ledger.price(tokens.sum()), tokens)


def retire_grab_bags(state: State, ledger: Ledger, by_topic: TokensByTopic) -> None:
    """Retire a few of the small topics whose top words meet less often than chance would have it.

    Such a topic gathers unrelated words that documents repeat, which predicts well and means
    nothing. Where most topics look so, as in very short texts, the test says nothing.
    """
    is_small = by_topic.sizes <= np.median(by_topic.sizes)
    slots = np.flatnonzero(by_topic.open & is_small & (by_topic.price_factors() >= 1))
    if not (most := round(_GRAB_BAGS_AT_ONCE * state.n_topics)) or not len(slots):
        return
    tops = []
    for slot in slots.tolist():
        words = np.flatnonzero(np.bincount(by_topic.by_slot[slot]["word"]) > 0)
        tops.append(words[np.argsort(-state.counts.table[words, slot], stable=True)[:TOP_WORDS]])
    coherence = Coherence(tops, state.counts.n_words)
    coherence.add(state.window.documents)
    if np.median(scores := coherence.result()) > 0:
        worst = np.argsort(scores, kind="stable")[:most]
        for slot in slots[worst[scores[worst] < 0]].tolist():
            ledger.retire(slot)
            by_topic.open[slot] = False
