"""Are these tokens one topic or two? The arithmetic behind births and merges.

A *bag* is some of the window's tokens, in document order: `documents[i]` and `words[i]` say whose
token i is and which word. `sides[i]` is the part of it that belongs to the second of two topics.
`tally` is scratch space, words x 2, which is all zero before and after each call.
"""

import numpy as np

from libc.math cimport exp, log
from libc.stdint cimport int32_t, int64_t, uint16_t

cdef enum:
    MIXES = 8

# A document's share of the second topic is integrated over a grid: none, all, or the topics'
# overall odds times one of these.
cdef double[MIXES - 2] TILT = [0.05, 0.25, 0.65, 1.55, 4, 20]
# The grid's weights are tried both ways: for topics that seldom share a document, and that mingle.
cdef double BLENDED = 0.2
cdef double[MIXES - 2] MINGLING = [0.04, 0.14, 0.32, 0.32, 0.14, 0.04]
# Each word's division between the two topics is pulled towards their sizes by this many tokens.
cdef double SHRINKAGE = 3
cdef double HUGE = 1e100


cdef struct Pair:
    double* tally
    double size[2]


def group_by_slot(
    const int64_t[::1] offsets,  # IN
    const int32_t[::1] words,  # IN
    const uint16_t[::1] labels,  # IN
    const int64_t[::1] starts,  # IN: where each slot's bag begins
    int32_t[:, ::1] bags,  # OUT: 3 x tokens
):
    """With `order = argsort(labels, stable=True)`: `[owner[order], words[order], order]`."""
    cdef int64_t[::1] ends = np.array(starts)
    cdef Py_ssize_t document, token, place
    with nogil:
        for document in range(offsets.shape[0] - 1):
            for token in range(offsets[document], offsets[document + 1]):
                place = ends[labels[token]]
                bags[0, place], bags[1, place], bags[2, place] = document, words[token], token
                ends[labels[token]] += 1


def main_words(const int32_t[::1] words, double least_share, double[:, ::1] tally):
    """The words with at least that share of a bag, and their shares."""
    cdef Py_ssize_t i, n_found = 0, n = words.shape[0]
    found, shares = np.empty(n, np.int32), np.empty(n, np.float32)
    cdef int32_t[::1] word = found
    cdef float[::1] share = shares
    with nogil:
        for i in range(n):
            tally[words[i], 0] += 1
        for i in range(n):
            word[n_found], share[n_found] = words[i], tally[words[i], 0] / n
            n_found += share[n_found] >= least_share
            tally[words[i], 0] = 0
    return found[:n_found], shares[:n_found]


def bisect(
    const int32_t[::1] documents,  # IN
    const int32_t[::1] words,  # IN
    const unsigned char[::1] held_out,  # IN: by document
    double[::1] sides,  # IN: a first guess, equal within each document; OUT
    double[:, ::1] tally,
    int rounds,
):
    """Fit a mixture of two topics to the documents not held out, then place those held out."""
    cdef Pair pair = Pair(&tally[0, 0], [0, 0])
    cdef Py_ssize_t n = words.shape[0], first, last, i
    cdef double members[2]
    cdef double side
    cdef int step
    cdef bint fitting
    with nogil:
        members[0] = members[1] = 1
        for i in range(n):
            if not held_out[documents[i]]:
                count(&pair, &words[0], &sides[0], i, i + 1, 1)
                if i == 0 or documents[i] != documents[i - 1]:
                    members[0] += 1 - sides[i]
                    members[1] += sides[i]
        for step in range(rounds + 1):
            fitting, last = step < rounds, 0
            while last < n:
                first, last = last, end_of_document(&documents[0], last, n)
                if held_out[documents[first]] == fitting:
                    continue
                if fitting:
                    count(&pair, &words[0], &sides[0], first, last, -1)
                side = second_side(&pair, &words[0], first, last, members[1] / members[0])
                if fitting:
                    members[0] -= side - sides[first]
                    members[1] += side - sides[first]
                for i in range(first, last):
                    sides[i] = side
                if fitting:
                    count(&pair, &words[0], &sides[0], first, last, 1)
        wipe(&pair, &words[0], n)


