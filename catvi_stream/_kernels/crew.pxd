cdef enum:
    APART = 16  # spare entries after each seat's row of scratch, so that none share a cache line


cdef class Job:
    cdef Py_ssize_t size  # in items
    cdef Py_ssize_t grain  # the items of one part; one, unless it is set
    cdef Py_ssize_t n_begun
    cdef volatile Py_ssize_t n_done
    cdef int n_seated
    cdef void* next_in_line

    cdef int prepare(self, int n_seats) except -1
    cdef void run(self, Py_ssize_t first, Py_ssize_t last, int seat) noexcept nogil
    cdef object result(self)
