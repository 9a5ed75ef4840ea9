/* The innermost loops, for AVX-512, for AVX2 and in portable C, whose comments hold for all three.
   The build picks by its flags. */

#include <stddef.h>
#include <stdint.h>

/* Rows of weights are padded to whole blocks, so that loops over them need no remainder. */
#define BLOCK 16

#if defined(__AVX512F__)
#include <immintrin.h>
#define LANES 16

#define SHIFTED(x, by) \
    _mm512_castsi512_ps(_mm512_alignr_epi32(_mm512_castps_si512(x), _mm512_setzero_si512(), LANES - (by)))

static inline __m512 running_sums(__m512 x) {
    x = _mm512_add_ps(x, SHIFTED(x, 1));
    x = _mm512_add_ps(x, SHIFTED(x, 2));
    x = _mm512_add_ps(x, SHIFTED(x, 4));
    return _mm512_add_ps(x, SHIFTED(x, 8));
}

static inline __m512 products(const float *a, const float *b) {
    return _mm512_mul_ps(_mm512_loadu_ps(a), _mm512_loadu_ps(b));
}

static inline float dot(const float *a, const float *b, ptrdiff_t n) {
    __m512 sums = products(a, b);
    for (ptrdiff_t i = BLOCK; i < n; i += BLOCK) sums = _mm512_add_ps(sums, products(a + i, b + i));
    return _mm512_reduce_add_ps(sums);
}

static inline int search_block(const float *a, const float *b, float target) {
    return __builtin_popcount(
        _mm512_cmp_ps_mask(running_sums(products(a, b)), _mm512_set1_ps(target), _CMP_LE_OQ));
}

static inline __mmask16 is_topic(const int32_t *topics, int topic) {
    return _mm512_cmpeq_epi32_mask(_mm512_loadu_si512(topics), _mm512_set1_epi32(topic));
}

static inline void change_count(const int32_t *topics, float *counts, int n, int topic, float by) {
    int i = 0;
    do {
        __m512 old = _mm512_loadu_ps(counts + i);
        _mm512_storeu_ps(counts + i, _mm512_mask_add_ps(old, is_topic(topics + i, topic), old, _mm512_set1_ps(by)));
    } while ((i += LANES) < n);
}

static inline int find_place(const int32_t *topics, const float *counts, int n, int topic) {
    int vacant = n;
    for (int i = n - LANES; i >= 0; i -= LANES) {
        int found = is_topic(topics + i, topic);
        if (found) return i + __builtin_ctz(found);
        int lanes = _mm512_cmp_ps_mask(_mm512_loadu_ps(counts + i), _mm512_setzero_ps(), _CMP_EQ_OQ);
        vacant = lanes ? i + __builtin_ctz(lanes) : vacant;
    }
    return vacant;
}

static inline void weigh_places(const int32_t *topics, const float *counts, int n, const float *row,
                                const float *near, int n_near, float *sums) {
    __m512 down = _mm512_setzero_ps();
    int i = 0;
    do {
        __m512 weights = i < n_near ? _mm512_loadu_ps(near + i)
                                    : _mm512_i32gather_ps(_mm512_loadu_si512(topics + i), row, 4);
        down = _mm512_add_ps(down, _mm512_mul_ps(_mm512_loadu_ps(counts + i), weights));
        _mm512_storeu_ps(sums + i, down);
    } while ((i += LANES) < n);
}

static inline int choose_place(const float *sums, int n, float rest, float uniform, float *own) {
    __m512 down = _mm512_loadu_ps(sums + n - LANES), across = running_sums(down);
    __m512 total = _mm512_permutexvar_ps(_mm512_set1_epi32(LANES - 1), across);
    __m512 target = _mm512_mul_ps(_mm512_add_ps(total, _mm512_set1_ps(rest)), _mm512_set1_ps(uniform));
    *own = _mm512_cvtss_f32(total);
    int lane = __builtin_ctz(_mm512_cmp_ps_mask(across, target, _CMP_GT_OQ) | 1 << LANES), place = lane;
    __m512 within = _mm512_sub_ps(target, _mm512_sub_ps(across, down));
    for (int i = 0; i < n - LANES; i += LANES)
        place += (_mm512_cmp_ps_mask(_mm512_loadu_ps(sums + i), within, _CMP_LE_OQ) >> lane & 1) * LANES;
    return place | -(lane / LANES);
}

