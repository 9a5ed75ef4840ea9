# SplitMix64. Its whole state is one integer, so every document can have a stream of its own.

from libc.stdint cimport uint64_t


cdef inline uint64_t next_bits(uint64_t* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = state[0]
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline uint64_t open_stream(uint64_t key, uint64_t position) noexcept nogil:
    cdef uint64_t state = next_bits(&key) ^ position
    return next_bits(&state)


cdef inline float next_uniform(uint64_t* state) noexcept nogil:
    """A draw from [0, 1)."""
    return <float><int>(next_bits(state) >> 40) * <float>(1.0 / 16777216.0)
