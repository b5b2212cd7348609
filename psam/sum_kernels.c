/* A batch's floats are gathered in one flat loop first. It has no branch to mispredict at the end
 * of each list, so the processor keeps many cache misses in flight. */
#include "psam/sum_kernels.h"

#include <outcrop/psam.h>

#include "base/streams.h"

/* The floats of so many share the second cache. Reading ahead takes a seventh off PageRank on
 * uniform:22, but would add 6% on a grid, whose neighbours are nearer than this. */
#define NEARBY_VERTICES 131072

static inline void add_float(const struct oc_summing *summing, const oc_batch *batch,
                             const oc_span *span, float part)
{
    if (!span->first || !span->last) {
        double *sum = &summing->carries[batch->worker].sum;
        *sum = span->first ? part : *sum + part;
        part = (float)*sum;
    }
    ((float *)summing->sums)[span->vertex] = part;
}

/* Where lists are short, the sums and the values near them are most of what a scan waits for. */
static inline void stream_vertices(const struct oc_summing *summing, const oc_batch *batch)
{
    const oc_vertex first = batch->spans->vertex;
    const size_t size = batch->span_count * sizeof(float);
    oc_stream_stretch((const float *)summing->values + first, size, 4 * OC_STREAM_LEAD);
    oc_stream_stretch((const float *)summing->sums + first, size, OC_STREAM_LEAD);
}

/* Two neighbours stand for the batch. */
static inline bool is_scattered(const oc_batch *batch)
{
    const oc_vertex one = batch->neighbors[0], other = batch->neighbors[batch->edge_count / 2];
    return oc_max(one, other) - oc_min(one, other) > NEARBY_VERTICES;
}

static inline void gather_scattered(const float *values, const oc_batch *batch, float *terms)
{
    const oc_vertex *neighbors = batch->neighbors;
    const size_t count = batch->edge_count;
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++)
        terms[i] = OC_VALUE_IN_TURN(values, neighbors + i);
}

static inline void gather_nearby(const float *values, const oc_batch *batch, float *terms)
{
    const oc_vertex *neighbors = batch->neighbors;
    const size_t count = batch->edge_count;
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++)
        terms[i] = values[neighbors[i]];
}

static inline void weigh(const oc_batch *batch, float *terms)
{
    const double *weights = batch->weights;
    const size_t count = weights ? batch->edge_count : 0;
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        terms[i] = (float)(terms[i] * weights[i]);
}

static oc_status sum_floats(void *state, const oc_batch *batch)
{
    const float *values = ((const struct oc_summing *)state)->values;
    float terms[OC_BATCH_EDGES];
    const float *next = terms;
    stream_vertices(state, batch);
    if (is_scattered(batch))
        gather_scattered(values, batch, terms);
    else
        gather_nearby(values, batch, terms);
    weigh(batch, terms);
    OC_FOR_EACH_SPAN (batch, span) {
        float part = 0;
#pragma omp simd reduction(+ : part)
        for (size_t i = 0; i < span->count; i++)
            part += next[i];
        add_float(state, batch, span, part);
        next += span->count;
    }
    return OC_OK;
}

#ifdef __x86_64__
#include <immintrin.h>

/* The terms number `first` to `first + 7`, with zeros from number `count` on. */
OC_TARGET_AVX2 static inline __m256 terms_from(const float *terms, int first, uint32_t count)
{
    const __m256i numbers =
        _mm256_add_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32(first));
    return _mm256_maskload_ps(terms + first,
                              _mm256_cmpgt_epi32(_mm256_set1_epi32((int)count), numbers));
}

OC_TARGET_AVX2 static inline float sum_of_lanes(__m256 lanes)
{
    __m128 few = _mm256_castps256_ps128(lanes) + _mm256_extractf128_ps(lanes, 1);
    few += _mm_movehl_ps(few, few);
    return few[0] + few[1];
}

OC_TARGET_AVX2 static inline float sum_avx2(const float *terms, uint32_t count)
{
    if (count <= 8)
        return sum_of_lanes(terms_from(terms, 0, count));
    __m256 low = _mm256_setzero_ps(), high = low;
    for (; count > 16; count -= 16, terms += 16) {
        low += _mm256_loadu_ps(terms);
        high += _mm256_loadu_ps(terms + 8);
    }
    return sum_of_lanes((low + terms_from(terms, 0, count)) + (high + terms_from(terms, 8, count)));
}

/* Plain loads, since the gather instruction made the kernel a quarter slower on Zen 3. */
OC_TARGET_AVX2 static inline void gather_nearby_avx2(const float *values, const oc_batch *batch,
                                                     float *terms)
{
    const size_t count = batch->edge_count;
    const oc_vertex *v = batch->neighbors;
    size_t done = 0;
    for (; done + 8 <= count; done += 8, v += 8)
        _mm256_storeu_ps(terms + done,
                         _mm256_setr_ps(values[v[0]], values[v[1]], values[v[2]], values[v[3]],
                                        values[v[4]], values[v[5]], values[v[6]], values[v[7]]));
    for (; done < count; done++)
        terms[done] = values[*v++];
}

