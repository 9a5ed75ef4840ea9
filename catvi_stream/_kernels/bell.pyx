"""A way for a thread to wait a moment without sleeping."""

from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec


cdef extern from "<sched.h>" nogil:
    int sched_yield()


cdef class Bell:
    """Waking a thread can take a millisecond in a virtual machine, as long as a whole task."""

    cdef volatile int rung

    def ring(self):
        self.rung = 1

    def listen(self, double seconds):
        """Return once it has rung, or after so many seconds. Other threads may run meanwhile."""
        cdef double deadline = now() + seconds
        if not self.rung:
            with nogil:
                while not self.rung and now() < deadline:
                    sched_yield()


cdef inline double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec
