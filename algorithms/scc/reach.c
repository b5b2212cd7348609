#include "reach.h"

#include <string.h>

#include "../common/cascade.h"

/* A patch's reads are short enough to enter the cache of recent blocks. Following a search by whole
 * slices reads twice as much of a crawl, and 30 times as much of a grid. */
static const struct oc_cascade_grain grain = {.slice_bytes = 256 << 10, .patch_bytes = 12 << 10};

struct search {
    struct oc_cascade *cascade;
    uint64_t *unreached;
};

static oc_status follow_arcs(void *state, const oc_batch *batch)
{
    const struct search *search = state;
    oc_vertex reached[OC_BATCH_EDGES];
    uint32_t count = 0;
    for (const oc_vertex *v = batch->neighbors, *end = v + batch->edge_count; v < end; v++)
        if (oc_claim_bit(search->unreached, *v))
            reached[count++] = *v;
    oc_cascade_add(search->cascade, batch->worker, reached, count);
    return OC_OK;
}

oc_status oc_keep_reached(oc_run *run, oc_vertex source, oc_direction direction, uint64_t *among,
                          uint64_t *cost)
{
    struct search search;
    struct oc_cascade_work work = {0};
    const oc_request request = {
        .direction = direction, .split = true, .visit = follow_arcs, .state = &search};
    OC_TRY(oc_new_bits(run, &search.unreached, 0));
    OC_TRY(oc_cascade_create(run, oc_run_edges(run), grain, &search.cascade));
    memcpy(search.unreached, among, oc_bits_bytes(run));
    oc_clear_bit(search.unreached, source);
    oc_set_bit(oc_cascade_seeds(search.cascade), source);
    OC_TRY(oc_follow_cascade(search.cascade, &request, &work));
    *cost += work.cost;
    for (uint32_t word = 0; word < oc_bit_words(oc_run_shape(run)->linked); word++)
        among[word] &= ~search.unreached[word];
    oc_cascade_free(search.cascade);
    oc_run_free(run, search.unreached);
    return OC_OK;
}

uint64_t oc_keep_reached_need(const oc_run *run)
{
    return oc_bits_bytes(run) + oc_cascade_bytes(run, grain);
}
