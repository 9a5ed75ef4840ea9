"""Tries one extra topic on recent documents, beside all the others held fixed."""

import numpy as np

from libc.math cimport INFINITY, exp, log
from libc.stdint cimport int32_t, int64_t, uint16_t

from .thread_pool cimport APART, Job


cdef extern from * nogil:
    """
    typedef double Two __attribute__((vector_size(16), aligned(8), may_alias));
    static inline void scale_by_mixtures(double *odds, const double *shares, double lift) {
        for (int i = 0; i < 2; i++)
            ((Two *)odds)[i] *= (1 - ((const Two *)shares)[i]) + ((const Two *)shares)[i] * lift;
    }
    """
    # `odds *= (1 - shares) + shares * lift` for four shares, which compilers leave scalar.
    void scale_by_mixtures(double* odds, const double* shares, double lift)

cdef enum:
    DOCUMENTS = 256  # in a part
    SHARES = 4
    RUN = 32  # so many tokens' factors can be multiplied without overflow

cdef float MOST_LIFT = 1e9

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
    float* claims
    Py_ssize_t length


cdef class CountUsers(Job):
    """Returns the number of documents that use each slot."""

    cdef const int64_t[::1] offsets  # IN
    cdef const uint16_t[::1] labels  # IN
    cdef Py_ssize_t n_slots
    cdef int64_t[:, ::1] users, latest

    def __init__(self, offsets, labels, n_slots):
        self.offsets, self.labels, self.n_slots = offsets, labels, n_slots
        self.size, self.grain = len(offsets) - 1, DOCUMENTS

    cdef int prepare(self, int n_threads) except -1:
        self.users, self.latest = np.zeros((2, n_threads, self.n_slots + APART), np.int64)
        return 0

    cdef void run(self, Py_ssize_t first, Py_ssize_t last, int thread) noexcept nogil:
        cdef const uint16_t* labels = &self.labels[0]
        cdef int64_t* users = &self.users[thread, 0]
        cdef int64_t* latest = &self.latest[thread, 0]
        cdef Py_ssize_t document, token
        for document in range(first, last):
            for token in range(self.offsets[document], self.offsets[document + 1]):
                users[labels[token]] += latest[labels[token]] != document + 1
                latest[labels[token]] = document + 1

    cdef object result(self):
        return np.sum(self.users, axis=0)[: self.n_slots]


cdef class Reweigh(Job):
    """Returns each token's probability had its slot's mass been `now`, and not `before`."""

    cdef const int64_t[::1] offsets  # IN
    cdef const uint16_t[::1] labels  # IN
    cdef const float[::1] predictive, before, now  # IN
    cdef float[::1] reweighed
    cdef int32_t[:, ::1] seated

    def __init__(self, offsets, labels, predictive, before, now):
        self.offsets, self.labels, self.predictive = offsets, labels, predictive
        self.before, self.now, self.reweighed = before, now, np.empty_like(predictive)
        self.size, self.grain = len(offsets) - 1, DOCUMENTS

    cdef int prepare(self, int n_threads) except -1:
        self.seated = np.zeros((n_threads, self.now.shape[0] + APART), np.int32)
        return 0

    cdef void run(self, Py_ssize_t first, Py_ssize_t last, int thread) noexcept nogil:
        cdef const uint16_t* labels = &self.labels[0]
        cdef int32_t* seated = &self.seated[thread, 0]
        cdef Py_ssize_t document, token, start, end
        cdef float others, probability
        for document in range(first, last):
            start, end = self.offsets[document], self.offsets[document + 1]
            for token in range(start, end):
                seated[labels[token]] += 1
            for token in range(start, end):
                others = seated[labels[token]] - 1
                probability = self.predictive[token] * (others + self.now[labels[token]])
                probability /= others + self.before[labels[token]]
                self.reweighed[token] = probability if probability < 1 else 1
            for token in range(start, end):
                seated[labels[token]] = 0

    cdef object result(self):
        return np.asarray(self.reweighed)