#elif defined(__AVX2__)
#include <immintrin.h>
#define LANES 8

static inline __m256 running_sums(__m256 x) {
    x = _mm256_add_ps(x, _mm256_castsi256_ps(_mm256_slli_si256(_mm256_castps_si256(x), 4)));
    x = _mm256_add_ps(x, _mm256_castsi256_ps(_mm256_slli_si256(_mm256_castps_si256(x), 8)));
    __m256 ends = _mm256_permute_ps(x, 0xFF);
    return _mm256_add_ps(x, _mm256_permute2f128_ps(ends, ends, 0x08));
}

static inline __m256 last_lane(__m256 x) {
    return _mm256_permutevar8x32_ps(x, _mm256_set1_epi32(LANES - 1));
}

static inline __m256 products(const float *a, const float *b) {
    return _mm256_mul_ps(_mm256_loadu_ps(a), _mm256_loadu_ps(b));
}

static inline int lanes_up_to(__m256 x, __m256 limit) {
    return __builtin_popcount(_mm256_movemask_ps(_mm256_cmp_ps(x, limit, _CMP_LE_OQ)));
}

static inline float dot(const float *a, const float *b, ptrdiff_t n) {
    __m256 sums = _mm256_setzero_ps();
    for (ptrdiff_t i = 0; i < n; i += BLOCK) {
        __m256 block = _mm256_add_ps(products(a + i, b + i), products(a + i + LANES, b + i + LANES));
        sums = i ? _mm256_add_ps(sums, block) : block;
    }
    __m128 half = _mm_add_ps(_mm256_castps256_ps128(sums), _mm256_extractf128_ps(sums, 1));
    half = _mm_add_ps(half, _mm_movehl_ps(half, half));
    return _mm_cvtss_f32(_mm_add_ss(half, _mm_movehdup_ps(half)));
}

static inline int search_block(const float *a, const float *b, float target) {
    __m256 low = running_sums(products(a, b)), limit = _mm256_set1_ps(target);
    __m256 high = _mm256_add_ps(running_sums(products(a + LANES, b + LANES)), last_lane(low));
    return lanes_up_to(low, limit) + lanes_up_to(high, limit);
}

static inline __m256 is_topic(const int32_t *topics, __m256i topic) {
    __m256i found = _mm256_cmpeq_epi32(_mm256_loadu_si256((const __m256i *)topics), topic);
    return _mm256_castsi256_ps(found);
}

/* Whole vectors are rewritten: a vector load just after a scalar store to it would stall. */
static inline void change_count(const int32_t *topics, float *counts, int n, int topic, float by) {
    for (int i = 0; i < n; i += LANES) {
        __m256 step = _mm256_and_ps(is_topic(topics + i, _mm256_set1_epi32(topic)), _mm256_set1_ps(by));
        _mm256_storeu_ps(counts + i, _mm256_add_ps(_mm256_loadu_ps(counts + i), step));
    }
}

static inline int find_place(const int32_t *topics, const float *counts, int n, int topic) {
    int vacant = n;
    for (int i = n - LANES; i >= 0; i -= LANES) {
        int found = _mm256_movemask_ps(is_topic(topics + i, _mm256_set1_epi32(topic)));
        if (found) return i + __builtin_ctz(found);
        __m256 unused = _mm256_cmp_ps(_mm256_loadu_ps(counts + i), _mm256_setzero_ps(), _CMP_EQ_OQ);
        int lanes = _mm256_movemask_ps(unused);
        vacant = lanes ? i + __builtin_ctz(lanes) : vacant;
    }
    return vacant;
}

