"""Sums documents into the centroids of groups, and compares and merges those.

A document is a tf-idf vector x of length 1. A group is the sum S of its documents' vectors, kept
as `roots = sqrt(S)`, words by groups. A document's fit to a group is its cosine with that root,
`x @ roots / sqrt(S.sum())`.
"""

import numpy as np

from libc.math cimport INFINITY, log, pow, sqrt, sqrtf
from libc.stdint cimport int32_t, int64_t

from .vectors cimport DOCUMENT_TERMS, Vector, Vectors, dot_in_fours, rounding

ctypedef const float* Row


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
                masses[labels[document]] += vector.mass


def left_out_fits(
    Vectors vectors,
    const int64_t[::1] starts,  # IN: of each group's documents, which are neighbours, and the end
):
    """Return each document's fit to the others of its group, and its length before scaling."""
    made = np.zeros(len(vectors), np.float32), np.zeros(len(vectors), np.float32)
    cdef float[::1] fits = made[0], lengths = made[1]
    cdef float[::1] sums = np.zeros(vectors.n_words, np.float32)
    cdef float[DOCUMENT_TERMS] roots
    cdef Py_ssize_t group, document, i
    cdef double mass, rest
    cdef Vector vector
    with nogil:
        for group in range(starts.shape[0] - 1):
            mass = 0
            for document in range(starts[group], starts[group + 1]):
                vectors.load(document, &vector)
                mass += vector.mass
                for i in range(vector.size):
                    sums[vector.words[i]] += vector.values[i]
            for document in range(starts[group], starts[group + 1]):
                vectors.load(document, &vector)
                for i in range(vector.size):
                    roots[i] = sqrtf(max(sums[vector.words[i]] - vector.values[i], 0))
                rest = max(mass - vector.mass, 10 * rounding())
                fits[document] = dot_in_fours(vector.values, roots, vector.size) / sqrt(rest)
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
    cdef float value
    cdef float* row
    with nogil:
        for document in range(products.shape[0]):
            vectors.load(document, &vector)
            row = &products[document, 0]
            for i in range(vector.size):
                if vector.words[i] + 1 < starts.shape[0]:
                    value = vector.values[i]
                    for cell in range(starts[vector.words[i]], starts[vector.words[i] + 1]):
                        row[groups[cell]] += value * values[cell]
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
    cdef float[::1] sums = np.zeros(vectors.n_words, np.float32)
    cdef float[::1] weights = np.zeros(n_best, np.float32)
    cdef int32_t[::1] seen = np.empty(vectors.n_words + 1, np.int32)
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
