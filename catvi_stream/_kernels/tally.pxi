# Between the sampler and the global state: word weights going out, counts coming back.

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint16_t
from libc.string cimport memmove

from .simd cimport prefetch

cdef enum:
    TOKENS_AHEAD = 16  # the table is far larger than the cache


def posterior_means(
    const float[:, ::1] counts,  # IN: all words x at least as many slots as there are factors
    const int32_t[::1] rows,  # IN: the batch's words
    const float[::1] base,  # IN: the prior's probability of each of them
    const float[::1] discounts,  # IN: for each of them
    const float[::1] count_factor,  # IN: by slot
    const float[::1] base_factor,  # IN: by slot
    float[:, ::1] weights,  # OUT
):
    """`maximum(counts[rows].T - discounts, 0).T * count_factor + outer(base, base_factor)`."""
    cdef Py_ssize_t word, slot, n_slots = count_factor.shape[0]
    cdef const float* source
    cdef float* target
    cdef float share, count, discount
    with nogil:
        for word in range(rows.shape[0]):
            source, target, share = &counts[rows[word], 0], &weights[word, 0], base[word]
            discount = discounts[word]
            for slot in range(n_slots):
                count = source[slot] - discount if source[slot] > discount else 0
                target[slot] = count * count_factor[slot] + share * base_factor[slot]
            for slot in range(n_slots, weights.shape[1]):
                target[slot] = 0


def add_samples(
    const int32_t[::1] rows,  # IN: the batch's words
    const int32_t[::1] words,  # IN: each token's place in `rows`
    const uint16_t[:, ::1] samples,  # IN: tokens x sweeps
    double amount,
    float[:, ::1] counts,  # IN, OUT
    double[::1] word_totals,  # IN, OUT
    double[::1] slot_totals,  # IN, OUT
):
    """Add `amount` for each token, shared equally among its samples.

    They are summed as integers first: one by one, they would be lost in rounding.
    """
    cdef Py_ssize_t n_slots = slot_totals.shape[0], token, sweep, word, slot
    cdef int32_t[:, ::1] drawn = np.zeros((rows.shape[0], n_slots), np.int32)
    cdef int64_t[::1] by_slot = np.zeros(n_slots, np.int64)
    cdef float share = amount / samples.shape[1]
    cdef const int32_t* source
    cdef float* target
    with nogil:
        for token in range(words.shape[0]):
            if token + TOKENS_AHEAD < words.shape[0]:
                prefetch(&drawn[words[token + TOKENS_AHEAD], samples[token + TOKENS_AHEAD, 0]])
            word_totals[rows[words[token]]] += amount
            for sweep in range(samples.shape[1]):
                drawn[words[token], samples[token, sweep]] += 1
        for word in range(rows.shape[0]):
            source, target = &drawn[word, 0], &counts[rows[word], 0]
            for slot in range(n_slots):
                target[slot] += share * source[slot]
                by_slot[slot] += source[slot]
        for slot in range(n_slots):
            slot_totals[slot] += amount / samples.shape[1] * by_slot[slot]


def add_labels(
    const int32_t[::1] rows,  # IN: each token's word
    const uint16_t[::1] labels,  # IN
    float amount,
    float[:, ::1] counts,  # IN, OUT
    double[::1] word_totals,  # IN, OUT
):
    """`add.at(counts, (rows, labels), amount)`, and the same for the words' totals."""
    cdef Py_ssize_t token
    with nogil:
        for token in range(rows.shape[0]):
            if token + TOKENS_AHEAD < rows.shape[0]:
                prefetch(&counts[rows[token + TOKENS_AHEAD], labels[token + TOKENS_AHEAD]])
            counts[rows[token], labels[token]] += amount
            word_totals[rows[token]] += amount


def reassign(
    const int32_t[::1] rows,  # IN: each token's word
    const uint16_t[::1] labels,  # IN: its slot so far
    Py_ssize_t target,
    double amount,
    float[:, ::1] counts,  # IN, OUT
    double[::1] word_totals,  # IN, OUT
    double[::1] slot_totals,  # IN, OUT
):
    """Add `amount` for each token to the target, and take as much as there is from its slot."""
    cdef Py_ssize_t token
    cdef float taken
    for token in range(rows.shape[0]):
        taken = min(<float>amount, counts[rows[token], labels[token]])
        counts[rows[token], labels[token]] -= taken
        counts[rows[token], target] += <float>amount
        slot_totals[labels[token]] -= taken
        slot_totals[target] += amount
        word_totals[rows[token]] += amount - taken


def keep_columns(const int64_t[::1] kept, Py_ssize_t n_rows, Py_ssize_t width, float[:, ::1] table):
    """`table[:n_rows, :width] = table[:n_rows, kept]`, padded with zeros, in place."""
    cdef Py_ssize_t row, column, first = np.count_nonzero(np.arange(len(kept)) == kept)
    with nogil:
        for row in range(n_rows):
            for column in range(first, kept.shape[0]):
                table[row, column] = table[row, kept[column]]
            for column in range(kept.shape[0], width):
                table[row, column] = 0


def keep_rows(const int64_t[::1] kept, float[:, ::1] table):
    """`table[: len(kept)] = table[kept]`, in place."""
    cdef Py_ssize_t row
    with nogil:
        for row in range(kept.shape[0]):
            memmove(&table[row, 0], &table[kept[row], 0], table.shape[1] * sizeof(float))


def expected_tables(
    const int64_t[::1] offsets,  # IN
    const uint16_t[:, ::1] samples,  # IN: tokens x sweeps
    const double[::1] prior,  # IN: by slot, all above zero
):
    """`prior * (digamma(prior + n) - digamma(prior))`, summed over documents, averaged over sweeps.

    It is computed as the sum of prior / (prior + i) for i below n, which is exact for tiny priors.
    """
    tables = np.zeros(prior.shape[0])
    cdef double[::1] total = tables, seated = np.zeros(prior.shape[0])
    cdef Py_ssize_t document, sweep, token, slot
    with nogil:
        for document in range(offsets.shape[0] - 1):
            for sweep in range(samples.shape[1]):
                for token in range(offsets[document], offsets[document + 1]):
                    slot = samples[token, sweep]
                    total[slot] += prior[slot] / (prior[slot] + seated[slot])
                    seated[slot] += 1
                for token in range(offsets[document], offsets[document + 1]):
                    seated[samples[token, sweep]] = 0
    return tables / samples.shape[1]
