# Rows of weights are padded to whole blocks, so that loops over them need no remainder.

cdef enum:
    BLOCK = 16


cdef inline float dot(const float* a, const float* b, Py_ssize_t n) noexcept nogil:
    """Summed in a fixed order that suits vector registers; `n` is a multiple of BLOCK."""
    cdef float lanes[4]
    cdef Py_ssize_t lane
    lanes[0] = lanes[1] = lanes[2] = lanes[3] = 0
    for _ in range(n // BLOCK):
        for lane in range(4):
            lanes[lane] += (
                (a[lane] * b[lane] + a[lane + 4] * b[lane + 4])
                + (a[lane + 8] * b[lane + 8] + a[lane + 12] * b[lane + 12])
            )
        a += BLOCK
        b += BLOCK
    return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])
