"""Turns documents into tf-idf vectors of length 1."""

cimport cython

import numpy as np

from libc.math cimport log, sqrtf
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

cdef enum:
    MAX_REPEATS = 255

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


def weigh_terms(
    const int64_t[::1] offsets,  # IN: these three are from `count_terms`; the first may be a tail
    const int32_t[::1] words,
    const uint8_t[::1] repeats,
    const float[::1] idf,
):
    """Return the documents' values, and for each its length before scaling and its values' sum."""
    cdef Py_ssize_t n_documents = offsets.shape[0] - 1, document, start, size, i
    made = (
        np.zeros(offsets[n_documents] - offsets[0], np.float32),
        np.empty((n_documents, 2), np.float32),
    )
    cdef float[::1] every = made[0]
    cdef float[:, ::1] totals = made[1]
    cdef float* values
    cdef float length, scale
    with nogil:
        for document in range(n_documents):
            start = offsets[document]
            size = min(offsets[document + 1] - start, DOCUMENT_TERMS)
            values = &every[start - offsets[0]]
            for i in range(size):
                values[i] = TERM_WEIGHTS[repeats[start + i]] * idf[words[start + i]]
            length = sqrtf(dot_in_fours(values, values, size))
            scale = 1 / length if length else 0
            for i in range(size):
                values[i] *= scale
            totals[document, 0], totals[document, 1] = length, dot_in_fours(values, ONES, size)
    return made


@cython.final
cdef class Vectors:
    """The `chosen` among some documents that `weigh_terms` has weighed."""

    def __init__(self, offsets, words, values, totals, n_words, chosen):
        self.offsets, self.words, self.values, self.totals = offsets, words, values, totals
        self.n_words, self.chosen = n_words, chosen

    def __len__(self):
        return self.chosen.shape[0]

    def take(self, places):
        """Return the vectors at these places among its own, without copying them."""
        chosen = np.asarray(self.chosen)[places]
        return Vectors(self.offsets, self.words, self.values, self.totals, self.n_words, chosen)

    def compacted(self):
        """Return a copy in which only the words that they have are numbered, and how many."""
        values, copied, offsets, _ = self.written_out()
        cdef int32_t[::1] words = copied, numbers = np.zeros(self.n_words, np.int32)
        cdef Py_ssize_t i
        cdef int32_t n_used = 0, is_used
        with nogil:
            for i in range(words.shape[0]):
                numbers[words[i]] = 1
            for i in range(self.n_words):
                is_used, numbers[i] = numbers[i], n_used
                n_used += is_used
            for i in range(words.shape[0]):
                words[i] = numbers[words[i]]
        totals = np.asarray(self.totals).take(self.chosen, axis=0)
        every = np.arange(len(self))
        return Vectors(offsets.astype(np.int64), copied, values, totals, n_used, every), n_used

    def written_out(self):
        """Return the values, words and offsets of a CSR matrix, and the lengths before scaling."""
        cdef Py_ssize_t document, end = 0, size = self.chosen.shape[0]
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
                memcpy(&values[end], vector.values, vector.size * sizeof(float))
                memcpy(&words[end], vector.words, vector.size * sizeof(int32_t))
                end += vector.size
                ends[document + 1], lengths[document] = end, vector.length
        return made[0][:end], made[1][:end], made[2], made[3]
