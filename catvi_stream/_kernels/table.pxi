# The table of counts, words x slots: word weights going out, and edits to its rows and columns.

import numpy as np

from libc.math cimport log
from libc.stdint cimport int32_t, int64_t, uint16_t
from libc.string cimport memmove

from .thread_pool cimport Job
from .simd cimport BLOCK, LANES, Floats, all_of, is_below, lanes_where, lowest_bit, prefetch

cdef enum:
    ROWS = 128  # in a part
    ROWS_AHEAD = 2  # the table is far larger than the cache


cdef class PosteriorMeans(Job):
    """`maximum(counts[rows].T - discounts, 0).T * count_factor + outer(base, base_factor)`.

    For a word with the total t, `base` is `slope * t + floor`, and `discounts` is
    `discount * t / (t + common)`.
    """

    cdef const float[:, ::1] counts  # IN: all words x at least as many slots as there are factors
    cdef const double[::1] word_totals  # IN
    cdef const int32_t[::1] rows  # IN: the batch's words
    cdef double slope, floor, discount, common
    cdef const float[::1] count_factor, base_factor  # IN: by slot
    cdef float[:, ::1] weights  # OUT

    def __init__(self, stored, rows, base_line, taken, factors, weights):
        self.counts, self.word_totals = stored
        self.slope, self.floor = base_line
        self.discount, self.common = taken
        self.count_factor, self.base_factor = factors
        self.rows, self.weights = rows, weights
        self.size, self.grain = len(rows), ROWS

    cdef void run(self, Py_ssize_t first, Py_ssize_t last, int thread) noexcept nogil:
        cdef Py_ssize_t word, slot, n_slots = self.count_factor.shape[0]
        cdef const float* count_factor = &self.count_factor[0]
        cdef const float* base_factor = &self.base_factor[0]
        cdef const float* source
        cdef float* target
        cdef float share, count, discount
        cdef double total
        for word in range(first, last):
            prefetch_row(&self.counts[self.rows[min(word + ROWS_AHEAD, last - 1)], 0], n_slots)
            source, target = &self.counts[self.rows[word], 0], &self.weights[word, 0]
            total = max(self.word_totals[self.rows[word]], 0)
            share = self.slope * total + self.floor
            discount = self.discount * total / (total + self.common)
            for slot in range(n_slots):
                count = source[slot] - discount if source[slot] > discount else 0
                target[slot] = count * count_factor[slot] + share * base_factor[slot]
            for slot in range(n_slots, self.weights.shape[1]):
                target[slot] = 0


