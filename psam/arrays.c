/* Filling arrays, by vertex or by edge. */
#include <outcrop/psam.h>
#include <string.h>

oc_status oc_new_filled(oc_run *run, uint32_t **words, uint32_t value)
{
    const size_t n = oc_vertex_count(run);
    OC_TRY(OC_NEW(run, words, n));
    uint32_t *filled = *words;
#pragma omp parallel for simd num_threads(oc_loop_threads(run)) if (parallel : n > 65536)
    for (size_t v = 0; v < n; v++)
        filled[v] = value;
    return OC_OK;
}

oc_status oc_new_bits(oc_run *run, uint64_t **bits, oc_vertex end)
{
    end = (oc_vertex)oc_min(end, oc_vertex_count(run));
    OC_TRY(OC_NEW(run, bits, oc_bit_words(oc_vertex_count(run))));
    memset(*bits, 0xff, end / 64 * sizeof **bits);
    (*bits)[end / 64] = oc_bit_of(end) - 1;
    return OC_OK;
}

void oc_spread_vertices(const oc_batch *batch, oc_vertex *vertices)
{
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex v = span->vertex, eight[8] = {v, v, v, v, v, v, v, v};
        oc_vertex *next = vertices;
        for (vertices += span->count; next < vertices; next += 8)
            memcpy(next, eight, sizeof eight);
    }
}
