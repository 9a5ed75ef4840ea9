"""Births from bursts: words that have suddenly become frequent point at a new subject.

A new subject is at first scattered over many old topics, so no split of one would find it.
"""

import math
from collections import deque
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from ..._kernels.grouping import CountDocuments
from ..._kernels.newcomer import CountUsers, FitNewcomers, Reweigh
from ...documents import Documents
from ...execution.executor import Executor
from ..schedule import horizon, review_interval
from ..state import State
from ..window import Window
from .ledger import Ledger

NOTABLE_RISE = 3.5  # standard errors of a word's rise; worth a try
CERTAIN_RISE = 4.5  # hardly ever chance, so the topic needs only part of its price, as a split does
CERTAIN_BURST_PRICE = 0.3
BURST_STANDARD_ERRORS = 2.0  # standard errors of the gain
# Odds in favour of an admitted topic. Its rivals have already learned some of its words.
HEAD_START = 30.0
MAX_FAILED_TRIES = 6  # tries in a row
_MAX_TRIES = 48
_ROUNDS = 5
_PROMISING = 0.15  # of the price
_LEAST_LEFT = 0.15  # of a document, for the old topics; as `FitNewcomers` has it


class _Trial(NamedTuple):
    """A topic that was fitted around one word, and is not yet in the model."""

    word: int
    claims: np.ndarray  # the part of each of its members' tokens that is the new topic's
    gains: np.ndarray  # by document
    members: np.ndarray  # by document; zero for most


