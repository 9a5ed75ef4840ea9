"""Are these tokens one topic or two? The arithmetic behind splits and merges.

A *bag* is some of the window's tokens, in document order: `documents[i]` and `words[i]` say whose
token i is and which word. `sides[i]` is the part of it that belongs to the second of two topics.
`tally` is scratch space, words x 2, which is all zero before and after each call.
"""

import numpy as np

from libc.math cimport fabs, log, sqrt
from libc.stdint cimport int32_t

cdef enum:
    MIXES = 8
    ROUNDS = 5  # of fitting two halves
    RUN = 16  # so many tokens' factors can be multiplied without overflow

# A document's share of the second topic is integrated over a grid: none, all, or the topics'
# overall odds times one of these.
cdef double[MIXES - 2] TILT = [0.05, 0.25, 0.65, 1.55, 4, 20]
# The grid's weights are tried both ways: for topics that seldom share a document, and that mingle.
cdef double BLENDED = 0.2
cdef double[MIXES - 2] MINGLING = [0.04, 0.14, 0.32, 0.32, 0.14, 0.04]
# Each word's division between the two topics is pulled towards their sizes by this many tokens.
cdef double SHRINKAGE = 3
cdef double HUGE = 1e100
cdef double SETTLED = 0.01  # a document's side that moves less is left as it is


cdef struct Bag:
    const int32_t* documents
    const int32_t* words
    double* sides
    Py_ssize_t length


cdef struct Pair:
    double* tally
    double size[2]


cdef struct Gain:
    double total
    double error


def separation(
    const int32_t[::1] documents,  # IN
    const int32_t[::1] words,  # IN
    const unsigned char[::1] scored,  # IN: by document
    double[::1] sides,  # IN
    double[:, ::1] tally,
):
    """The log-likelihood that two topics gain over one on scored documents, and its standard error.

    Each document is predicted by topics estimated from all the other documents.
    """
    cdef Bag bag = Bag(&documents[0], &words[0], &sides[0], words.shape[0])
    cdef Gain gain
    with nogil:
        gain = gain_of(bag, &scored[0], &tally[0, 0])
    return gain.total, gain.error


def divide(
    const int32_t[::1] documents,  # IN: at least one token
    const int32_t[::1] words,  # IN
    const unsigned char[::1] held_out,  # IN: by document
    double uniform,  # a draw from [0, 1)
    double[::1] sides,  # OUT: equal within each document
    double[:, ::1] tally,
):
    """Cut a bag's documents into two groups, and return the `separation` on those held out.

    The cut looks at a document's distinct words, since a word that repeats is no theme. If those
    gain nothing, so does the bag.
    """
    cdef Py_ssize_t n = words.shape[0], i, place = 0
    cdef int32_t[:, ::1] kept = np.empty((2, n), np.int32)
    cdef double[:, ::1] guesses = np.empty((2, n))
    cdef Bag distinct = Bag(&kept[0, 0], &kept[1, 0], NULL, 0)
    cdef Gain gain = Gain(0, 0)
    cdef double best = 0, total
    cdef double* chosen = NULL
    cdef int guess
    with nogil:
        for i in range(n):
            kept[0, distinct.length], kept[1, distinct.length] = documents[i], words[i]
            distinct.length += is_first(&documents[0], &words[0], i)
        for guess in range(2):
            distinct.sides = &guesses[guess, 0]
            if guess:
                guess_by_age(distinct)
            else:
                guess_by_word(distinct, distinct.words[<Py_ssize_t>(uniform * distinct.length)])
            bisect(distinct, &held_out[0], &tally[0, 0])
            total = gain_of(distinct, &held_out[0], &tally[0, 0]).total
            if total > best:
                best, chosen = total, distinct.sides
        if chosen:
            for i in range(n):
                place += is_first(&documents[0], &words[0], i)
                sides[i] = chosen[place - 1]
            gain = gain_of(Bag(&documents[0], &words[0], &sides[0], n), &held_out[0], &tally[0, 0])
    return gain.total, gain.error


cdef inline bint is_first(
    const int32_t* documents, const int32_t* words, Py_ssize_t i
) noexcept nogil:
    return i == 0 or (words[i] != words[i - 1]) | (documents[i] != documents[i - 1])


cdef void guess_by_word(Bag bag, int32_t word) noexcept nogil:
    """The second group is the documents with this word."""
    cdef Py_ssize_t i, token
    for i in range(bag.length):
        bag.sides[i] = 0
    for i in range(bag.length):
        if bag.words[i] == word:
            while i and bag.documents[i - 1] == bag.documents[i]:
                i -= 1
            for token in range(i, end_of_document(bag, i)):
                bag.sides[token] = 1