def separation(
    const int32_t[::1] documents,  # IN
    const int32_t[::1] words,  # IN
    const unsigned char[::1] scored,  # IN: by document
    const double[::1] sides,  # IN
    double[:, ::1] tally,
):
    """The log-likelihood that two topics gain over one, and its variance, on scored documents.

    Each document is predicted by topics estimated from all the other documents.
    """
    cdef Pair pair = Pair(&tally[0, 0], [0, 0])
    cdef Py_ssize_t n = words.shape[0], first, last = 0
    cdef double gains[2]
    cdef double[:, ::1] sums = np.zeros((2, 2))  # of the gains and their squares, by weighting
    cdef double n_scored = 0
    cdef int way
    with nogil:
        count(&pair, &words[0], &sides[0], 0, n, 1)
        while last < n:
            first, last = last, end_of_document(&documents[0], last, n)
            if scored[documents[first]]:
                count(&pair, &words[0], &sides[0], first, last, -1)
                document_gains(&pair, &words[0], first, last, gains)
                count(&pair, &words[0], &sides[0], first, last, 1)
                for way in range(2):
                    sums[way, 0] += gains[way]
                    sums[way, 1] += gains[way] * gains[way]
                n_scored += 1
        wipe(&pair, &words[0], n)
    way = sums[1, 0] > sums[0, 0]
    total, squares = sums[way, 0], sums[way, 1]
    if n_scored < 2:
        return total, squares
    return total, max(squares - total * total / n_scored, 0) * n_scored / (n_scored - 1)


cdef void document_gains(
    const Pair* pair, const int32_t* words, Py_ssize_t first, Py_ssize_t last, double* gains
) noexcept nogil:
    cdef double ratio[MIXES]
    cdef double share[MIXES]
    cdef double second = second_share(pair), scale_a = 1 / (1 - second), scale_b = 1 / second
    cdef double a, b, inverse, total, carried = 0, apart, mingled = 0
    cdef Py_ssize_t i, mix
    share[0], share[1] = 0, 1
    for mix in range(MIXES - 2):
        share[mix + 2] = TILT[mix] * second / (TILT[mix] * second + 1 - second)
    for mix in range(MIXES):
        ratio[mix] = 1
    for i in range(first, last):
        a, b = max(pair.tally[2 * words[i]], 0), max(pair.tally[2 * words[i] + 1], 0)
        inverse = 1 / (a + b + SHRINKAGE)
        a, b = (a * scale_a + SHRINKAGE) * inverse, (b * scale_b + SHRINKAGE) * inverse
        for mix in range(MIXES):
            ratio[mix] *= a * (1 - share[mix]) + b * share[mix]
        if (i - first) % 16 == 15:  # before the products can overflow
            total = 0
            for mix in range(MIXES):
                total += ratio[mix]
            carried += log(total)
            for mix in range(MIXES):
                ratio[mix] /= total
    apart = (1 - BLENDED) * ((1 - second) * ratio[0] + second * ratio[1])
    for mix in range(MIXES - 2):
        apart += BLENDED / (MIXES - 2) * ratio[mix + 2]
        mingled += MINGLING[mix] * ratio[mix + 2]
    gains[0], gains[1] = carried + log(apart), carried + log(mingled + 1e-300)


cdef inline double second_side(
    const Pair* pair, const int32_t* words, Py_ssize_t first, Py_ssize_t last, double odds
) noexcept nogil:
    """The probability that a document belongs to the second topic."""
    cdef double second = second_share(pair)
    cdef double scale_a = 1 / (1 - second), scale_b = 1 / second
    cdef double log_odds = 0
    cdef Py_ssize_t i
    for i in range(first, last):
        odds *= (pair.tally[2 * words[i] + 1] * scale_b + SHRINKAGE) / (
            pair.tally[2 * words[i]] * scale_a + SHRINKAGE
        )
        if not 1 / HUGE < odds < HUGE:
            log_odds += log(odds)
            odds = 1
    if log_odds:
        return 1 / (1 + exp(-log_odds - log(odds)))
    return odds / (1 + odds)


cdef inline double second_share(const Pair* pair) noexcept nogil:
    return (pair.size[1] + 0.5) / (pair.size[0] + pair.size[1] + 1)


cdef inline Py_ssize_t end_of_document(
    const int32_t* documents, Py_ssize_t first, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t last = first + 1
    while last < n and documents[last] == documents[first]:
        last += 1
    return last


cdef inline void count(
    Pair* pair, const int32_t* words, const double* sides, Py_ssize_t first, Py_ssize_t last,
    double sign,
) noexcept nogil:
    cdef double second = 0
    cdef Py_ssize_t i
    for i in range(first, last):
        pair.tally[2 * words[i]] += sign * (1 - sides[i])
        pair.tally[2 * words[i] + 1] += sign * sides[i]
        second += sides[i]
    pair.size[0] += sign * (last - first - second)
    pair.size[1] += sign * second


cdef inline void wipe(Pair* pair, const int32_t* words, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        pair.tally[2 * words[i]] = pair.tally[2 * words[i] + 1] = 0
