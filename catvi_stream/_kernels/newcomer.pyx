"""Fits one extra topic to what the model failed to predict in recent documents."""

import numpy as np

from libc.math cimport exp, log
from libc.stdint cimport int32_t, int64_t

cdef enum:
    SHARES = 4

# A document that uses the newcomer at all gives it one of these shares, each equally likely.
cdef double[SHARES] SHARE = [0.1, 0.25, 0.5, 0.85]


def fit_newcomer(
    const int64_t[::1] offsets,  # IN
    const int32_t[::1] words,  # IN
    const float[::1] predictive,  # IN: each token's probability without the newcomer
    double[::1] claims,  # IN: a first guess at the part of each token that is the newcomer's; OUT
    const double[::1] prior,  # IN: pseudo-counts by word
    int rounds,
):
    """Return each document's gain in log-likelihood from the newcomer.

    This is incremental EM in which a document is predicted from the claims on all the others.
    """
    cdef Py_ssize_t n = offsets.shape[0] - 1, document, token, share
    gains = np.zeros(n)
    cdef double[::1] gain = gains, member = np.zeros(n)
    cdef double[::1] counts = np.bincount(words, claims, prior.shape[0]) + prior
    cdef double size = np.sum(counts), members = 0, rate, lift, mean_share, total, log_odds
    cdef double odds[SHARES]
    with nogil:
        for document in range(n):
            for token in range(offsets[document], offsets[document + 1]):
                if claims[token] > 0:
                    member[document] = 1
            members += member[document]
        for _ in range(rounds):
            for document in range(n):
                if member[document]:
                    members -= member[document]
                    for token in range(offsets[document], offsets[document + 1]):
                        counts[words[token]] -= claims[token]
                        size -= claims[token]
                        claims[token] = 0

                log_odds, total = 0, 1
                for share in range(SHARES):
                    odds[share] = 1.0 / SHARES
                for token in range(offsets[document], offsets[document + 1]):
                    lift = counts[words[token]] / (size * predictive[token])
                    total = 0
                    for share in range(SHARES):
                        odds[share] *= 1 + SHARE[share] * (lift - 1)
                        total += odds[share]
                    if not 1e-100 < total < 1e100:
                        for share in range(SHARES):
                            odds[share] /= total
                        log_odds += log(total)
                        total = 1
                rate = (members + 0.5) / (n + 1)
                log_odds += log(total * rate / (1 - rate))
                gain[document] = log(1 - rate) + (
                    log_odds if log_odds > 30 else log(1 + exp(log_odds))
                )
                member[document] = 1 / (1 + exp(-log_odds)) if log_odds > -5 else 0

                if member[document]:
                    members += member[document]
                    mean_share = 0
                    for share in range(SHARES):
                        mean_share += SHARE[share] * odds[share] / total
                    for token in range(offsets[document], offsets[document + 1]):
                        lift = mean_share * counts[words[token]] / (size * predictive[token])
                        claims[token] = member[document] * lift / (lift + 1 - mean_share)
                    for token in range(offsets[document], offsets[document + 1]):
                        counts[words[token]] += claims[token]
                        size += claims[token]
    return gains
