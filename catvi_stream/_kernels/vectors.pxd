cimport cython
from libc.stdint cimport int32_t, int64_t


cdef enum:
    DOCUMENT_TERMS = 300  # at most


cdef struct Vector:
    Py_ssize_t size
    float length  # before it was scaled
    float mass  # the sum of its values
    const int32_t* words
    const float* values


@cython.final
cdef class Vectors:
    cdef const int64_t[::1] offsets, chosen
    cdef const int32_t[::1] words
    cdef const float[::1] values
    cdef const float[:, ::1] totals
    cdef Py_ssize_t n_words

    cdef inline void load(self, Py_ssize_t nth, Vector* vector) noexcept nogil:
        cdef Py_ssize_t document = self.chosen[nth], start = self.offsets[document]
        vector.size = min(self.offsets[document + 1] - start, DOCUMENT_TERMS)
        vector.words, vector.values = &self.words[start], &self.values[start]
        vector.length, vector.mass = self.totals[document, 0], self.totals[document, 1]


cdef inline float rounding() noexcept nogil:
    """What is left of a sum when its last document has gone."""
    return 1e-4


cdef inline float dot_in_fours(const float* a, const float* b, Py_ssize_t size) noexcept nogil:
    """`a @ b`, as four running sums, which a processor adds side by side."""
    cdef float[4] sums = [0, 0, 0, 0]
    cdef Py_ssize_t i, lane
    for i in range(size // 4):
        for lane in range(4):
            sums[lane] += a[4 * i + lane] * b[4 * i + lane]
    for i in range(size - size % 4, size):
        sums[0] += a[i] * b[i]
    return (sums[0] + sums[1]) + (sums[2] + sums[3])
