"""Births from bursts: words that have suddenly become frequent point at a new theme.

A new theme is at first scattered over many old topics, so no split of one would find it.
"""

import math

import numpy as np
from scipy.special import xlogy

from ..._kernels.newcomer import count_documents, fit_newcomer
from ..schedule import horizon, review_interval
from ..state import State
from ..window import Window
from .ledger import Ledger

NOTABLE = 3.5  # standard errors of a word's rise; worth a try
CERTAIN = 4.5  # hardly ever chance, so the topic needs only part of its price, as a split does
EAGER = 0.3
CONFIDENCE = 2.0  # standard errors of the gain
# Odds in favour of an admitted topic. Its rivals have already learned some of its words.
HEAD_START = 10.0
GIVE_UP_AFTER = 6  # tries in a row
_MAX_TRIES = 48
_ROUNDS = 5


def bear_from_bursts(state: State, ledger: Ledger, random: np.random.Generator) -> None:
    recent = state.window.newest(min(review_interval(state), len(state.window) // 2))
    documents = recent.documents
    if not len(documents.words):
        return
    rises = np.maximum(_rises(state, len(recent)), _homelessness(state, recent))
    notable = np.flatnonzero(rises > NOTABLE)
    if not len(notable):
        return
    price, owners = ledger.price(len(documents.words)), documents.owners()
    prior = state.counts.prior_tokens * state.counts.base(np.arange(state.counts.n_words))
    baseline = _with_present_weights(state, recent)
    first_newborn, failures, tries = len(state.ids), 0, 0

    for word in notable[np.argsort(-rises[notable], kind="stable")][: 8 * _MAX_TRIES]:
        uses = np.flatnonzero(documents.words == word)
        if np.mean(recent.labels[uses] >= first_newborn) > 0.5:
            continue
        claims = np.zeros(len(documents.words))
        claims[documents.take(np.unique(owners[uses]))[1]] = 0.5
        gains = fit_newcomer(documents.offsets, documents.words, baseline, claims, prior, _ROUNDS)
        assured = gains.sum() - CONFIDENCE * math.sqrt((gains**2).sum())
        if assured > price * (EAGER if rises[word] > CERTAIN else 1) and ledger.has_room():
            _admit(state, ledger, recent, claims, gains, random)
            # Later candidates, in this scan and the next, must beat the model with it.
            shares = np.bincount(owners, claims)[owners] / documents.lengths[owners]
            lift = np.maximum(1 - shares, 1e-3) / np.maximum(1 - claims, 1e-9)
            for probabilities in (baseline, recent.predictive):
                probabilities[:] = np.minimum(probabilities * lift, 1)
            failures = 0
        else:
            failures += 1
        tries += 1
        if failures == GIVE_UP_AFTER or tries == _MAX_TRIES:
            break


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
    pairs = recent.documents.owners() * len(state.ids) + recent.labels
    used, pair, together = np.unique(pairs, return_inverse=True, return_counts=True)
    users = np.bincount(used % len(state.ids), minlength=len(state.ids))
    present = np.maximum(state.masses, state.masses.sum() * users / users.sum())
    present[0] = state.masses[0]
    others = together[pair] - 1
    gain = (others + present[recent.labels]) / (others + state.masses[recent.labels])
    return np.minimum(recent.predictive * gain, 1).astype(np.float32)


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
