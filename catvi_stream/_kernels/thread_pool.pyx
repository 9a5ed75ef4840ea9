"""Shares a kernel's work among threads, none of which needs the GIL for it.

Most jobs take about a millisecond, and so can waking a thread in a virtual machine. So a helper
stays awake between jobs, and nobody waits for a helper that has not begun.
"""

cimport cython
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec


cdef extern from "<sched.h>" nogil:
    int sched_yield()

cdef extern from "<pthread.h>" nogil:
    ctypedef struct pthread_mutex_t:
        pass
    ctypedef struct pthread_cond_t:
        pass
    int pthread_mutex_init(pthread_mutex_t* mutex, const void* attributes)
    int pthread_mutex_trylock(pthread_mutex_t* mutex)
    int pthread_mutex_unlock(pthread_mutex_t* mutex)
    int pthread_cond_init(pthread_cond_t* condition, const void* attributes)
    int pthread_cond_wait(pthread_cond_t* condition, pthread_mutex_t* mutex)
    int pthread_cond_signal(pthread_cond_t* condition)
    int pthread_cond_broadcast(pthread_cond_t* condition)

cdef double AWAKE_SECONDS = 0.01


cdef class Job:
    """Work on `size` items, done once. The result must not depend on who runs which part, or when.

    A subclass sets `size`, makes scratch space for so many threads in `prepare`, and does some of
    the items in `run`. Threads that run side by side have different thread numbers.
    """

    def __cinit__(self):
        self.grain = 1

    @classmethod
    def __class_getitem__(cls, result):
        return cls  # the stub gives it a type of result

    @property
    def n_parts(self):
        return (self.size + self.grain - 1) // self.grain

    def alone(self):
        """Do it all on this thread, and return the result."""
        cdef Py_ssize_t part, n_parts = self.n_parts
        self.prepare(1)
        with nogil:
            for part in range(n_parts):
                self.run(part * self.grain, min((part + 1) * self.grain, self.size), 0)
        return self.result()

    cdef int prepare(self, int n_threads) except -1:
        return 0

    cdef void run(self, Py_ssize_t first, Py_ssize_t last, int thread) noexcept nogil:
        pass

    cdef object result(self):
        return None


cdef class Calls(Job):
    """`[function(item) for item in items]`, for functions that are mostly long NumPy calls."""

    cdef object function
    cdef list values, errors

    def __init__(self, function, items):
        self.function, self.values, self.errors = function, list(items), []
        self.size = len(self.values)

    cdef void run(self, Py_ssize_t first, Py_ssize_t last, int thread) noexcept nogil:
        with gil:
            try:
                if not self.errors:
                    self.values[first] = self.function(self.values[first])
            except BaseException as error:
                self.errors.append(error)

    cdef object result(self):
        if self.errors:
            raise self.errors[0]
        return self.values


@cython.final
cdef class ThreadPool:
    """The line of jobs with parts left. `n_threads` counts the helpers and the one who calls."""

    cdef int n_threads
    cdef set unfinished  # keeps them alive
    cdef void* first_in_line
    cdef volatile bint has_work, dismissed  # what a helper may read without the lock
    cdef pthread_mutex_t mutex
    cdef pthread_cond_t summons

    def __cinit__(self, int n_threads):
        self.n_threads, self.unfinished = n_threads, set()
        pthread_mutex_init(&self.mutex, NULL)
        pthread_cond_init(&self.summons, NULL)

    def start(self, Job job not None):
        """Let the helpers begin on it."""
        cdef void** end = &self.first_in_line
        cdef int n_threads = min(self.n_threads, job.n_parts)
        job.prepare(max(n_threads, 1))
        self.unfinished.add(job)
        self.lock()
        if n_threads:
            while end[0]:
                end = &(<Job>end[0]).next_in_line
            end[0], self.has_work = <void*>job, True
        self.unlock()
        for _ in range(n_threads):
            pthread_cond_signal(&self.summons)

    def finish(self, Job job not None):
        """Join in on a job that has been started, and return its result.

        While others end it, this thread helps with the jobs that those have started.
        """
        with nogil:
            self.lock()
            self.work_on(job)
            self.unlock()
            while job.n_done < job.size:
                if self.has_work:
                    self.lock()
                    if self.has_work and (<Job>self.first_in_line).n_joined < self.n_threads:
                        self.work_on(<Job>self.first_in_line)
                    self.unlock()
                sched_yield()
            self.lock()  # which makes the helpers' results visible here
            self.unlock()
        self.unfinished.discard(job)
        return job.result()

    def serve(self):
        """What a helper does, until it is dismissed."""
        cdef double bedtime
        with nogil:
            while not self.dismissed:
                bedtime = now() + AWAKE_SECONDS
                while not (self.has_work or self.dismissed) and now() < bedtime:
                    sched_yield()
                self.lock()
                if self.has_work:
                    self.work_on(<Job>self.first_in_line)
                elif not self.dismissed and now() >= bedtime:
                    pthread_cond_wait(&self.summons, &self.mutex)
                self.unlock()

    def dismiss(self):
        self.lock()
        self.dismissed = True
        self.unlock()
        pthread_cond_broadcast(&self.summons)

    cdef void work_on(self, Job job) noexcept nogil:
        """Until it has no part left to begin. The lock is held, except while a part runs."""
        cdef Py_ssize_t first, last
        cdef int thread = job.n_joined
        cdef bint has_more = job.n_begun < job.size
        job.n_joined += has_more
        while has_more:
            first = job.n_begun
            last = job.n_begun = min(first + job.grain, job.size)
            if last == job.size:
                self.leave_line(job)
            self.unlock()
            job.run(first, last, thread)
            self.lock()
            job.n_done += last - first
            has_more = job.n_begun < job.size

    cdef void leave_line(self, Job job) noexcept nogil:
        cdef void** place = &self.first_in_line
        while place[0] != <void*>job:
            place = &(<Job>place[0]).next_in_line
        place[0] = job.next_in_line
        self.has_work = self.first_in_line != NULL

    cdef inline void lock(self) noexcept nogil:
        """It is held for nanoseconds, which is never worth sleeping for."""
        while pthread_mutex_trylock(&self.mutex):
            sched_yield()

    cdef inline void unlock(self) noexcept nogil:
        pthread_mutex_unlock(&self.mutex)


cdef inline double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec
