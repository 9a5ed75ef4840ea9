"""From a batch's draws to the global state. Sums are of integers, so their order cannot matter.

A *tally* holds, for each word w, the slots that its tokens drew and how often: `entries[i]` is a
slot and a count, for i from `starts[w]` to `ends[w]`.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint16_t, uint64_t

from .thread_pool cimport APART, Job


cdef extern from * nogil:
    void prefetch "__builtin_prefetch" (const void* address)

cdef enum:
    WORDS = 128  # in a part
    DOCUMENTS = 32
    FEW = 63  # tokens of one topic in a document
    AHEAD = 8  # tokens or words whose memory is asked for before it is needed

cdef double ONE_TABLE = 2.0 ** 32
TABLE_UNIT = 1 / ONE_TABLE


def sort_by_word(const int32_t[::1] words, Py_ssize_t n_words):
    """Where each word's tokens start in `argsort(words, stable=True)`, and that order."""
    starts, order = np.zeros(n_words + 2, np.int64), np.empty(words.shape[0], np.int32)
    cdef int64_t[::1] ends = starts[1:]
    cdef int32_t[::1] tokens = order
    cdef Py_ssize_t token, word
    with nogil:
        for token in range(words.shape[0]):
            ends[words[token] + 1] += 1
        for word in range(n_words):
            ends[word + 1] += ends[word]
        for token in range(words.shape[0]):
            tokens[ends[words[token]]] = token
            ends[words[token]] += 1
    return starts[: n_words + 1], order


cdef class CountDraws(Job):
    """Returns the tally of some samples, as its starts, ends and entries."""

    cdef const int64_t[::1] token_starts  # IN: from sort_by_word
    cdef const int32_t[::1] tokens  # IN: likewise
    cdef const uint16_t[:, ::1] samples  # IN: tokens x sweeps
    cdef Py_ssize_t n_slots
    cdef int64_t[::1] starts, ends
    cdef int32_t[:, ::1] entries, drawn, seen

    def __init__(self, token_starts, tokens, samples, n_slots):
        self.token_starts, self.tokens, self.samples = token_starts, tokens, samples
        self.n_slots, self.size, self.grain = n_slots, len(token_starts) - 1, WORDS
        self.starts, self.ends = np.empty((2, self.size), np.int64)
        self.entries = np.empty((self.lay_out(), 2), np.int32)

    cdef Py_ssize_t lay_out(self) noexcept:
        """Each part's entries follow each other, from a place that leaves room for the worst."""
        cdef Py_ssize_t word, n_tokens, room = 0
        for word in range(self.size):
            self.starts[word] = room
            n_tokens = self.token_starts[word + 1] - self.token_starts[word]
            room += min(n_tokens * self.samples.shape[1], self.n_slots)
        return room

    cdef int prepare(self, int n_threads) except -1:
        self.drawn, self.seen = np.zeros((2, n_threads, self.n_slots + APART), np.int32)
        return 0

    cdef void run(self, Py_ssize_t first, Py_ssize_t last, int thread) noexcept nogil:
        cdef int32_t* drawn = &self.drawn[thread, 0]
        cdef int32_t* seen = &self.seen[thread, 0]
        cdef const int32_t* tokens = &self.tokens[0]
        cdef const uint16_t* samples = &self.samples[0, 0]
        cdef Py_ssize_t word, i, sweep, slot, n_seen, n_sweeps = self.samples.shape[1]
        cdef Py_ssize_t end = self.starts[first], last_token = self.token_starts[last] - 1
        for word in range(first, last):
            n_seen = 0
            for i in range(self.token_starts[word], self.token_starts[word + 1]):
                prefetch(samples + tokens[min(i + AHEAD, last_token)] * n_sweeps)
                for sweep in range(n_sweeps):
                    slot = seen[n_seen] = samples[tokens[i] * n_sweeps + sweep]
                    n_seen += drawn[slot] == 0
                    drawn[slot] += 1
            for i in range(n_seen):
                self.entries[end + i, 0], self.entries[end + i, 1] = seen[i], drawn[seen[i]]
                drawn[seen[i]] = 0
            self.starts[word], self.ends[word] = end, end + n_seen
            end += n_seen

    cdef object result(self):
        return np.asarray(self.starts), np.asarray(self.ends), np.asarray(self.entries)


def sum_tallies(
    const int64_t[::1] piece_starts,  # IN: from sort_by_word, given the word of each piece
    const int32_t[::1] pieces,  # IN: likewise
    const int64_t[::1] offsets,  # IN: piece p is entries[offsets[p]:offsets[p + 1]]
    const int32_t[:, ::1] entries,  # IN
):
    """Add up the pieces of each word. Returns offsets by word, and entries."""
    cdef Py_ssize_t n_slots = np.max(entries[:, 0], initial=0) + 1, word, nth, i, slot, end = 0
    result = np.zeros(piece_starts.shape[0], np.int64), np.empty((len(entries) + 1, 2), np.int32)
    cdef int64_t[::1] ends = result[0]
    cdef int32_t[:, ::1] summed = result[1]
    cdef int32_t[::1] drawn = np.zeros(n_slots, np.int32)
    with nogil:
        for word in range(ends.shape[0] - 1):
            for nth in range(piece_starts[word], piece_starts[word + 1]):
                for i in range(offsets[pieces[nth]], offsets[pieces[nth] + 1]):
                    slot = summed[end, 0] = entries[i, 0]
                    end += drawn[slot] == 0
                    drawn[slot] += entries[i, 1]
            for i in range(ends[word], end):
                summed[i, 1] = drawn[summed[i, 0]]
                drawn[summed[i, 0]] = 0
            ends[word + 1] = end
    return result