def bear_from_bursts(
    state: State, ledger: Ledger, executor: Executor, random: np.random.Generator, hasty: bool
) -> None:
    """Try a topic around each word that has risen most, and admit those that earn their price.

    A `hasty` scan gives up if no word has risen by more than chance could explain.
    """
    recent = state.window.newest(min(review_interval(state), len(state.window) // 2))
    documents = recent.documents
    if not len(documents.words):
        return
    rises = _signs(state, recent, executor)
    notable = np.flatnonzero(rises > NOTABLE_RISE)
    waiting = notable[np.argsort(-rises[notable], kind="stable")][: 8 * _MAX_TRIES]
    # Under a memory in time, scans overlap so much that one story would be born again and again.
    # Otherwise an earlier newborn's words may seed more topics, which a broad subject needs.
    taken = _TakenWords(documents.words, state.counts.n_words)
    if isinstance(state.settings.memory, str):
        is_newborn = state.onsets > max(state.clock.age - 2 * len(recent), 0)
        waiting = taken.without(np.flatnonzero(is_newborn[recent.labels]), waiting)
    if not len(waiting) or (hasty and rises[waiting[0]] < CERTAIN_RISE):
        return
    baseline = _with_present_weights(state, recent, executor)
    prior = state.counts.prior_tokens * state.counts.base(np.arange(state.counts.n_words))
    price = ledger.price(len(documents.words))
    text = documents.offsets, documents.words

    ahead = deque[_Trial]()  # the trials of the first words waiting
    failures = tries = 0
    while len(waiting) and failures < MAX_FAILED_TRIES and tries < _MAX_TRIES:
        if not ahead:
            # A success spoils the trials after it, and is likeliest where none has failed.
            seeds = waiting[: min(executor.n_threads, failures + 1, MAX_FAILED_TRIES - failures)]
            job = FitNewcomers(*text, baseline, seeds, prior, _ROUNDS, _PROMISING * price)
            ahead.extend(map(_Trial, seeds, *executor.run(job)))
        trial, waiting = ahead.popleft(), waiting[1:]
        tries, failures = tries + 1, failures + 1
        assured = trial.gains.sum() - BURST_STANDARD_ERRORS * math.sqrt((trial.gains**2).sum())
        if (
            assured > price * (CERTAIN_BURST_PRICE if rises[trial.word] > CERTAIN_RISE else 1)
            and ledger.has_room()
        ):
            members, tokens = documents.take(np.flatnonzero(trial.members))
            claims = trial.claims[tokens].astype(np.float64)
            won = _admit(state, ledger, recent, tokens, claims, trial.gains, random)
            # Later candidates, in this scan and the next, must beat the model with it.
            lift = _lift(members, claims)
            for probabilities in (baseline, recent.predictive):
                probabilities[tokens] = np.minimum(probabilities[tokens] * lift, 1)
            waiting = taken.without(won, waiting)
            failures = 0
            ahead.clear()


class _TakenWords:
    """Tells which words newborn topics have taken, by holding most of their recent tokens."""

    def __init__(self, words: np.ndarray, n_words: int) -> None:
        self._words, self._is_held = words, np.zeros(len(words), bool)
        self._held = np.zeros(n_words, np.int64)

    @cached_property
    def _uses(self) -> np.ndarray:
        return np.bincount(self._words, minlength=len(self._held))

    def without(self, won: np.ndarray, waiting: np.ndarray) -> np.ndarray:
        """Note the tokens that a newborn has `won`, and return the `waiting` words still free."""
        np.add.at(self._held, self._words[won[~self._is_held[won]]], 1)
        self._is_held[won] = True
        return waiting[2 * self._held[waiting] <= self._uses[waiting]]


def _lift(documents: Documents, claims: np.ndarray) -> np.ndarray:
    """Return by how much a topic with these claims multiplies each token's probability."""
    claimed = np.bincount(documents.owners(), claims, len(documents))
    left = np.maximum(1 - claimed / np.maximum(documents.lengths, 1), _LEAST_LEFT)
    return np.repeat(left, documents.lengths) / np.maximum(1 - claims, 1e-9)


def _signs(state: State, recent: Window, executor: Executor) -> np.ndarray:
    """Return, by word, the evidence of a subject without a topic, in standard errors."""
    whole, n_words = state.window.documents, state.counts.n_words
    cut = len(whole) - len(recent)
    counting_before, counting_since = (
        executor.start(CountDocuments(offsets, whole.words, n_words))
        for offsets in (whole.offsets[: cut + 1], whole.offsets[cut:])
    )
    homeless = recent.documents.keep_tokens(recent.labels == 0).spread(n_words)
    before, since = counting_before(), counting_since()
    # A subject that shares no word with any topic stays in the unseen slot, long after it was new.
    return np.maximum(_rises(before, since), np.sqrt(3 * homeless) * (2 * homeless > since))


def _rises(before: np.ndarray, since: np.ndarray) -> np.ndarray:
    """Return how surely each word is in more of the recent documents than of the older ones."""
    rises = np.zeros(len(since))
    share = since.sum() / (before.sum() + since.sum())
    expected = (before + since) * share
    # A rise of less than one standard error is not worth its logarithms.
    risen = np.flatnonzero(since > expected + np.sqrt(expected * (1 - share)) + 1e-9)
    before, since, expected = before[risen], since[risen], expected[risen]
    deviance = xlogy(since, since / expected) + xlogy(before, before / (before + since - expected))
    rises[risen] = np.sqrt(2 * np.maximum(deviance, 0))
    return rises


def _with_present_weights(state: State, recent: Window, executor: Executor) -> np.ndarray:
    """Return the tokens' probabilities had G0 kept up: an old topic in fashion is no news."""
    labelled = recent.documents.offsets, recent.labels
    users = executor.run(CountUsers(*labelled, len(state.ids)))
    present = np.maximum(state.masses, state.masses.sum() * users / users.sum())
    present[0] = state.masses[0]
    before, now = state.masses.astype(np.float32), present.astype(np.float32)
    return executor.run(Reweigh(*labelled, recent.predictive, before, now))


def _admit(
    state: State,
    ledger: Ledger,
    recent: Window,
    tokens: np.ndarray,
    claims: np.ndarray,
    gains: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    """Hand claimed tokens to a new topic, in the window and in the counts, and return them."""
    first = int(np.searchsorted(np.cumsum(np.maximum(gains, 0)), 0.2 * np.maximum(gains, 0).sum()))
    slot = ledger.bear(state.clock.age - len(recent) + first, since=recent.times[first])

    odds = HEAD_START * claims
    won = tokens[random.random(len(claims)) * (odds + 1 - claims) < odds]
    # The tokens have faded since they came, on average halfway from the onset to now.
    amount = math.exp(max(-(len(recent) - first) / 2 / horizon(state), -3))
    state.counts.reassign(recent.documents.words[won], recent.labels[won], slot, amount)
    recent.labels[won] = slot

    users = max(np.count_nonzero(gains > 0), 2)
    state.usage.tables[slot] = users
    weight = state.usage.tables[slot] / state.usage.tables.sum()
    total = state.masses.sum()
    state.masses *= 1 - min(weight, 0.9)
    state.masses[slot] = total - state.masses.sum()
    return won