cdef class Rescale(Job):
    """`counts *= scales; counts[counts < least] = 0`, and the new totals. Returns those by slot."""

    cdef float[:, ::1] counts  # IN, OUT: the words in use x at least so many slots
    cdef double[::1] word_totals  # OUT
    cdef const float[::1] scales  # IN: by slot
    cdef float least
    cdef double[:, ::1] slot_totals  # by part, so that they are summed in one order

    def __init__(self, counts, n_slots, word_totals, scales, least):
        self.counts, self.word_totals, self.scales, self.least = counts, word_totals, scales, least
        self.size, self.grain = len(counts), 4 * ROWS
        self.slot_totals = np.zeros((self.n_parts, n_slots))

    cdef void run(self, Py_ssize_t first, Py_ssize_t last, int thread) noexcept nogil:
        cdef double* by_slot = &self.slot_totals[first // self.grain, 0]
        cdef double[4] by_word  # four sums do not wait for each other
        cdef float* row
        cdef const float* scales = &self.scales[0]
        cdef float count, least = self.least
        cdef Py_ssize_t word, slot, n_slots = self.slot_totals.shape[1]
        for word in range(first, last):
            row, by_word = &self.counts[word, 0], [0, 0, 0, 0]
            for slot in range(n_slots):
                count = row[slot] * scales[slot]
                row[slot] = count if count >= least else 0
                by_slot[slot] += row[slot]
            for slot in range(n_slots // 4):
                by_word[0] += row[4 * slot]
                by_word[1] += row[4 * slot + 1]
                by_word[2] += row[4 * slot + 2]
                by_word[3] += row[4 * slot + 3]
            for slot in range(n_slots // 4 * 4, n_slots):
                by_word[0] += row[slot]
            self.word_totals[word] = (by_word[0] + by_word[1]) + (by_word[2] + by_word[3])

    cdef object result(self):
        return np.sum(self.slot_totals, axis=0)


cdef class DropColumns(Job):
    """`delete(counts, dropped, axis=1)` in place, padded with zeros; the totals lose as much."""

    cdef float[:, ::1] counts  # IN, OUT: the words in use x at least so many slots
    cdef double[::1] word_totals  # IN, OUT
    cdef const int64_t[::1] gaps  # the dropped slots in order, and then the number of slots

    def __init__(self, counts, n_slots, word_totals, dropped):
        self.counts, self.word_totals, self.gaps = counts, word_totals, np.append(dropped, n_slots)
        self.size, self.grain = len(counts), ROWS

    cdef void run(self, Py_ssize_t first, Py_ssize_t last, int thread) noexcept nogil:
        cdef Py_ssize_t word, nth, gap, n_gaps = self.gaps.shape[0] - 1
        cdef float* row
        for word in range(first, last):
            row = &self.counts[word, 0]
            for nth in range(n_gaps):
                gap = self.gaps[nth]
                self.word_totals[word] -= row[gap]
                memmove(row + gap - nth, row + gap + 1, 4 * (self.gaps[nth + 1] - gap - 1))
            for nth in range(n_gaps):
                row[self.gaps[n_gaps] - 1 - nth] = 0


def divergence_of_rows(const float[:, :] counts, const double[::1] prior, double scale):
    """`(n * digamma(n + p) - gammaln(n + p) + gammaln(p)).sum()`, where `n = counts * scale`.

    `p` is the prior of a count's row. A count of zero adds nothing.
    """
    cdef Py_ssize_t word, slot
    cdef double total = 0, own, seen, digamma
    with nogil:
        for word in range(counts.shape[0]):
            own = log_gamma(prior[word], &digamma)
            for slot in range(counts.shape[1]):
                if counts[word, slot] > 0:
                    seen = counts[word, slot] * scale
                    total += own - log_gamma(seen + prior[word], &digamma)
                    total += seen * digamma
    return total


cdef inline double log_gamma(double x, double* digamma) noexcept nogil:
    """Return `gammaln(x)` less a constant, and write its slope, from Stirling's series."""
    cdef double steps = x, slope = 1, y = x + 8, log_y = log(y), r = 1 / y, s = r * r
    cdef int i
    for i in range(1, 8):
        steps, slope = steps * (x + i), slope * (x + i) + steps
    digamma[0] = log_y - r / 2 - s * (1. / 12 - s * (1. / 120 - s * (1. / 252 - s / 240)))
    digamma[0] -= slope / steps
    r *= 1. / 12 - s * (1. / 360 - s * (1. / 1260 - s / 1680))
    return (y - 0.5) * log_y - y + r - log(steps)


def sparse_rows(const float[:, ::1] counts, const int32_t[::1] rows, Py_ssize_t n_slots):
    """The three parts of `maximum(counts[rows, :n_slots], 0)` as a CSR matrix.

    `counts` must be padded with zeros to whole blocks.
    """
    cdef Py_ssize_t word, slot, block, n_found = 0, room = rows.shape[0] * n_slots
    # Room that is never written costs nothing.
    parts = np.empty(room, np.float32), np.empty(room, np.int32), np.zeros(len(rows) + 1, np.int64)
    cdef float[::1] values = parts[0]
    cdef int32_t[::1] slots = parts[1]
    cdef int64_t[::1] ends = parts[2]
    cdef const float* row
    cdef unsigned present
    with nogil:
        for word in range(rows.shape[0]):
            prefetch_row(&counts[rows[min(word + ROWS_AHEAD, rows.shape[0] - 1)], 0], n_slots)
            row = &counts[rows[word], 0]
            for block in range((n_slots + LANES - 1) // LANES):  # the padding is all zero
                present = lanes_where(is_below(all_of(0), (<const Floats*>row)[block]))
                while present:
                    slot, present = block * LANES + lowest_bit(present), present & (present - 1)
                    values[n_found], slots[n_found] = row[slot], slot
                    n_found += 1
            ends[word + 1] = n_found
    return parts[0][:n_found].copy(), parts[1][:n_found].copy(), parts[2]


cdef inline void prefetch_row(const float* row, Py_ssize_t n_slots) noexcept nogil:
    cdef Py_ssize_t block
    for block in range(n_slots // BLOCK + 1):
        prefetch(row + block * BLOCK)


def transfer(float[:, ::1] counts, Py_ssize_t source, Py_ssize_t target, const float[:] fractions):
    """Move a fraction of each word's count to another slot, and return how much that is in all."""
    cdef Py_ssize_t word
    cdef double total = 0
    cdef float moved
    with nogil:
        for word in range(fractions.shape[0]):
            moved = counts[word, source] * fractions[word]
            counts[word, source] -= moved
            counts[word, target] += moved
            total += moved
    return total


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


def keep_rows(const int64_t[::1] kept, float[:, ::1] table):
    """`table[: len(kept)] = table[kept]`, in place."""
    cdef Py_ssize_t row
    with nogil:
        for row in range(kept.shape[0]):
            memmove(&table[row, 0], &table[kept[row], 0], table.shape[1] * sizeof(float))
