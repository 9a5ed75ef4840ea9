# Compares documents with the centroids that centroids.pyx describes, and moves them to the best.

import numpy as np

from libc.math cimport sqrt, sqrtf
from libc.stdint cimport int32_t, int64_t, uint8_t

from .simd cimport sum_rows
from .vectors cimport DOCUMENT_TERMS, Vector, Vectors, dot_in_fours, rounding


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
            own, mass = labels[document], vector.mass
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
    return 1 / sqrt(mass) if size > 0 and mass > rounding() else 0


cdef inline void multiply(
    const Vector* vector, const float* roots, Py_ssize_t width, float* products
) noexcept nogil:
    """`products[:] = x @ roots`."""
    cdef Py_ssize_t i, k
    cdef float[DOCUMENT_TERMS] column
    if width > 2:
        sum_rows(vector.values, vector.words, vector.size, roots, width, products)
        return
    for k in range(width):  # the rows are too short to pay for a loop of their own
        for i in range(vector.size):
            column[i] = roots[vector.words[i] * width + k]
        products[k] = dot_in_fours(vector.values, column, vector.size)


cdef inline float product_without(
    const Vector* vector, const float* column, Py_ssize_t width
) noexcept nogil:
    cdef float[DOCUMENT_TERMS] roots
    cdef Py_ssize_t i
    for i in range(vector.size):
        roots[i] = column[vector.words[i] * width]
    for i in range(vector.size):  # a loop of its own, so that the roots are taken four at a time
        roots[i] = shifted(roots[i], -vector.values[i])
    return dot_in_fours(vector.values, roots, vector.size)


cdef inline void shift(
    const Vector* vector, float* column, Py_ssize_t width, float sign
) noexcept nogil:
    cdef Py_ssize_t i, cell
    for i in range(vector.size):
        cell = vector.words[i] * width
        column[cell] = shifted(column[cell], sign * vector.values[i])


cdef inline float shifted(float root, float change) noexcept nogil:
    cdef float total = root * root + change
    return sqrtf(total * (total > rounding()))


def inner_products(const float[:, ::1] roots, const float[:, ::1] other_roots):
    """`(roots**2).T @ other_roots**2`, summed in the same order on any processor."""
    cdef Py_ssize_t width = other_roots.shape[1], word, group, nth, n_present, k
    result = np.zeros((roots.shape[1], width), np.float32)
    cdef float[:, ::1] products = result
    cdef int32_t[::1] present = np.empty(roots.shape[1] + 1, np.int32)
    cdef float total
    cdef float* row
    cdef const float* other
    with nogil:
        for word in range(roots.shape[0]):
            other, n_present = &other_roots[word, 0], 0
            for group in range(roots.shape[1]):  # few groups have a word, and no branch knows which
                present[n_present] = group
                n_present += roots[word, group] != 0
            for nth in range(n_present):
                group = present[nth]
                total, row = roots[word, group] * roots[word, group], &products[group, 0]
                for k in range(width):
                    row[k] += total * (other[k] * other[k])
    return result.astype(np.float64)
