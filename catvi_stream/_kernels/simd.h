/* Vectors as wide as the build's instruction set, in the notation of GCC and Clang.

   Without AVX a vector has four lanes, which compile to SSE2 on x86-64 and to NEON on ARM.
   Every sum is taken in an order that ignores the width, so all builds give the same bits. */

#include <stddef.h>
#include <stdint.h>

/* Rows of weights are padded to whole blocks, so that loops over them need no remainder. */
#define BLOCK 16

#if defined(__AVX512F__)
#define LANES 16
#elif defined(__AVX2__)
#define LANES 8
#else
#define LANES 4
#endif

#define VECTOR(lanes) __attribute__((vector_size(4 * (lanes)), aligned(4), may_alias))
typedef float Floats VECTOR(LANES);
typedef int32_t Ints VECTOR(LANES);
typedef uint32_t Bits VECTOR(LANES);
typedef float FourFloats VECTOR(4);
typedef int32_t FourInts VECTOR(4);

/* Lane by lane. A comparison gives -1 where it holds, and 0 elsewhere. */
#define all_of(value) ((float)(value) - (Floats){0})
#define all_ints(value) ((Ints){0} + (int32_t)(value))
#define is_equal(a, b) ((Ints)((a) == (b)))
#define is_below(a, b) ((Ints)((a) < (b)))
#define as_floats(ints) __builtin_convertvector(ints, Floats)
#define reciprocal(floats) (1.0f / (floats))

/* Each lane if it is above 0, and 0 otherwise, for NaN too. */
static inline Floats positive_part(Floats x) { return (Floats)((Ints)x & is_below(all_of(0), x)); }

/* The result of a comparison as an integer, whose bit i is set if it holds in lane i. */
#if LANES == 16
#include <immintrin.h>
#define lanes_where(holds) ((unsigned)_mm512_test_epi32_mask((__m512i)(holds), (__m512i)(holds)))
#elif LANES == 8
#include <immintrin.h>
#define lanes_where(holds) ((unsigned)_mm256_movemask_ps((__m256)(holds)))
#elif defined(__aarch64__)
#include <arm_neon.h>
#define lanes_where(holds) vaddvq_u32((uint32x4_t)((holds) & (Ints){1, 2, 4, 8}))
#else
static inline unsigned lanes_where(Ints holds) {
    return (holds[0] & 1) | (holds[1] & 2) | (holds[2] & 4) | (holds[3] & 8);
}
#endif

/* The finaliser of MurmurHash3. */
static inline Bits mixed(Bits x) {
    x = (x ^ x >> 16) * 0x85EBCA6Bu;
    x = (x ^ x >> 13) * 0xC2B2AE35u;
    return x ^ x >> 16;
}

/* The nth draw from [0, 1) under each lane's key, which has two halves. */
static inline Floats uniforms(const Ints *key, uint32_t nth) {
    Bits bits = mixed(mixed((Bits)key[0] + nth) ^ (Bits)key[1]);
    return as_floats((Ints)(bits >> 8)) * (1.0f / 16777216);
}

/* The rest work along one row, whose length n is a multiple of BLOCK. */
static inline float dot(const float *a, const float *b, ptrdiff_t n) {
    Floats sums[BLOCK / LANES];
    for (int j = 0; j < BLOCK / LANES; j++) sums[j] = ((const Floats *)a)[j] * ((const Floats *)b)[j];
    for (ptrdiff_t i = BLOCK; i < n; i += BLOCK)
        for (int j = 0; j < BLOCK / LANES; j++)
            sums[j] += ((const Floats *)(a + i))[j] * ((const Floats *)(b + i))[j];
    const FourFloats *quarters = (const FourFloats *)sums;
    FourFloats sum = (quarters[0] + quarters[2]) + (quarters[1] + quarters[3]);
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

/* How many of n sums are at most the target; n need only be a multiple of 4. Counting has no
   branch to mispredict, as a search has. */
static inline int count_up_to(const float *sums, int n, float target) {
    FourInts passed = {0};
    for (int i = 0; i < n; i += 4) passed -= *(const FourFloats *)(sums + i) <= target;
    return (passed[0] + passed[2]) + (passed[1] + passed[3]);
}

/* The place in one block on which the target falls, if each is as wide as a[i] * b[i]. The block
   is taken as a 4 x 4 table, column by column, so that its running sums are three additions. */
static inline int search_block(const float *a, const float *b, float target) {
    const FourFloats *x = (const FourFloats *)a, *y = (const FourFloats *)b;
    FourFloats down[4] = {x[0] * y[0]};
    for (int row = 1; row < 4; row++) down[row] = down[row - 1] + x[row] * y[row];
    float before[4] = {0, down[3][0], down[3][0] + down[3][1], down[3][0] + down[3][1] + down[3][2]};
    int column = (before[1] <= target) + (before[2] <= target) + (before[3] <= target);
    target -= before[column];
    FourInts rows = -(down[0] <= target) - (down[1] <= target) - (down[2] <= target);
    return 4 * rows[column] + column;
}

/* For `sum_rows`: N vectors of columns from k on, whose sums stay in registers. One that would pass
   the row's end is moved back, and sums some columns again. */
#define SUM_COLUMNS(Type, N) do { \
    const ptrdiff_t lanes = sizeof(Type) / sizeof(float); \
    ptrdiff_t at[N], i = 0; \
    Type sums[N]; \
    for (int j = 0; j < N; j++, k += lanes) { \
        at[j] = k + lanes <= width ? k : width - lanes; \
        sums[j] = (Type){0}; \
    } \
    for (; i + 4 <= n; i += 4) \
        for (int j = 0; j < N; j++) \
            sums[j] += (TERM(Type, i) + TERM(Type, i + 1)) + (TERM(Type, i + 2) + TERM(Type, i + 3)); \
    for (; i < n; i++) \
        for (int j = 0; j < N; j++) sums[j] += TERM(Type, i); \
    for (int j = 0; j < N; j++) *(Type *)(out + at[j]) = sums[j]; \
} while (0)
#define TERM(Type, i) (factors[i] * *(const Type *)(table + rows[i] * width + at[j]))

/* `out = factors @ table[rows]`, for rows of any width, without padding. */
static inline void sum_rows(
    const float *factors, const int32_t *rows, ptrdiff_t n, const float *table, ptrdiff_t width, float *out
) {
    for (ptrdiff_t k = 0; k < width;) {
        if (width < 4) SUM_COLUMNS(float, 3);
        else if (width < LANES) SUM_COLUMNS(FourFloats, 2);
        else if (width - k <= 2 * LANES) SUM_COLUMNS(Floats, 2);
        else if (width - k <= 4 * LANES) SUM_COLUMNS(Floats, 4);
        else SUM_COLUMNS(Floats, 6);
    }
}
