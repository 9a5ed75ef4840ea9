"""Counts and sorts the tokens of many documents, in one pass where NumPy would take several."""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t, uint16_t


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


def count_documents(const int64_t[::1] offsets, const int32_t[::1] words, Py_ssize_t n_words):
    """In how many of the documents each word occurs. A word's repeats must be adjacent."""
    spread = np.zeros(n_words, np.int64)
    cdef int64_t[::1] found = spread
    cdef Py_ssize_t document, token, previous
    with nogil:
        for document in range(offsets.shape[0] - 1):
            previous = -1
            for token in range(offsets[document], offsets[document + 1]):
                found[words[token]] += words[token] != previous
                previous = words[token]
    return spread


def count_companions(const int64_t[::1] offsets, const uint16_t[::1] labels, Py_ssize_t n_slots):
    """For each token, the others of its document and slot; for each slot, its documents."""
    companions, users = np.empty(labels.shape[0], np.float32), np.zeros(n_slots, np.int64)
    cdef float[::1] others = companions
    cdef int64_t[::1] using = users, seated = np.zeros(n_slots, np.int64)
    cdef Py_ssize_t document, token
    with nogil:
        for document in range(offsets.shape[0] - 1):
            for token in range(offsets[document], offsets[document + 1]):
                using[labels[token]] += seated[labels[token]] == 0
                seated[labels[token]] += 1
            for token in range(offsets[document], offsets[document + 1]):
                others[token] = seated[labels[token]] - 1
            for token in range(offsets[document], offsets[document + 1]):
                seated[labels[token]] = 0
    return companions, users


def compact(const int32_t[::1] words, Py_ssize_t n_words):
    """The distinct words as they first occur, and each token's place in that list."""
    distinct, places = np.empty(words.shape[0] + 1, np.int32), np.empty(words.shape[0], np.int32)
    # Only the entries that are read are written, so the cost ignores the vocabulary's size.
    cdef int32_t[::1] found = distinct, place = places, place_of = np.empty(n_words, np.int32)
    cdef Py_ssize_t token
    cdef int32_t n_found = 0, word
    with nogil:
        for token in range(words.shape[0]):
            place_of[words[token]] = -1
        for token in range(words.shape[0]):
            word = found[n_found] = words[token]
            place[token] = place_of[word] = n_found if place_of[word] < 0 else place_of[word]
            n_found += place[token] == n_found
    return distinct[:n_found].copy(), places


def group_by_slot(
    const int64_t[::1] offsets,  # IN
    const int32_t[::1] words,  # IN
    const uint16_t[::1] labels,  # IN
    Py_ssize_t first,  # the documents to sort
    Py_ssize_t last,
    int64_t[::1] ends,  # IN, OUT: where each slot's next token goes
    int32_t[:, ::1] bags,  # OUT: 3 x tokens
):
    """With `order = argsort(labels, stable=True)`: `[owner[order], words[order], order]`."""
    cdef Py_ssize_t document, token, place
    with nogil:
        for document in range(first, last):
            for token in range(offsets[document], offsets[document + 1]):
                place = ends[labels[token]]
                bags[0, place], bags[1, place], bags[2, place] = document, words[token], token
                ends[labels[token]] += 1


def main_words(
    const int64_t[::1] starts,  # IN: bag b owns tokens starts[b] to starts[b + 1]
    const int32_t[::1] words,  # IN
    Py_ssize_t n_words,
    double least_share,
):
    """CSR parts of bags x words: the root of each word's share, where it is at least that."""
    cdef Py_ssize_t n_bags = starts.shape[0] - 1, bag, i, n_found = 0
    room = min(starts[n_bags] - starts[0], int(n_bags / least_share)) + 1
    parts = np.empty(room, np.float32), np.empty(room, np.int32), np.zeros(n_bags + 1, np.int32)
    cdef float[::1] root = parts[0]
    cdef int32_t[::1] word = parts[1], ends = parts[2], uses = np.zeros(n_words, np.int32)
    cdef double size
    with nogil:
        for bag in range(n_bags):
            size = starts[bag + 1] - starts[bag]
            for i in range(starts[bag], starts[bag + 1]):
                uses[words[i]] += 1
            for i in range(starts[bag], starts[bag + 1]):
                word[n_found], root[n_found] = words[i], uses[words[i]]
                n_found += uses[words[i]] > least_share * size
                uses[words[i]] = 0
            for i in range(ends[bag], n_found):
                root[i] = sqrt(root[i] / size)
            ends[bag + 1] = n_found
    return parts[0][:n_found], parts[1][:n_found], parts[2]