OC_TARGET_AVX2 static inline void gather_terms_avx2(const float *values, const oc_batch *batch,
                                                    float *terms)
{
    if (is_scattered(batch))
        gather_scattered(values, batch, terms);
    else
        gather_nearby_avx2(values, batch, terms);
    weigh(batch, terms);
}

OC_TARGET_AVX2 static oc_status sum_floats_avx2(void *state, const oc_batch *batch)
{
    const struct oc_summing summing = *(const struct oc_summing *)state;
    float terms[OC_BATCH_EDGES];
    const float *next = terms;
    stream_vertices(&summing, batch);
    gather_terms_avx2(summing.values, batch, terms);
    OC_FOR_EACH_SPAN (batch, span) {
        add_float(&summing, batch, span, sum_avx2(next, span->count));
        next += span->count;
    }
    return OC_OK;
}

OC_TARGET_AVX512 static inline __m512 lanes_of(const float *terms, uint32_t count)
{
    __m512 lanes = _mm512_setzero_ps();
    for (; count > 16; count -= 16, terms += 16)
        lanes = _mm512_add_ps(lanes, _mm512_loadu_ps(terms));
    return _mm512_add_ps(lanes, _mm512_maskz_loadu_ps((__mmask16)_bzhi_u32(~0U, count), terms));
}

OC_TARGET_AVX512 static inline float sum_avx512(const float *terms, uint32_t count)
{
    if (count > 4)
        return _mm512_reduce_add_ps(lanes_of(terms, count));
    __m128 few = _mm_maskz_loadu_ps((__mmask8)_bzhi_u32(~0U, count), terms);
    few = _mm_add_ps(few, _mm_movehl_ps(few, few));
    return _mm_cvtss_f32(_mm_add_ss(few, _mm_movehdup_ps(few)));
}

OC_TARGET_AVX512 static inline __m512 fold_halves(__m512 a, __m512 b)
{
    return _mm512_shuffle_f32x4(a, b, 0x44) + _mm512_shuffle_f32x4(a, b, 0xee);
}

/* Four lists share the folding of their lanes, in the same order as one alone, and no branch tells
 * the very short from the rest. Returns where their terms end. */
OC_TARGET_AVX512 static inline const float *sum_four(const struct oc_summing *summing,
                                                     const oc_batch *batch, const oc_span *spans,
                                                     const float *terms)
{
    __m512 lanes[4];
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; terms += spans[i++].count)
        lanes[i] = lanes_of(terms, spans[i].count);
    const __m512 low = fold_halves(lanes[0], lanes[1]), high = fold_halves(lanes[2], lanes[3]);
    __m512 sums = _mm512_shuffle_f32x4(low, high, 0x88) + _mm512_shuffle_f32x4(low, high, 0xdd);
    sums += _mm512_permute_ps(sums, 0x4e);
    sums += _mm512_permute_ps(sums, 0xb1);
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; i++)
        add_float(summing, batch, &spans[i], sums[4 * i]);
    return terms;
}

OC_TARGET_AVX512 static oc_status sum_floats_avx512(void *state, const oc_batch *batch)
{
    const struct oc_summing summing = *(const struct oc_summing *)state;
    const oc_span *span = batch->spans, *end = span + batch->span_count;
    float terms[OC_BATCH_EDGES];
    const float *next = terms;
    stream_vertices(&summing, batch);
    gather_terms_avx2(summing.values, batch, terms);
    if (batch->edge_count > 4 * batch->span_count)
        for (; end - span >= 4; span += 4)
            next = sum_four(&summing, batch, span, next);
    for (; span < end; next += span++->count)
        add_float(&summing, batch, span, sum_avx512(next, span->count));
    return OC_OK;
}
#endif

static oc_status sum_doubles(void *state, const oc_batch *batch)
{
    const struct oc_summing *summing = state;
    const double *values = summing->values;
    double *sums = summing->sums;
    OC_FOR_EACH_SPAN (batch, span) {
        double part = 0;
        for (const oc_vertex *v = span->neighbors; v < span->neighbors + span->count; v++)
            part += values[*v] * oc_weight_at(batch, v);
        sums[span->vertex] = span->first ? part : sums[span->vertex] + part;
    }
    return OC_OK;
}

oc_sum_kernel *oc_sum_kernel_for(__attribute__((unused)) enum oc_isa isa, oc_type type)
{
#ifdef __x86_64__
    if (type == OC_FLOAT && isa == OC_ISA_AVX512)
        return sum_floats_avx512;
    if (type == OC_FLOAT && isa == OC_ISA_AVX2)
        return sum_floats_avx2;
#endif
    return type == OC_FLOAT ? sum_floats : sum_doubles;
}
