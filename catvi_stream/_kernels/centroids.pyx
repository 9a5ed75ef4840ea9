"""Compares documents with the centroids of groups, and moves them to the best.

A document is a tf-idf vector x of length 1. A group is the sum S of its documents' vectors, kept
as `roots = sqrt(S)`, words by groups. A document's fit to a group is its cosine with that root,
`x @ roots / sqrt(S.sum())`.
"""

cimport cython

import numpy as np

from libc.math cimport INFINITY, log, pow, sqrt, sqrtf
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

cdef enum:
    DOCUMENT_TERMS = 300  # of a document
    MAX_REPEATS = 255

cdef float ROUNDING = 1e-4  # what is left of a sum when its last document has gone
cdef float[MAX_REPEATS + 1] TERM_WEIGHTS = [0] + [1 + log(n) for n in range(1, MAX_REPEATS + 1)]
cdef float[DOCUMENT_TERMS] ONES = [1 for _ in range(DOCUMENT_TERMS)]


def count_terms(const int64_t[::1] offsets, const int32_t[::1] tokens):
    """Return the offsets, words and repeats of each document's distinct words.

    A word's repeats must be adjacent. A long document keeps only its commonest words.
    """
    made = (
        np.zeros(offsets.shape[0], np.int64),
        np.empty(tokens.shape[0], np.int32),
        np.empty(tokens.shape[0], np.uint8),
    )
    cdef int64_t[::1] ends = made[0]
    cdef int32_t[::1] words = made[1]
    cdef uint8_t[::1] repeats = made[2]
    cdef Py_ssize_t document, token, start, end = 0
    with nogil:
        for document in range(offsets.shape[0] - 1):
            start = end
            for token in range(offsets[document], offsets[document + 1]):
                if end > start and words[end - 1] == tokens[token]:
                    repeats[end - 1] += repeats[end - 1] < MAX_REPEATS
                else:
                    words[end], repeats[end] = tokens[token], 1
                    end += 1
            if end - start > DOCUMENT_TERMS:
                keep_commonest(&words[start], &repeats[start], end - start)
                end = start + DOCUMENT_TERMS
            ends[document + 1] = end
    return made[0], made[1][:end], made[2][:end]