/* Sums down each lane first, so that one running sum across lanes serves any number of topics. */
static inline void weigh_places(const int32_t *topics, const float *counts, int n, const float *row,
                                const float *near, int n_near, float *sums) {
    __m256 down = _mm256_setzero_ps();
    for (int i = 0; i < n; i += LANES) {
        const int32_t *t = topics + i;
        /* Separate loads beat the gather instruction, which is microcoded on many processors. */
        __m256 weights = i < n_near ? _mm256_loadu_ps(near + i)
                                    : _mm256_setr_ps(row[t[0]], row[t[1]], row[t[2]], row[t[3]],
                                                     row[t[4]], row[t[5]], row[t[6]], row[t[7]]);
        down = _mm256_add_ps(down, _mm256_mul_ps(_mm256_loadu_ps(counts + i), weights));
        _mm256_storeu_ps(sums + i, down);
    }
}

static inline int choose_place(const float *sums, int n, float rest, float uniform, float *own) {
    __m256 down = _mm256_loadu_ps(sums + n - LANES), across = running_sums(down), total = last_lane(across);
    __m256 target = _mm256_mul_ps(_mm256_add_ps(total, _mm256_set1_ps(rest)), _mm256_set1_ps(uniform));
    *own = _mm256_cvtss_f32(total);
    int lane = __builtin_ctz(_mm256_movemask_ps(_mm256_cmp_ps(across, target, _CMP_GT_OQ)) | 1 << LANES), place = lane;
    __m256 within = _mm256_sub_ps(target, _mm256_sub_ps(across, down));
    for (int i = 0; i < n - LANES; i += LANES) {
        int passed = _mm256_movemask_ps(_mm256_cmp_ps(_mm256_loadu_ps(sums + i), within, _CMP_LE_OQ));
        place += (passed >> lane & 1) * LANES;
    }
    return place | -(lane / LANES);
}

#else
#define LANES 8

/* Summed in a fixed order that suits any vector registers; n is a multiple of BLOCK. */
static inline float dot(const float *a, const float *b, ptrdiff_t n) {
    float sums[4] = {0, 0, 0, 0};
    for (ptrdiff_t i = 0; i < n; i += BLOCK, a += BLOCK, b += BLOCK)
        for (int j = 0; j < 4; j++)
            sums[j] += (a[j] * b[j] + a[j + 4] * b[j + 4]) + (a[j + 8] * b[j + 8] + a[j + 12] * b[j + 12]);
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/* How many running sums of a[i] * b[i], within one block, are at most the target. */
static inline int search_block(const float *a, const float *b, float target) {
    int passed = 0;
    float sum = 0;
    for (int i = 0; i < BLOCK; i++) passed += (sum += a[i] * b[i]) <= target;
    return passed;
}

/* The next four work on a document's list of n topics and their counts; n is a multiple of LANES. */
static inline void change_count(const int32_t *topics, float *counts, int n, int topic, float by) {
    for (int i = 0; i < n; i += LANES)
        for (int j = i; j < i + LANES; j++) counts[j] += topics[j] == topic ? by : 0;
}

/* Where the topic is; or else the first place with a count of 0; or else n. */
static inline int find_place(const int32_t *topics, const float *counts, int n, int topic) {
    int vacant = n;
    for (int i = n - 1; i >= 0; i--) {
        if (topics[i] == topic) return i;
        vacant = counts[i] == 0 ? i : vacant;
    }
    return vacant;
}

/* Running sums of count * row[topic]. `near` holds row[topic] for the first `n_near` places. */
static inline void weigh_places(const int32_t *topics, const float *counts, int n, const float *row,
                                const float *near, int n_near, float *sums) {
    float sum = 0;
    for (int i = 0; i < n; i++) sums[i] = sum += counts[i] * (i < n_near ? near[i] : row[topics[i]]);
}

/* A place, drawn with the weights in `sums`, or -1 with weight `rest`. `own` gets the places' total
   weight. Counting has no branch to mispredict, as a search has. */
static inline int choose_place(const float *sums, int n, float rest, float uniform, float *own) {
    float target = ((*own = sums[n - 1]) + rest) * uniform;
    if (!(target < *own)) return -1;
    int place = 0;
    for (int i = 0; i < n; i++) place += sums[i] <= target;
    return place;
}

#endif
