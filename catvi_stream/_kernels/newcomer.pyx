"""Tries one extra topic on recent documents, beside all the others held fixed."""

import numpy as np

from libc.math cimport exp, log
from libc.stdint cimport int32_t, int64_t

cdef enum:
    SHARES = 4

# A document that uses the newcomer at all gives it one of these shares, each equally likely.
cdef double[SHARES] SHARE = [0.1, 0.25, 0.5, 0.85]
# Log-odds of using the newcomer: below the first a document does not, and below the second it
# is not asked again until the last round.
cdef double OUTSIDER = -5, HOPELESS = -6.5


cdef struct Newcomer:
    double* counts  # by word, with the prior
    double size
    double members


cdef struct Document:
    const int32_t* words
    const float* predictive
    double* claims
    Py_ssize_t length


def fit_newcomer(
    const int64_t[::1] offsets,  # IN
    const int32_t[::1] words,  # IN
    const float[::1] predictive,  # IN: each token's probability without the newcomer
    double[::1] claims,  # IN: a first guess at the part of each token that is the newcomer's; OUT
    const double[::1] prior,  # IN: pseudo-counts by word
    int rounds,
    double least,  # a newcomer that gains less is spared its last, full round
):
    """Return each document's gain in log-likelihood from the newcomer.

    This is incremental EM in which a document is predicted from the claims on all the others.
    """
    cdef Py_ssize_t n = offsets.shape[0] - 1, d
    gains = np.zeros(n)
    cdef double[::1] gain = gains, member = np.zeros(n), log_odds = np.zeros(n)
    cdef double[::1] counts = np.array(prior)
    cdef Newcomer topic = Newcomer(&counts[0], np.sum(prior), 0)
    cdef Document document
    cdef double rate, share, total
    cdef int step
    with nogil:
        for step in range(-1, rounds):
            if step == rounds - 1:
                total = 0
                for d in range(n):
                    total += gain[d]
                if total < least:
                    break
            for d in range(n):
                document = Document(
                    &words[offsets[d]], &predictive[offsets[d]], &claims[offsets[d]],
                    offsets[d + 1] - offsets[d],
                )
                if step < 0:
                    member[d] = document.length and document.claims[0] > 0
                elif log_odds[d] > HOPELESS or step == rounds - 1:
                    count(&topic, document, member[d], -1)
                    rate = (max(topic.members, 0) + 0.5) / (n + 1)
                    log_odds[d] = log_lift(&topic, document, &share) + log(rate / (1 - rate))
                    gain[d] = log(1 - rate) + softplus(log_odds[d])
                    if member[d] or log_odds[d] > OUTSIDER:
                        member[d] = 1 / (1 + exp(-log_odds[d])) if log_odds[d] > OUTSIDER else 0
                        claim(&topic, document, member[d], share)
                count(&topic, document, member[d], 1)
    return gains


cdef inline double log_lift(const Newcomer* topic, Document document, double* share) noexcept nogil:
    """How much likelier the document is if it uses the newcomer; `share` gets its mean share."""
    cdef double odds[SHARES]
    cdef double lift, total, result = 0
    cdef float size = topic.size
    cdef Py_ssize_t token, i
    for i in range(SHARES):
        odds[i] = 1.0 / SHARES
    for token in range(document.length):
        lift = <float>topic.counts[document.words[token]] / (size * document.predictive[token])
        lift = min(lift, 1e9)
        for i in range(SHARES):
            odds[i] *= 1 + SHARE[i] * (lift - 1)
        if token % 32 == 31 or token == document.length - 1:  # before the products can overflow
            total = 0
            for i in range(SHARES):
                total += odds[i]
            result += log(total)
            for i in range(SHARES):
                odds[i] /= total
    share[0] = 0
    for i in range(SHARES):
        share[0] += SHARE[i] * odds[i]
    return result


cdef inline void claim(
    const Newcomer* topic, Document document, double member, double share
) noexcept nogil:
    cdef Py_ssize_t token
    cdef double own
    for token in range(document.length):
        own = share * topic.counts[document.words[token]] / topic.size
        document.claims[token] = member * own / (own + (1 - share) * document.predictive[token])


cdef inline void count(
    Newcomer* topic, Document document, double member, double sign
) noexcept nogil:
    cdef Py_ssize_t token
    if member:
        topic.members += sign * member
        for token in range(document.length):
            topic.counts[document.words[token]] += sign * document.claims[token]
            topic.size += sign * document.claims[token]


cdef inline double softplus(double x) noexcept nogil:
    return x if x > 30 else log(1 + exp(x))