cdef void keep_commonest(int32_t* words, uint8_t* repeats, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t[MAX_REPEATS + 1] room
    cdef Py_ssize_t i, end = 0, left = DOCUMENT_TERMS
    memset(room, 0, sizeof(room))
    for i in range(size):
        room[repeats[i]] += 1
    for i in range(MAX_REPEATS, 0, -1):
        room[i] = min(room[i], left)
        left -= room[i]
    for i in range(size):
        if room[repeats[i]]:
            room[repeats[i]] -= 1
            words[end], repeats[end] = words[i], repeats[i]
            end += 1


ctypedef const float* Row


cdef struct Vector:
    Py_ssize_t size
    float length  # before it was scaled
    const int32_t* words
    float values[DOCUMENT_TERMS]


cdef inline float dot(const float* a, const float* b, Py_ssize_t size) noexcept nogil:
    """`a @ b`, as four running sums, which a processor adds side by side."""
    cdef float[4] sums = [0, 0, 0, 0]
    cdef Py_ssize_t i, lane
    for i in range(size // 4):
        for lane in range(4):
            sums[lane] += a[4 * i + lane] * b[4 * i + lane]
    for i in range(size - size % 4, size):
        sums[0] += a[i] * b[i]
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


@cython.final
cdef class Vectors:
    """Some of the documents that `count_terms` returned, as tf-idf vectors of length 1."""

    cdef const int64_t[::1] offsets, chosen
    cdef const int32_t[::1] words
    cdef const uint8_t[::1] repeats
    cdef const float[::1] idf

    def __init__(self, offsets, words, repeats, idf, chosen):
        self.offsets, self.words, self.repeats = offsets, words, repeats
        self.idf, self.chosen = idf, chosen

    def __len__(self):
        return self.chosen.shape[0]

    def take(self, places):
        """Return the vectors at these places among its own, without copying them."""
        chosen = np.asarray(self.chosen)[places]
        return Vectors(self.offsets, self.words, self.repeats, self.idf, chosen)

    def compacted(self):
        """Return a copy in which only the words that they have are numbered, and how many."""
        cdef Py_ssize_t document, first, term, end = 0, size = self.chosen.shape[0]
        cdef int32_t[::1] numbers = np.zeros(self.idf.shape[0], np.int32)
        offsets = np.zeros(size + 1, np.int64)
        cdef int64_t[::1] ends = offsets
        for document in range(size):
            first = self.offsets[self.chosen[document]]
            for term in range(first, self.offsets[self.chosen[document] + 1]):
                numbers[self.words[term]], end = 1, end + 1
            ends[document + 1] = end
        used = np.flatnonzero(numbers)
        numbers = np.cumsum(numbers, dtype=np.int32) - 1
        cdef int32_t[::1] words = np.empty(end, np.int32)
        cdef uint8_t[::1] repeats = np.empty(end, np.uint8)
        for document in range(size):
            for end in range(ends[document], ends[document + 1]):
                term = end - ends[document] + self.offsets[self.chosen[document]]
                words[end], repeats[end] = numbers[self.words[term]], self.repeats[term]
        idf = np.asarray(self.idf)[used]
        return Vectors(offsets, words, repeats, idf, np.arange(size)), len(used)

    def written_out(self):
        """Return the values, words and offsets of a CSR matrix, and the lengths before scaling."""
        cdef Py_ssize_t document, i, end = 0, size = self.chosen.shape[0]
        for document in range(size):
            end += self.offsets[self.chosen[document] + 1] - self.offsets[self.chosen[document]]
        made = (
            np.empty(end, np.float32),
            np.empty(end, np.int32),
            np.zeros(size + 1, np.int32),
            np.empty(size, np.float32),
        )
        cdef float[::1] values = made[0], lengths = made[3]
        cdef int32_t[::1] words = made[1], ends = made[2]
        cdef Vector vector
        with nogil:
            end = 0
            for document in range(size):
                self.load(document, &vector)
                for i in range(vector.size):
                    values[end + i], words[end + i] = vector.values[i], vector.words[i]
                end += vector.size
                ends[document + 1], lengths[document] = end, vector.length
        return made[0][:end], made[1][:end], made[2], made[3]

    cdef inline void load(self, Py_ssize_t nth, Vector* vector) noexcept nogil:
        cdef Py_ssize_t i, start = self.offsets[self.chosen[nth]]
        cdef float value
        vector.size = min(self.offsets[self.chosen[nth] + 1] - start, DOCUMENT_TERMS)
        vector.words = &self.words[start]
        cdef const uint8_t* repeats = &self.repeats[start]
        cdef const float* idf = &self.idf[0]
        for i in range(vector.size):
            vector.values[i] = TERM_WEIGHTS[repeats[i]] * idf[vector.words[i]]
        vector.length = sqrtf(dot(vector.values, vector.values, vector.size))
        value = 1 / vector.length if vector.length else 0
        for i in range(vector.size):
            vector.values[i] *= value


def add_up(
    Vectors vectors,
    const int32_t[::1] labels,  # IN: each document's group, or -1
    float[:, ::1] sums,  # IN, OUT: words by groups
    double[::1] masses,  # IN, OUT: the columns' totals
):
    """Add each document's vector to its group's column."""
    cdef Vector vector
    cdef Py_ssize_t document, i
    with nogil:
        for document in range(labels.shape[0]):
            if labels[document] >= 0:
                vectors.load(document, &vector)
                for i in range(vector.size):
                    sums[vector.words[i], labels[document]] += vector.values[i]
                masses[labels[document]] += dot(vector.values, ONES, vector.size)


def regroup(
    Vectors vectors,
    int32_t[::1] labels,  # IN, OUT: the group whose centroid holds each document, or -1
    float[::1] fits,  # IN: what each document's fit must exceed. OUT: its best fit
    float[::1] rivals,  # OUT: its fit to the next best group
    float[:, ::1] roots,  # IN, and OUT if learning; so are the next two
    double[::1] masses,
    int64_t[::1] sizes,
    const float[::1] floors,  # IN: the least fit that each group accepts
    const uint8_t[::1] fixed,  # IN: marks the centroids that their documents are no part of
    const int64_t[::1] least_sizes,  # IN: no document leaves a group that is this small
    int64_t full_size,  # none joins one that is this large
    bint learning,
    const float[:, ::1] cosines,  # IN: of the documents' meanings with the groups'; or no columns
    float meaning_share,  # of a fit, which those cosines make up
    const double[::1] times,  # IN: of the documents; or none
    const double[:, ::1] bounds,  # IN: the times between which each group expects documents
    float discount,  # what a fit is multiplied by outside them
):
    """Put each document in turn in the group that it fits best, leaving it out of its own.

    While learning, the centroids follow each move at once, so that nothing oscillates.
    """
    cdef Py_ssize_t n_groups = masses.shape[0], document, group, own, best
    cdef float[::1] products = np.zeros(n_groups + 1, np.float32)
    cdef float[::1] scales = np.zeros(n_groups + 1, np.float32)
    cdef float mass, first, second
    cdef Vector vector
    with nogil:
        for group in range(n_groups):
            scales[group] = scale_of(masses[group], sizes[group] + fixed[group])
        for document in range(labels.shape[0]):
            vectors.load(document, &vector)
            multiply(&vector, &roots[0, 0], n_groups, &products[0])
            own, mass = labels[document], dot(vector.values, ONES, vector.size)
            if own >= 0:
                sizes[own] -= 1
            if own >= 0 and not fixed[own]:
                products[own] = product_without(&vector, &roots[0, own], n_groups)
                masses[own] -= mass
                scales[own] = scale_of(masses[own], sizes[own])

            best, first, second = -1, 0, 0
            for group in range(n_groups):
                products[group] *= scales[group]
            for group in range(cosines.shape[1]):
                products[group] += meaning_share * (cosines[document, group] - products[group])
            for group in range(n_groups if times.shape[0] else 0):
                if times[document] < bounds[group, 0] or times[document] > bounds[group, 1]:
                    products[group] *= discount
            for group in range(n_groups):
                if products[group] > second:
                    second = min(products[group], first)
                    if products[group] > first:
                        best, first = group, products[group]
            if best >= 0 and best != own and sizes[best] >= full_size:
                best, first, second = -1, 0, first
                for group in range(n_groups):
                    if products[group] > first and (sizes[group] < full_size or group == own):
                        best, first = group, products[group]
            if best >= 0 and first <= max(floors[best], fits[document]):
                best = -1
            if own >= 0 and sizes[own] < least_sizes[own]:
                best = own
            labels[document], fits[document], rivals[document] = best, first, second

            if learning and best >= 0:
                sizes[best] += 1
            if learning and best >= 0 and not fixed[best]:
                masses[best] += mass
                scales[best] = scale_of(masses[best], sizes[best])
                if best != own:
                    shift(&vector, &roots[0, best], n_groups, 1)
            if own >= 0 and best != own and not fixed[own]:
                shift(&vector, &roots[0, own], n_groups, -1)


cdef inline float scale_of(double mass, int64_t size) noexcept nogil:
    return 1 / sqrt(mass) if size > 0 and mass > ROUNDING else 0


cdef inline void multiply(
    const Vector* vector, const float* roots, Py_ssize_t width, float* products
) noexcept nogil:
    """`products[:] = x @ roots`. Four rows at a time are fetched from memory side by side."""
    cdef Py_ssize_t i = 0, k
    cdef Row a, b, c, d
    cdef float xa, xb, xc, xd
    cdef float[DOCUMENT_TERMS] column
    if width <= 2:  # the rows are too short to pay for a loop of their own
        for k in range(width):
            for i in range(vector.size):
                column[i] = roots[vector.words[i] * width + k]
            products[k] = dot(vector.values, column, vector.size)
        return
    memset(products, 0, width * sizeof(float))
    while i + 4 <= vector.size:
        a, b = roots + vector.words[i] * width, roots + vector.words[i + 1] * width
        c, d = roots + vector.words[i + 2] * width, roots + vector.words[i + 3] * width
        xa, xb = vector.values[i], vector.values[i + 1]
        xc, xd = vector.values[i + 2], vector.values[i + 3]
        for k in range(width):
            products[k] += (xa * a[k] + xb * b[k]) + (xc * c[k] + xd * d[k])
        i += 4
    while i < vector.size:
        a, xa = roots + vector.words[i] * width, vector.values[i]
        for k in range(width):
            products[k] += xa * a[k]
        i += 1


cdef inline float product_without(
    const Vector* vector, const float* column, Py_ssize_t width
) noexcept nogil:
    cdef float[DOCUMENT_TERMS] roots
    cdef Py_ssize_t i
    for i in range(vector.size):
        roots[i] = column[vector.words[i] * width]
    for i in range(vector.size):  # a loop of its own, so that the roots are taken four at a time
        roots[i] = shifted(roots[i], -vector.values[i])
    return dot(vector.values, roots, vector.size)


cdef inline void shift(
    const Vector* vector, float* column, Py_ssize_t width, float sign
) noexcept nogil:
    cdef Py_ssize_t i, cell
    for i in range(vector.size):
        cell = vector.words[i] * width
        column[cell] = shifted(column[cell], sign * vector.values[i])


cdef inline float shifted(float root, float change) noexcept nogil:
    cdef float total = root * root + change
    return sqrtf(total * (total > ROUNDING))


def left_out_fits(
    Vectors vectors,
    const int64_t[::1] starts,  # IN: of each group's documents, which are neighbours, and the end
):
    """Return each document's fit to the others of its group, and its length before scaling."""
    made = np.zeros(len(vectors), np.float32), np.zeros(len(vectors), np.float32)
    cdef float[::1] fits = made[0], lengths = made[1]
    cdef float[::1] sums = np.zeros(vectors.idf.shape[0], np.float32)
    cdef float[DOCUMENT_TERMS] roots
    cdef Py_ssize_t group, document, i
    cdef double mass, rest
    cdef Vector vector
    with nogil:
        for group in range(starts.shape[0] - 1):
            mass = 0
            for document in range(starts[group], starts[group + 1]):
                vectors.load(document, &vector)
                mass += dot(vector.values, ONES, vector.size)
                for i in range(vector.size):
                    sums[vector.words[i]] += vector.values[i]
            for document in range(starts[group], starts[group + 1]):
                vectors.load(document, &vector)
                for i in range(vector.size):
                    roots[i] = sqrtf(max(sums[vector.words[i]] - vector.values[i], 0))
                rest = max(mass - dot(vector.values, ONES, vector.size), 10 * ROUNDING)
                fits[document] = dot(vector.values, roots, vector.size) / sqrt(rest)
                lengths[document] = vector.length
            sums[:] = 0
    return made


def sparse_products(
    Vectors vectors,
    const float[::1] values,  # IN: a CSR matrix of words by groups, as these three
    const int32_t[::1] groups,
    const int32_t[::1] starts,
    Py_ssize_t n_groups,
):
    """`x @ matrix` for each document. Words beyond the matrix's rows count for nothing."""
    result = np.zeros((len(vectors), n_groups), np.float32)
    cdef float[:, ::1] products = result
    cdef Py_ssize_t document, i, cell
    cdef Vector vector
    with nogil:
        for document in range(products.shape[0]):
            vectors.load(document, &vector)
            for i in range(vector.size):
                if vector.words[i] + 1 < starts.shape[0]:
                    for cell in range(starts[vector.words[i]], starts[vector.words[i] + 1]):
                        products[document, groups[cell]] += vector.values[i] * values[cell]
    return result


def gains_beside(
    const float[::1] values,  # IN: documents as a CSR matrix, in these three
    const int32_t[::1] words,
    const int32_t[::1] offsets,
    const float[:, ::1] roots,
    const int64_t[::1] own,
):
    """Return what each group would add to each document's fit to its `own`, word by word.

    That is `x @ np.maximum(roots - roots[:, [own]], 0)`.
    """
    cdef Py_ssize_t width = roots.shape[1], document, i, group
    result = np.zeros((own.shape[0], width), np.float32)
    cdef float[:, ::1] gains = result
    cdef float explained, gain
    cdef Row row
    with nogil:
        for document in range(own.shape[0]):
            for i in range(offsets[document], offsets[document + 1]):
                row = &roots[words[i], 0]
                explained = row[own[document]]
                for group in range(width):
                    gain = row[group] - explained
                    gains[document, group] += values[i] * (gain if gain > 0 else 0)
    return result


def merge_cheapest(
    double[:, ::1] products,  # IN, spoilt: the inner products of the groups' sums
    double[::1] sizes,  # IN, spoilt
    const double[::1] needed,  # IN: one of a pair must be smaller than this
    int64_t[::1] families,  # IN, spoilt: only groups of one family merge, and none of family -1
    double least_cosine,
    double evenness,
    Py_ssize_t most,
):
    """Return the pairs (kept, ended) of up to `most` merges, each the cheapest that is left."""
    cdef Py_ssize_t size = sizes.shape[0], nth, first, second, kept = 0, ended = 0, group
    pairs = np.zeros((max(min(most, size), 0), 2), np.int64)
    cdef int64_t[:, ::1] merges = pairs
    cdef double[:, ::1] losses = np.full((size, size), np.inf)
    cdef double least
    for first in range(size):
        for second in range(first):
            losses[first, second] = loss_of(
                products, sizes, needed, families, least_cosine, evenness, first, second
            )
    for nth in range(merges.shape[0]):
        least = INFINITY
        for first in range(size):
            for second in range(first if families[first] >= 0 else 0):
                if losses[first, second] < least:
                    least, kept, ended = losses[first, second], first, second
        if least == INFINITY:
            return pairs[:nth]
        is_strong = sizes[kept] >= needed[kept]
        if (sizes[ended] >= needed[ended], sizes[ended]) > (is_strong, sizes[kept]):
            kept, ended = ended, kept
        merges[nth, 0], merges[nth, 1], families[ended] = kept, ended, -1
        sizes[kept] += sizes[ended]
        for group in range(size):
            products[kept, group] += products[ended, group]
        for group in range(size):
            products[group, kept] += products[group, ended]
        for group in range(size):
            losses[max(group, ended), min(group, ended)] = INFINITY
            losses[max(group, kept), min(group, kept)] = loss_of(
                products, sizes, needed, families, least_cosine, evenness, kept, group
            )
    return pairs


cdef inline double loss_of(
    const double[:, ::1] products,
    const double[::1] sizes,
    const double[::1] needed,
    const int64_t[::1] families,
    double least_cosine,
    double evenness,
    Py_ssize_t a,
    Py_ssize_t b,
) noexcept nogil:
    """Return how much shorter two sums are together, or infinity if they may not merge."""
    if a == b or families[a] < 0 or families[a] != families[b]:
        return INFINITY
    cdef double own = sqrt(max(products[a, a], 1e-12)), other = sqrt(max(products[b, b], 1e-12))
    cdef double cross = products[a, b]
    if (sizes[a] >= needed[a] and sizes[b] >= needed[b]) or cross < least_cosine * own * other:
        return INFINITY
    cdef double lost = own + other - sqrt(max(own * own + other * other + 2 * cross, 0))
    return lost / pow(own * other / (own + other), 1 - evenness)


def inner_products(const float[:, ::1] roots, const float[:, ::1] other_roots):
    """`(roots**2).T @ other_roots**2`, summed in the same order on any processor."""
    cdef Py_ssize_t width = other_roots.shape[1], word, group, k
    result = np.zeros((roots.shape[1], width), np.float32)
    cdef float[:, ::1] products = result
    cdef float total
    cdef float* row
    cdef const float* other
    with nogil:
        for word in range(roots.shape[0]):
            other = &other_roots[word, 0]
            for group in range(roots.shape[1]):
                if roots[word, group]:
                    total, row = roots[word, group] * roots[word, group], &products[group, 0]
                    for k in range(width):
                        row[k] += total * (other[k] * other[k])
    return result.astype(np.float64)


def squared_lengths(const float[:, ::1] roots):
    """`(roots**4).sum(axis=0)`, with no copy."""
    result = np.zeros(roots.shape[1], np.float32)
    cdef float[::1] sums = result
    cdef Py_ssize_t word, group
    cdef float total
    with nogil:
        for word in range(roots.shape[0]):
            for group in range(roots.shape[1]):
                total = roots[word, group] * roots[word, group]
                sums[group] += total * total
    return result


def rising_words(
    const int64_t[::1] offsets,  # IN: of the recent documents only
    const int32_t[::1] words,  # IN
    Py_ssize_t first_new,  # among those documents
    const int32_t[::1] frequencies,  # IN: in how many of all the documents each word occurs
    Py_ssize_t n_documents,  # in all
    double least,
):
    """Return the words of the new documents that have become more frequent, by at least `least`.

    Also returns the log-likelihood ratio of each one's rise, and the number of documents since the
    rise began, chosen to make that ratio largest.
    """
    cdef Py_ssize_t n_recent = offsets.shape[0] - 1, document, i, word, length
    found = np.zeros(frequencies.shape[0], np.float32), np.zeros(frequencies.shape[0], np.int32)
    cdef float[::1] evidence = found[0]
    cdef int32_t[::1] lengths = found[1], counts = np.zeros(frequencies.shape[0], np.int32)
    cdef double ratio, expected
    with nogil:
        for document in range(n_recent - 1, -1, -1):
            length = n_recent - document
            for i in range(offsets[document], offsets[document + 1]):
                word = words[i]
                counts[word] += (counts[word] > 0) | (document >= first_new)
                expected = frequencies[word] * (<double>length / n_documents)
                # Pearson's statistic is never the smaller, and needs no logarithm.
                ratio = max(counts[word] - expected, 0)
                if ratio * ratio > 2 * least * expected * (1 - <double>length / n_documents):
                    ratio = rise_of(counts[word], length, frequencies[word], n_documents)
                    if ratio > evidence[word]:
                        evidence[word], lengths[word] = ratio, length
    risen = np.flatnonzero(found[0] >= least)
    return risen, found[0][risen], found[1][risen]


cpdef double rise_of(double count, double length, double total, double whole) noexcept nogil:
    """Return the log-likelihood ratio that a rate is higher in a stretch than outside it.

    Of `total` occurrences in `whole` documents, `count` are in the stretch of `length`.
    """
    cdef double expected = total * length / whole
    if count <= expected or length >= whole:
        return 0
    if count >= total:
        return count * log(count / expected)
    return count * log(count / expected) + (total - count) * log(
        (total - count) / (total - expected)
    )


def heaviest_words(
    Vectors vectors,
    const int32_t[::1] labels,  # IN: documents of one group must be neighbours
    Py_ssize_t n_groups,
    Py_ssize_t n_best,
):
    """Return each group's words of the largest summed weight, best first, padded with -1."""
    result = np.full((n_groups, n_best), -1, np.int32)
    cdef int32_t[:, ::1] best = result
    cdef float[::1] sums = np.zeros(vectors.idf.shape[0], np.float32)
    cdef float[::1] weights = np.zeros(n_best, np.float32)
    cdef int32_t[::1] seen = np.empty(vectors.idf.shape[0] + 1, np.int32)
    cdef Py_ssize_t document, i, place, n_seen = 0, n_documents = labels.shape[0]
    cdef int32_t* row
    cdef Vector vector
    with nogil:
        for document in range(n_documents):
            vectors.load(document, &vector)
            for i in range(vector.size):
                seen[n_seen] = vector.words[i]
                n_seen += sums[vector.words[i]] == 0 and vector.values[i] > 0
                sums[vector.words[i]] += vector.values[i]
            if document + 1 < n_documents and labels[document + 1] == labels[document]:
                continue
            row = &best[labels[document], 0]
            weights[:] = 0
            for i in range(n_seen):
                place = n_best
                while place and sums[seen[i]] > weights[place - 1]:
                    place -= 1
                    if place + 1 < n_best:
                        weights[place + 1], row[place + 1] = weights[place], row[place]
                if place < n_best:
                    weights[place], row[place] = sums[seen[i]], seen[i]
                sums[seen[i]] = 0
            n_seen = 0
    return result
