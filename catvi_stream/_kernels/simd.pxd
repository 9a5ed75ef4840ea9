from libc.stdint cimport int32_t


cdef extern from "simd.h" nogil:
    enum:
        BLOCK
        LANES

    float dot(const float* a, const float* b, Py_ssize_t n)
    int search_block(const float* a, const float* b, float target)
    void change_count(const int32_t* topics, float* counts, int n, int topic, float by)
    int find_place(const int32_t* topics, const float* counts, int n, int topic)
    void weigh_places(
        const int32_t* topics, const float* counts, int n, const float* row, const float* near,
        int n_near, float* sums,
    )
    int choose_place(const float* sums, int n, float rest, float uniform, float* own)
    void prefetch "__builtin_prefetch" (const void* address)