cdef void guess_by_age(Bag bag) noexcept nogil:
    """The second group is the newest quarter."""
    cdef Py_ssize_t i
    for i in range(bag.length):
        bag.sides[i] = bag.documents[i] > bag.documents[bag.length * 3 // 4]


cdef void bisect(Bag bag, const unsigned char* held_out, double* tally) noexcept nogil:
    """Fit a mixture of two topics to the documents not held out, then place those held out."""
    cdef Pair pair = Pair(tally, [0, 0])
    cdef Py_ssize_t first, last = 0, i
    cdef double[2] members = [1, 1]
    cdef double side, change
    cdef int step
    cdef bint fitting
    while last < bag.length:
        first, last = last, end_of_document(bag, last)
        if not held_out[bag.documents[first]]:
            count(&pair, bag, first, last, 1)
            members[0] += 1 - bag.sides[first]
            members[1] += bag.sides[first]
    for step in range(ROUNDS + 1):
        fitting, last = step < ROUNDS, 0
        while last < bag.length:
            first, last = last, end_of_document(bag, last)
            if held_out[bag.documents[first]] == fitting:
                continue
            side = second_side(&pair, bag, first, last, members[1] / members[0], fitting)
            change = side - bag.sides[first]
            if not fitting:
                for i in range(first, last):
                    bag.sides[i] = side
            elif fabs(change) > SETTLED:
                members[0] -= change
                members[1] += change
                pair.size[0] -= change * (last - first)
                pair.size[1] += change * (last - first)
                for i in range(first, last):
                    bag.sides[i] = side
                    tally[2 * bag.words[i]] -= change
                    tally[2 * bag.words[i] + 1] += change
    wipe(tally, bag)


cdef inline double second_side(
    const Pair* pair, Bag bag, Py_ssize_t first, Py_ssize_t last, double odds, bint counted
) noexcept nogil:
    """The probability that a document of distinct words is the second topic's, by the others."""
    cdef double own_a = counted * (1 - bag.sides[first]), own_b = counted * bag.sides[first]
    cdef double size_a = pair.size[0] - own_a * (last - first) + 0.5
    cdef double size_b = pair.size[1] - own_b * (last - first) + 0.5
    cdef double scale_a = 1 + size_b / size_a, scale_b = 1 + size_a / size_b
    cdef double a = 1, b = odds
    cdef Py_ssize_t i
    for i in range(first, last):
        a *= (pair.tally[2 * bag.words[i]] - own_a) * scale_a + SHRINKAGE
        b *= (pair.tally[2 * bag.words[i] + 1] - own_b) * scale_b + SHRINKAGE
        if (i - first) % RUN == RUN - 1:
            a, b = 1, min(max(b / a, 1 / HUGE), HUGE)
    return b / (a + b)


cdef Gain gain_of(Bag bag, const unsigned char* scored, double* tally) noexcept nogil:
    cdef Pair pair = Pair(tally, [0, 0])
    cdef Py_ssize_t first, last = 0, mix
    cdef double[MIXES] grid
    cdef double[2] gains
    cdef double[2] sums = [0, 0], squares = [0, 0]  # by weighting
    cdef double n_scored = 0, second, variance
    cdef int way
    count(&pair, bag, 0, bag.length, 1)
    grid[0], grid[1], second = 0, 1, second_share(&pair)
    for mix in range(MIXES - 2):
        grid[mix + 2] = TILT[mix] * second / (TILT[mix] * second + 1 - second)
    while last < bag.length:
        first, last = last, end_of_document(bag, last)
        if scored[bag.documents[first]]:
            count(&pair, bag, first, last, -1)
            document_gains(&pair, bag.words, first, last, grid, gains)
            count(&pair, bag, first, last, 1)
            for way in range(2):
                sums[way] += gains[way]
                squares[way] += gains[way] * gains[way]
            n_scored += 1
    wipe(tally, bag)
    way = sums[1] > sums[0]
    variance = squares[way]
    if n_scored > 1:
        variance = max(variance - sums[way] * sums[way] / n_scored, 0) * n_scored / (n_scored - 1)
    return Gain(sums[way], sqrt(variance))


cdef inline void document_gains(
    const Pair* pair, const int32_t* words, Py_ssize_t first, Py_ssize_t last, const double* grid,
    double* gains,
) noexcept nogil:
    cdef double[MIXES] ratio
    cdef double second = second_share(pair), scale_a = 1 / (1 - second), scale_b = 1 / second
    cdef double a, b, inverse, total, carried = 0, apart, mingled = 0
    cdef Py_ssize_t i, mix
    for mix in range(MIXES):
        ratio[mix] = 1
    for i in range(first, last):
        a, b = max(pair.tally[2 * words[i]], 0), max(pair.tally[2 * words[i] + 1], 0)
        inverse = 1 / (a + b + SHRINKAGE)
        a, b = (a * scale_a + SHRINKAGE) * inverse, (b * scale_b + SHRINKAGE) * inverse
        for mix in range(MIXES):
            ratio[mix] *= a + (b - a) * grid[mix]
        if (i - first) % RUN == RUN - 1:
            total = 0
            for mix in range(MIXES):
                total += ratio[mix]
            carried += log(total)
            for mix in range(MIXES):
                ratio[mix] *= 1 / total
    apart = (1 - BLENDED) * ((1 - second) * ratio[0] + second * ratio[1])
    for mix in range(MIXES - 2):
        apart += BLENDED / (MIXES - 2) * ratio[mix + 2]
        mingled += MINGLING[mix] * ratio[mix + 2]
    gains[0], gains[1] = carried + log(apart), carried + log(mingled + 1e-300)


cdef inline double second_share(const Pair* pair) noexcept nogil:
    return (pair.size[1] + 0.5) / (pair.size[0] + pair.size[1] + 1)


cdef inline Py_ssize_t end_of_document(Bag bag, Py_ssize_t first) noexcept nogil:
    cdef Py_ssize_t last = first + 1
    while last < bag.length and bag.documents[last] == bag.documents[first]:
        last += 1
    return last


cdef inline void count(
    Pair* pair, Bag bag, Py_ssize_t first, Py_ssize_t last, double sign
) noexcept nogil:
    cdef double second = 0
    cdef Py_ssize_t i
    for i in range(first, last):
        pair.tally[2 * bag.words[i]] += sign * (1 - bag.sides[i])
        pair.tally[2 * bag.words[i] + 1] += sign * bag.sides[i]
        second += bag.sides[i]
    pair.size[0] += sign * (last - first - second)
    pair.size[1] += sign * second


cdef inline void wipe(double* tally, Bag bag) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(bag.length):
        tally[2 * bag.words[i]] = tally[2 * bag.words[i] + 1] = 0