cdef class FitNewcomers(Job):
    """For each of some words, fits a newcomer that starts with half of the documents that have it.

    This is incremental EM in which a document is predicted from the claims on all the others.
    Returns, with a row for each word: the part of each token that is the newcomer's, each
    document's gain in log-likelihood, and each document's probability of using the newcomer.
    """

    cdef const int64_t[::1] offsets  # IN
    cdef const int32_t[::1] words  # IN
    cdef const float[::1] predictive  # IN: each token's probability without the newcomer
    cdef const int64_t[::1] seeds  # IN
    cdef int rounds
    cdef double least  # a newcomer that gains less is spared its last, full round
    cdef double prior_size
    cdef float[:, ::1] claims
    cdef double[:, ::1] counts, gains, members, log_odds

    def __init__(self, offsets, words, predictive, seeds, prior, rounds, least):
        """`prior` is pseudo-counts by word."""
        self.offsets, self.words, self.predictive = offsets, words, predictive
        self.seeds, self.size, self.rounds, self.least = seeds, len(seeds), rounds, least
        self.counts, self.prior_size = np.tile(prior, (self.size, 1)), np.sum(prior)
        self.claims = np.empty((self.size, len(words)), np.float32)  # read for members alone
        self.gains, self.members, self.log_odds = np.zeros((3, self.size, len(offsets) - 1))

    cdef void run(self, Py_ssize_t nth, Py_ssize_t last, int thread) noexcept nogil:
        cdef Newcomer topic = Newcomer(&self.counts[nth, 0], self.prior_size, 0)
        cdef Py_ssize_t d, n = self.gains.shape[1]
        cdef double total = 0
        for d in range(n):
            self.members[nth, d] = claim_if_it_has(self.document(nth, d), self.seeds[nth])
            count(&topic, self.document(nth, d), self.members[nth, d], 1)
        for _ in range(self.rounds - 1):
            self.refit(&topic, nth, HOPELESS)
        for d in range(n):
            total += self.gains[nth, d]
        if total >= self.least:
            self.refit(&topic, nth, -INFINITY)

    cdef void refit(self, Newcomer* topic, Py_ssize_t nth, double least_odds) noexcept nogil:
        cdef double* member = &self.members[nth, 0]
        cdef double* log_odds = &self.log_odds[nth, 0]
        cdef double rate, share, members = -1, log_rate = 0, log_rest = 0
        cdef Py_ssize_t d, n = self.gains.shape[1]
        cdef Document document
        for d in range(n):
            if log_odds[d] <= least_odds:
                continue
            document = self.document(nth, d)
            count(topic, document, member[d], -1)
            if topic.members != members:
                members, rate = topic.members, (max(topic.members, 0) + 0.5) / (n + 1)
                log_rate, log_rest = log(rate), log(1 - rate)
            log_odds[d] = log_lift(topic, document, &share) + log_rate - log_rest
            self.gains[nth, d] = log_rest + softplus(log_odds[d])
            member[d] = 1 / (1 + exp(-log_odds[d])) if log_odds[d] > OUTSIDER else 0
            if member[d]:
                claim(topic, document, member[d], share)
                count(topic, document, member[d], 1)

    cdef inline Document document(self, Py_ssize_t nth, Py_ssize_t d) noexcept nogil:
        cdef Py_ssize_t start = self.offsets[d]
        return Document(
            &self.words[start], &self.predictive[start], &self.claims[nth, start],
            self.offsets[d + 1] - start,
        )

    cdef object result(self):
        return np.asarray(self.claims), np.asarray(self.gains), np.asarray(self.members)


cdef inline bint claim_if_it_has(Document document, int32_t word) noexcept nogil:
    cdef Py_ssize_t token
    cdef int uses = 0
    for token in range(document.length):
        uses += document.words[token] == word
    for token in range(document.length if uses else 0):
        document.claims[token] = 0.5
    return uses > 0


cdef inline double log_lift(const Newcomer* topic, Document document, double* share) noexcept nogil:
    """How much likelier the document is if it uses the newcomer; `share` gets its mean share."""
    cdef double odds[SHARES]
    cdef float lifts[RUN]
    cdef double total = 1, result = 0
    cdef float size = topic.size, lift
    cdef Py_ssize_t run, first, length, token, i
    for i in range(SHARES):
        odds[i] = 1.0 / SHARES
    for run in range((document.length + RUN - 1) // RUN):
        if not 1e-10 < total < 1e10:
            result += log(total)
            for i in range(SHARES):
                odds[i] /= total
        first, length, total = run * RUN, min(document.length - run * RUN, RUN), 0
        for token in range(length):
            lifts[token] = topic.counts[document.words[first + token]]
        for token in range(length):
            lift = lifts[token] / (size * document.predictive[first + token])
            lifts[token] = lift if lift < MOST_LIFT else MOST_LIFT
        for token in range(length):
            scale_by_mixtures(odds, SHARE, lifts[token])
        for i in range(SHARES):
            total += odds[i]
    share[0] = 0
    for i in range(SHARES):
        share[0] += SHARE[i] * odds[i]
    share[0] /= total
    return result + log(total)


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
    cdef double size = topic.size  # in a register, as the compiler cannot tell it from a count
    if member:
        for token in range(document.length):
            topic.counts[document.words[token]] += sign * document.claims[token]
            size += sign * document.claims[token]
        topic.members, topic.size = topic.members + sign * member, size


cdef inline double softplus(double x) noexcept nogil:
    return x if x > 30 else 0 if x < -30 else log(1 + exp(x))
