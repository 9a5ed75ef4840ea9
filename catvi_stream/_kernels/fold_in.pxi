# Topic counts of new documents under fixed topics, with no randomness.

import numpy as np

from libc.stdint cimport int32_t, int64_t

from .simd cimport dot


def fold_in(
    const int64_t[::1] offsets,  # IN: document d owns entries offsets[d] to offsets[d + 1]
    const int32_t[::1] words,  # IN: each entry's row of weights
    const float[::1] repeats,  # IN: how often the entry's word occurs
    const float[:, ::1] weights,  # IN: words x slots, padded to whole blocks
    const float[::1] prior,  # IN
    float[:, ::1] counts,  # IN: zeros; OUT: documents x slots
    int sweeps,
):
    """The Gibbs sweep with each draw replaced by its distribution (known as CVB0)."""
    cdef Py_ssize_t n_slots = weights.shape[1], document, first, entry, slot
    cdef float[:, ::1] shares = np.empty((np.diff(offsets).max(initial=1), n_slots), np.float32)
    cdef float[::1] others = np.empty(n_slots, np.float32)
    cdef const float* row
    cdef float* share
    cdef float* count
    cdef float inverse, times, rest
    cdef int sweep
    with nogil:
        for document in range(offsets.shape[0] - 1):
            first, count = offsets[document], &counts[document, 0]
            for sweep in range(sweeps):
                for entry in range(first, offsets[document + 1]):
                    row, share = &weights[words[entry], 0], &shares[entry - first, 0]
                    if sweep == 0:
                        for slot in range(n_slots):
                            share[slot] = 0
                    for slot in range(n_slots):
                        rest = count[slot] - share[slot]
                        others[slot] = prior[slot] + (rest if rest > 0 else 0)
                    inverse, times = 1 / dot(&others[0], row, n_slots), repeats[entry]
                    for slot in range(n_slots):
                        rest = others[slot] * row[slot] * inverse
                        count[slot] += times * (rest - share[slot])
                        share[slot] = rest
