/* Sums of a value over each vertex's neighbours: a sparse matrix times a vector.
 *
 * A batch's values are gathered in one flat loop first. It has no branch to mispredict at the end
 * of each list, so the processor keeps many cache misses in flight.
 */
#include <outcrop/psam.h>

#include "storage/source.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

/* A long list's sum is carried in double precision from chunk to chunk. */
struct carry {
    double sum;
    char padding[56];
};

struct summing {
    const void *values;
    void *sums;
    struct carry *carries; /* by worker */
};

static inline void add_float(const struct summing *summing, const oc_batch *batch,
                             const oc_span *span, float part)
{
    if (!span->first || !span->last) {
        double *sum = &summing->carries[batch->worker].sum;
        *sum = span->first ? part : *sum + part;
        part = (float)*sum;
    }
    ((float *)summing->sums)[span->vertex] = part;
}

static inline void gather_floats(const struct summing *summing, const oc_batch *batch, float *terms)
{
    const float *values = summing->values;
    const oc_vertex *neighbors = batch->neighbors;
    const size_t count = batch->edge_count;
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++)
        terms[i] = values[neighbors[i]];
    for (size_t i = 0; batch->weights && i < count; i++)
        terms[i] = (float)(terms[i] * batch->weights[i]);
}

static oc_status sum_floats(void *state, const oc_batch *batch)
{
    float terms[OC_BATCH_EDGES];
    const float *next = terms;
    gather_floats(state, batch, terms);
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
OC_TARGET_AVX512 static inline float sum_avx512(const float *terms, uint32_t count)
{
    if (count <= 4) {
        __m128 few = _mm_maskz_loadu_ps((__mmask8)_bzhi_u32(~0U, count), terms);
        few = _mm_add_ps(few, _mm_movehl_ps(few, few));
        return _mm_cvtss_f32(_mm_add_ss(few, _mm_movehdup_ps(few)));
    }
    __m512 lanes = _mm512_setzero_ps();
    for (; count > 16; count -= 16, terms += 16)
        lanes = _mm512_add_ps(lanes, _mm512_loadu_ps(terms));
    return _mm512_reduce_add_ps(
        _mm512_add_ps(lanes, _mm512_maskz_loadu_ps((__mmask16)_bzhi_u32(~0U, count), terms)));
}

OC_TARGET_AVX512 static oc_status sum_floats_avx512(void *state, const oc_batch *batch)
{
    const struct summing summing = *(const struct summing *)state;
    float terms[OC_BATCH_EDGES];
    const float *next = terms;
    gather_floats(&summing, batch, terms);
    OC_FOR_EACH_SPAN (batch, span) {
        add_float(&summing, batch, span, sum_avx512(next, span->count));
        next += span->count;
    }
    return OC_OK;
}
#endif

static oc_status sum_doubles(void *state, const oc_batch *batch)
{
    const struct summing *summing = state;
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

oc_status oc_sum_neighbors(oc_edges *edges, oc_direction direction, bool weighted, oc_type type,
                           const void *values, void *sums)
{
    oc_context *context = edges->context;
    if (direction == OC_BOTH || (type != OC_FLOAT && type != OC_DOUBLE))
        return oc_fail(context, OC_ERROR_ARGUMENT,
                       "oc_sum_neighbors takes one direction, and floats or doubles");
    struct summing summing = {values, sums, NULL};
    oc_request request = {.direction = direction,
                          .weights = weighted,
                          .visit = type == OC_FLOAT ? sum_floats : sum_doubles,
                          .state = &summing};
#ifdef __x86_64__
    if (type == OC_FLOAT && context->isa == OC_ISA_AVX512)
        request.visit = sum_floats_avx512;
#endif
    if (!weighted)
        oc_expect_scans(edges, direction);
    OC_TRY(OC_ALLOCATE(context, &summing.carries, context->threads));
    const oc_status status =
        oc_fetch_edges(edges, oc_vertex_range(0, edges->shape.vertices), &request);
    oc_free(context, summing.carries);
    return status;
}
