"""Births from bursts: words that have suddenly become frequent point at a new theme.

A new theme is at first scattered over many old topics, so no split of one would find it.
"""

import math
from collections import deque
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from ..._kernels.grouping import count_companions, count_documents
from ..._kernels.newcomer import fit_newcomer
from ...documents import Documents
from ..executor import Executor
from ..schedule import horizon, review_interval
from ..state import State
from ..window import Window
from .ledger import Ledger

NOTABLE = 3.5  # standard errors of a word's rise; worth a try
CERTAIN = 4.5  # hardly ever chance, so the topic needs only part of its price, as a split does
EAGER = 0.3
CONFIDENCE = 2.0  # standard errors of the gain
# Odds in favour of an admitted topic. Its rivals have already learned some of its words.
HEAD_START = 30.0
GIVE_UP_AFTER = 6  # tries in a row
_MAX_TRIES = 48
_ROUNDS = 5
_PROMISING = 0.15  # of the price
_LEAST_LEFT = 0.15  # of a document, for the old topics; as `fit_newcomer` has it


class _Trial(NamedTuple):
    claims: np.ndarray  # the part of each token that is the new topic's
    gains: np.ndarray  # by document


def bear_from_bursts(
    state: State, ledger: Ledger, executor: Executor, random: np.random.Generator
) -> None:
    recent = state.window.newest(min(review_interval(state), len(state.window) // 2))
    documents = recent.documents
    if not len(documents.words):
        return
    *signs, baseline = executor.together(
        lambda: _rises(state, len(recent)),
        lambda: _homelessness(state, recent),
        lambda: _with_present_weights(state, recent),
    )
    rises = np.maximum(*signs)
    notable = np.flatnonzero(rises > NOTABLE)
    waiting = deque(notable[np.argsort(-rises[notable], kind="stable")][: 8 * _MAX_TRIES])
    prior = state.counts.prior_tokens * state.counts.base(np.arange(state.counts.n_words))
    price, first_newborn = ledger.price(len(documents.words)), len(state.ids)

    def try_word(word: int) -> _Trial | None:
        """None if a newborn has already taken the word."""
        uses = np.flatnonzero(documents.words == word)
        if np.mean(recent.labels[uses] >= first_newborn) > 0.5:
            return None
        users = np.unique(np.searchsorted(documents.offsets, uses, side="right") - 1)
        claims = np.zeros(len(documents.words))
        claims[documents.take(users)[1]] = 0.5
        text = documents.offsets, documents.words
        return _Trial(
            claims, fit_newcomer(*text, baseline, claims, prior, _ROUNDS, _PROMISING * price)
        )

    ahead: deque[_Trial | None] = deque()  # the trials of the first words waiting
    failures = tries = 0
    while waiting and failures < GIVE_UP_AFTER and tries < _MAX_TRIES:
        ahead = ahead or deque(executor.map(try_word, islice(waiting, executor.n_threads)))
        word, trial = waiting.popleft(), ahead.popleft()
        if trial is None:
            continue
        tries, failures = tries + 1, failures + 1
        assured = trial.gains.sum() - CONFIDENCE * math.sqrt((trial.gains**2).sum())
        if assured > price * (EAGER if rises[word] > CERTAIN else 1) and ledger.has_room():
            _admit(state, ledger, recent, *trial, random)
            # Later candidates, in this scan and the next, must beat the model with it.
            lift = _lift(documents, trial.claims)
            for probabilities in (baseline, recent.predictive):
                probabilities[:] = np.minimum(probabilities * lift, 1)
            failures = 0
            ahead.clear()


def _lift(documents: Documents, claims: np.ndarray) -> np.ndarray:
    """By how much a topic with these claims multiplies each token's probability."""
    claimed = np.bincount(documents.owners(), claims, len(documents))
    left = np.maximum(1 - claimed / np.maximum(documents.lengths, 1), _LEAST_LEFT)
    return np.repeat(left, documents.lengths) / np.maximum(1 - claims, 1e-9)


def _rises(state: State, n_recent: int) -> np.ndarray:
    """In standard errors, how much more often each word is in recent documents than in older."""
    documents, n_words = state.window.documents, state.counts.n_words
    cut = len(documents) - n_recent
    before = count_documents(documents.offsets[: cut + 1], documents.words, n_words)
    since = count_documents(documents.offsets[cut:], documents.words, n_words)
    expected = (before + since) * since.sum() / (before.sum() + since.sum())
    risen = np.flatnonzero(since > expected + 1e-9)
    before, since, expected = before[risen], since[risen], expected[risen]
    deviance = xlogy(since, since / expected) + xlogy(before, before / (before + since - expected))
    rises = np.zeros(n_words)
    rises[risen] = np.sqrt(2 * np.maximum(deviance, 0))
    return rises


def _homelessness(state: State, recent: Window) -> np.ndarray:
    """On the scale of a rise, how surely each word lives in the unseen slot and in no topic.

    A theme that shares no word with any topic stays there, even long after it was new.
    """
    documents, n_words = recent.documents, state.counts.n_words
    unseen = documents.keep_tokens(recent.labels == 0)
    homeless = count_documents(unseen.offsets, unseen.words, n_words)
    everywhere = count_documents(documents.offsets, documents.words, n_words)
    return np.sqrt(3 * homeless) * (2 * homeless > everywhere)


def _with_present_weights(state: State, recent: Window) -> np.ndarray:
    """The tokens' probabilities had G0 kept up: old topics growing popular are no new theme."""
    others, users = count_companions(recent.documents.offsets, recent.labels, len(state.ids))
    present = np.maximum(state.masses, state.masses.sum() * users / users.sum())
    present[0] = state.masses[0]
    now, before = (
        masses.astype(np.float32).take(recent.labels) for masses in (present, state.masses)
    )
    return np.minimum(recent.predictive * (others + now) / (others + before), 1)


def _admit(
    state: State,
    ledger: Ledger,
    recent: Window,
    claims: np.ndarray,
    gains: np.ndarray,
    random: np.random.Generator,
) -> None:
    """Hand the claimed tokens to a new topic, in the window and in the counts."""
    first = int(np.searchsorted(np.cumsum(np.maximum(gains, 0)), 0.2 * np.maximum(gains, 0).sum()))
    slot = ledger.bear(state.clock.age - len(recent) + first, since=recent.times[first])

    odds = HEAD_START * claims
    won = np.flatnonzero(random.random(len(claims)) * (odds + 1 - claims) < odds)
    amount = math.exp(max(-len(recent) / 2 / horizon(state), -3))
    state.counts.reassign(recent.documents.words[won], recent.labels[won], slot, amount)
    recent.labels[won] = slot

    users = max(np.count_nonzero(gains > 0), 2)
    state.usage.tables[slot] = users
    weight = state.usage.tables[slot] / state.usage.tables.sum()
    total = state.masses.sum()
    state.masses *= 1 - min(weight, 0.9)
    state.masses[slot] = total - state.masses.sum()
