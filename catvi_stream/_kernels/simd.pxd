from libc.stdint cimport int32_t, uint32_t


cdef extern from "simd.h" nogil:
    enum:
        BLOCK
        LANES

    # Each is a vector of LANES numbers. Cython takes it for one, and writes arithmetic that C
    # applies to every lane.
    ctypedef float Floats
    ctypedef int32_t Ints

    Floats all_of(float value)
    Ints all_ints(int32_t value)
    Ints is_equal(Ints a, Ints b)
    Ints is_below(Floats a, Floats b)
    Floats as_floats(Ints values)
    Floats reciprocal(Floats values)
    Floats positive_part(Floats values)
    unsigned lanes_where(Ints holds)
    Floats uniforms(const Ints* key, uint32_t nth)

    float dot(const float* a, const float* b, Py_ssize_t n)
    int count_up_to(const float* sums, int n, float target)
    int search_block(const float* a, const float* b, float target)
    void sum_rows(
        const float* factors, const int32_t* rows, Py_ssize_t n,
        const float* table, Py_ssize_t width, float* out,
    )

    int lowest_bit "__builtin_ctz" (unsigned bits)
    void prefetch "__builtin_prefetch" (const void* address)
