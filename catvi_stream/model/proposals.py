"""Picks the documents of a huge batch that the themes' sample would miss: those of small stories.

It goes by the batch's words, which costs far less than fitting each document to the themes.
"""

import numpy as np

from ..documents import Documents
from ..inference.state import State

_STRETCHES = 4  # a story that is short stands out more in one of these than in the whole batch
_MOST_PROPOSED = 512  # documents of a batch


def past_uses(state: State, room: int) -> np.ndarray:
    """Return each word's faded count, or more where some of it may have been lost.

    A retired topic takes its counts with it, so the window has a say. If the words fill their
    `room`, a newcomer may have been dropped before, with as many uses as the rarest that was kept.
    """
    counts, recent = state.counts, state.window.documents.words
    totals = np.maximum(counts.word_totals[: counts.n_words], 0) * counts.scale
    rates = np.bincount(recent, minlength=len(totals)) / max(len(recent), 1)
    uses = np.maximum(totals, rates * totals.sum())
    rarest = uses.min(where=uses > 0, initial=uses.sum())
    return np.maximum(uses, rarest) if len(uses) >= room else uses


def proposed_among(batch: Documents, past: np.ndarray, evidence: float, plenty: int) -> np.ndarray:
    """Mark the documents that have a word which has risen beyond chance, and is still rare.

    `past` has each word's faded count before the batch, and `evidence` is the log-likelihood ratio
    that a rise needs. A sample finds for itself any word that is in `plenty` documents.
    """
    is_proposed, n_tokens = np.zeros(len(batch), bool), past.sum()
    if not n_tokens:
        return is_proposed
    rises, past = np.zeros(len(past)), past + 1  # a word's first use is not counted
    holders, size = np.zeros(len(past), np.int64), 0
    for stretch in (batch.between(*ends) for ends in batch.even_parts(_STRETCHES)):
        own, length = stretch.spread(len(past)), len(stretch.words)
        np.maximum(rises, _rises(own, length, past + holders, n_tokens + size), out=rises)
        holders, size = holders + own, size + length
    np.maximum(rises, _rises(holders, size, past, n_tokens), out=rises)
    words = np.flatnonzero((rises >= evidence) & (holders < plenty))
    if not len(words):
        return is_proposed
    words = words[np.argsort(-rises[words], kind="stable")]
    ranks = np.full(len(past), -1)
    ranks[words] = np.arange(len(words))
    held = batch.renumbered(ranks)
    best = np.full(len(batch), len(words))
    np.minimum.at(best, held.owners(), held.words)
    # A word brings all its documents or none, so that each may stand for itself alone.
    n_words = np.searchsorted(np.bincount(best)[: len(words)].cumsum(), _MOST_PROPOSED, "right")
    return best < n_words


def _rises(now: np.ndarray, n_now: int, before: np.ndarray, n_before: float) -> np.ndarray:
    """Return the log-likelihood ratio that each word has become more frequent among the tokens."""
    rises, share = np.zeros(len(now)), n_now / (n_now + n_before)
    risen = np.flatnonzero(now > share * (now + before))
    now, before, both = now[risen], before[risen], now[risen] + before[risen]
    rises[risen] = now * np.log(now / (share * both)) + before * np.log(
        before / ((1 - share) * both)
    )
    return rises