cdef class AddTally(Job):
    """Add `amount` for each draw. Returns the number of draws by slot."""

    cdef const int32_t[::1] rows  # IN: each word's row of counts; no two are the same
    cdef const int64_t[::1] starts, ends  # IN
    cdef const int32_t[:, ::1] entries  # IN
    cdef double amount
    cdef float[:, ::1] counts  # IN, OUT
    cdef double[::1] word_totals  # IN, OUT
    cdef int64_t[:, ::1] by_slot

    def __init__(self, rows, starts, ends, entries, amount, counts, word_totals):
        self.rows, self.starts, self.ends, self.entries = rows, starts, ends, entries
        self.amount, self.counts, self.word_totals = amount, counts, word_totals
        self.size, self.grain = len(rows), WORDS

    cdef int prepare(self, int n_threads) except -1:
        self.by_slot = np.zeros((n_threads, self.counts.shape[1] + APART), np.int64)
        return 0

    cdef void run(self, Py_ssize_t first, Py_ssize_t last, int thread) noexcept nogil:
        cdef int64_t* by_slot = &self.by_slot[thread, 0]
        cdef float* row
        cdef float amount = self.amount
        cdef Py_ssize_t word, ahead, i, slot, count, total
        for word in range(first, last):
            ahead = min(word + AHEAD, last - 1)
            row = &self.counts[self.rows[ahead], 0]
            for i in range(self.starts[ahead], min(self.starts[ahead] + 4, self.ends[ahead])):
                prefetch(row + self.entries[i, 0])
            row, total = &self.counts[self.rows[word], 0], 0
            for i in range(self.starts[word], self.ends[word]):
                slot, count = self.entries[i, 0], self.entries[i, 1]
                row[slot] += amount * count
                by_slot[slot] += count
                total += count
            self.word_totals[self.rows[word]] += self.amount * total

    cdef object result(self):
        return np.sum(self.by_slot, axis=0)


cdef class CountTables(Job):
    """`prior * (digamma(prior + n) - digamma(prior))`, summed over documents and sweeps.

    It is computed as the sum of prior / (prior + i) for i below n, which is exact for tiny priors.
    The result is in whole numbers of `TABLE_UNIT`.
    """

    cdef const int64_t[::1] offsets  # IN
    cdef const uint16_t[:, ::1] samples  # IN: tokens x sweeps
    cdef const double[::1] prior  # IN: by slot, all above zero
    cdef uint64_t[:, ::1] totals
    cdef uint64_t[:, ::1] usual  # by slot, and by n up to FEW
    cdef int32_t[:, ::1] seated, seen

    def __init__(self, offsets, samples, prior):
        self.offsets, self.samples, self.prior = offsets, samples, prior
        self.size, self.grain = len(offsets) - 1, DOCUMENTS

    cdef int prepare(self, int n_threads) except -1:
        cdef Py_ssize_t slot, n
        shape = n_threads, self.prior.shape[0] + APART
        self.totals = np.zeros(shape, np.uint64)
        self.seated, self.seen = np.zeros((2, *shape), np.int32)
        self.usual = np.zeros((self.prior.shape[0], FEW + 1), np.uint64)
        for slot in range(self.prior.shape[0]):
            for n in range(FEW):
                self.usual[slot, n + 1] = self.usual[slot, n] + table_of(self.prior[slot], n)
        return 0

    cdef void run(self, Py_ssize_t first, Py_ssize_t last, int thread) noexcept nogil:
        cdef uint64_t* totals = &self.totals[thread, 0]
        cdef int32_t* seated = &self.seated[thread, 0]
        cdef int32_t* seen = &self.seen[thread, 0]
        cdef const uint16_t* labels
        cdef Py_ssize_t document, length, sweep, token, slot, i, n, n_seen
        cdef Py_ssize_t n_sweeps = self.samples.shape[1]
        for document in range(first, last):
            length = self.offsets[document + 1] - self.offsets[document]
            for sweep in range(n_sweeps):
                labels, n_seen = &self.samples[self.offsets[document], sweep], 0
                for token in range(length):
                    slot = seen[n_seen] = labels[token * n_sweeps]
                    n_seen += seated[slot] == 0
                    seated[slot] += 1
                for i in range(n_seen):
                    slot = seen[i]
                    totals[slot] += self.usual[slot, min(seated[slot], FEW)]
                    for n in range(FEW, seated[slot]):
                        totals[slot] += table_of(self.prior[slot], n)
                    seated[slot] = 0

    cdef object result(self):
        return np.sum(self.totals, axis=0)[: self.prior.shape[0]]


cdef inline uint64_t table_of(double prior, Py_ssize_t n_seated) noexcept nogil:
    return <int64_t>(ONE_TABLE * (prior / (prior + n_seated)) + 0.5)
