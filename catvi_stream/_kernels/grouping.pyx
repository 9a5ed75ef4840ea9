"""Counts and renumbers the tokens of many documents, in one pass where NumPy would take several."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint16_t, uint64_t

from .thread_pool cimport Job


cdef extern from * nogil:
    int count_bits "__builtin_popcountll" (uint64_t bits)

cdef enum:
    USUAL_REPEATS = 8
    STRETCH = 512  # documents, whose bits for one word fill a line of the cache

ctypedef fused index:
    int32_t
    int64_t


def count_slots(const uint16_t[::1] labels, Py_ssize_t n_slots):
    """`bincount(labels, minlength=n_slots)`."""
    # Neighbours often share a label, and would wait for each other on one counter.
    lanes = np.zeros((4, n_slots), np.int64)
    cdef int64_t[:, ::1] counts = lanes
    cdef Py_ssize_t token
    with nogil:
        for token in range(labels.shape[0]):
            counts[token & 3, labels[token]] += 1
    return lanes.sum(axis=0)


cdef class CountDocuments(Job):
    """Returns in how many of the documents each word occurs. A word's repeats must be adjacent."""

    cdef const int64_t[::1] offsets  # IN
    cdef const int32_t[::1] words  # IN
    cdef Py_ssize_t n_words
    cdef int32_t[:, ::1] found

    def __init__(self, offsets, words, n_words):
        self.offsets, self.words, self.n_words = offsets, words, n_words
        self.size, self.grain = len(offsets) - 1, 512

    cdef int prepare(self, int n_threads) except -1:
        self.found = np.zeros((n_threads, self.n_words), np.int32)
        return 0

    cdef void run(self, Py_ssize_t first, Py_ssize_t last, int thread) noexcept nogil:
        cdef const int32_t* words = &self.words[0]
        cdef int32_t* found = &self.found[thread, 0]
        cdef Py_ssize_t document, token, previous
        for document in range(first, last):
            previous = -1
            for token in range(self.offsets[document], self.offsets[document + 1]):
                found[words[token]] += words[token] != previous
                previous = words[token]

    cdef object result(self):
        return np.sum(self.found, axis=0, dtype=np.int64)


def sum_rows(const index[::1] starts, const int32_t[::1] repeats):
    """Of a CSR matrix of counts."""
    sums = np.empty(starts.shape[0] - 1, np.int64)
    cdef int64_t[::1] lengths = sums
    cdef Py_ssize_t row, entry, total
    with nogil:
        for row in range(lengths.shape[0]):
            total = 0
            for entry in range(starts[row], starts[row + 1]):
                total += repeats[entry]
            lengths[row] = total
    return sums


def expand_rows(
    const index[::1] starts,  # IN: the three parts of a CSR matrix of counts
    const index[::1] words,
    const int32_t[::1] repeats,
    const int64_t[::1] rows,  # IN
):
    """The offsets and words of some rows as documents, with each word repeated as it is counted."""
    cdef Py_ssize_t nth, entry, i, end = 0, n_tokens = 0
    for nth in range(rows.shape[0]):
        for entry in range(starts[rows[nth]], starts[rows[nth] + 1]):
            n_tokens += repeats[entry]
    result = np.zeros(rows.shape[0] + 1, np.int64), np.empty(n_tokens + USUAL_REPEATS, np.int32)
    cdef int64_t[::1] ends = result[0]
    cdef int32_t[::1] tokens = result[1]
    cdef int32_t word
    with nogil:
        for nth in range(rows.shape[0]):
            for entry in range(starts[rows[nth]], starts[rows[nth] + 1]):
                word = words[entry]
                for i in range(USUAL_REPEATS):  # writing too many is cheaper than guessing wrong
                    tokens[end + i] = word
                for i in range(USUAL_REPEATS, repeats[entry]):
                    tokens[end + i] = word
                end += repeats[entry]
            ends[nth + 1] = end
    return result[0], result[1][:n_tokens]


def renumber(const int64_t[::1] offsets, const int32_t[::1] words, const int32_t[::1] new_ids):
    """The offsets and words once each is mapped through `new_ids`, less those that map below 0."""
    result = np.zeros(offsets.shape[0], np.int64), np.empty(words.shape[0], np.int32)
    cdef int64_t[::1] ends = result[0]
    cdef int32_t[::1] kept = result[1]
    cdef Py_ssize_t document, token, n_kept = 0
    cdef int32_t word
    with nogil:
        for document in range(offsets.shape[0] - 1):
            for token in range(offsets[document], offsets[document + 1]):
                word = kept[n_kept] = new_ids[words[token]]
                n_kept += word >= 0
            ends[document + 1] = n_kept
    return result[0], result[1][:n_kept]


def compact(const int32_t[::1] words, Py_ssize_t n_words):
    """The distinct words as they first occur, and each token's place in that list."""
    distinct, places = np.empty(words.shape[0], np.int32), np.empty(words.shape[0], np.int32)
    cdef int32_t[::1] found = distinct, place = places, place_of = np.empty(n_words, np.int32)
    cdef Py_ssize_t token
    cdef int32_t n_found = 0, word
    with nogil:
        if n_words < words.shape[0]:
            place_of[:] = -1
        else:  # so that a small batch does not pay for a large vocabulary
            for token in range(words.shape[0]):
                place_of[words[token]] = -1
        for token in range(words.shape[0]):
            word = words[token]
            if place_of[word] < 0:
                found[n_found], place_of[word] = word, n_found
                n_found += 1
            place[token] = place_of[word]
    return distinct[:n_found].copy(), places


def add_meetings(
    const int64_t[::1] offsets,
    const int32_t[::1] words,
    const int32_t[::1] rows,  # IN: a number for each word that is in a set, and -1 for the others
    const int64_t[:, ::1] sets,  # IN: of those numbers, padded with -1
    double[:, :, ::1] together,  # IN, OUT: by set, and by two places in it
):
    """Add the number of documents that hold both words, for each pair within each set."""
    cdef Py_ssize_t n_documents = offsets.shape[0] - 1, stretch, start, document, token
    cdef Py_ssize_t nth, a, b, i
    cdef int64_t n_both
    # A bit for each document of a stretch. The last row takes the words that are in no set.
    cdef Py_ssize_t spare = np.max(sets, initial=-1) + 1, row
    cdef uint64_t[:, ::1] bits = np.empty((spare + 1, STRETCH // 64), np.uint64)
    with nogil:
        for stretch in range((n_documents + STRETCH - 1) // STRETCH):
            start = stretch * STRETCH
            bits[:, :] = 0
            for document in range(min(STRETCH, n_documents - start)):
                for token in range(offsets[start + document], offsets[start + document + 1]):
                    row = rows[words[token]]
                    bits[row if row >= 0 else spare, document // 64] |= 1ULL << document % 64
            for nth in range(sets.shape[0]):
                for a in range(sets.shape[1]):
                    for b in range(a + 1 if sets[nth, a] >= 0 else 0):
                        n_both = 0
                        for i in range(STRETCH // 64):
                            n_both += count_bits(bits[sets[nth, a], i] & bits[sets[nth, b], i])
                        together[nth, b, a] += n_both
