"""A way for a thread to wait a moment without sleeping."""

from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec


cdef extern from "<sched.h>" nogil:
    int sched_yield()


cdef class Bell:
    """Waking a thread can take a millisecond in a virtual machine, as long as a whole task."""

    cdef volatile int rung

    def ring(self):
        self.rung = 1

    def listen(self, double seconds, Bell ringing=None):
        """Return once it has rung, or after so many seconds. Other threads may run meanwhile.

        Another bell can be rung on the way, after the GIL is given up: its listener then finds
        the GIL free, and this thread never has to sleep for it.
        """
        cdef double deadline = now() + seconds
        cdef bint has_another = ringing is not None
        with nogil:
            if has_another:
                ringing.rung = 1
            while not self.rung and now() < deadline:
                sched_yield()


cdef inline double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec
