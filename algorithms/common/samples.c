#include "samples.h"

#define SAMPLED_LISTS 512

struct sample {
    uint32_t width;
    uint64_t arcs, crossing;
};

static oc_status count_crossing(void *state, const oc_batch *batch)
{
    struct sample *sample = state;
    sample->arcs += batch->edge_count;
    OC_FOR_EACH_SPAN (batch, span)
        for (uint32_t i = 0; i < span->count; i++)
            sample->crossing += span->neighbors[i] / sample->width != span->vertex / sample->width;
    return OC_OK;
}

oc_status oc_sample_crossing(oc_run *run, uint32_t width, double *share)
{
    oc_vertex vertices[SAMPLED_LISTS];
    const oc_vertices drawn = oc_spaced_vertices(run, vertices, SAMPLED_LISTS);
    struct sample sample = {.width = width};
    /* Even spacing might hit the border of a slice every time. */
    for (uint32_t i = 0; i < drawn.end; i++)
        vertices[i] += (oc_vertex)(oc_random(0, i) % (oc_run_shape(run)->linked / drawn.end));
    OC_TRY(oc_fetch_alone(oc_run_edges(run), 0, drawn,
                          &(oc_request){.visit = count_crossing, .state = &sample}));
    *share = (double)sample.crossing / (double)oc_max(sample.arcs, 1);
    return OC_OK;
}
