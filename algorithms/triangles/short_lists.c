/* Counting triangles where every list is short, as on roads and meshes.
 *
 * There a pass costs more than the counting, and all the edges are O(n) words. So one pass copies
 * each vertex's neighbours below it, and those copies are intersected in memory.
 */
#include <string.h>

#include "../common/need.h"
#include "triangles.h"

#define LONGEST_LIST 16

struct copy {
    uint32_t *words;  /* each list's length, then its neighbours; word 0 is the empty list */
    uint32_t *places; /* in `words`, by vertex */
    uint32_t used;
};

static uint64_t copy_words(const oc_run *run)
{
    return 1 + oc_run_shape(run)->linked + oc_both_ways_arcs(run) / 2;
}

bool oc_lists_are_short(const oc_run *run)
{
    const uint64_t bytes = 4 * (copy_words(run) + oc_run_shape(run)->linked);
    return oc_both_ways_degree(run) <= LONGEST_LIST && copy_words(run) <= UINT32_MAX &&
           oc_buffer_bytes(run, (oc_need){0, bytes}) == bytes;
}

static oc_status copy_lists(void *state, const oc_batch *batch)
{
    struct copy *copy = state;
    uint32_t words[OC_BATCH_SPANS + OC_BATCH_EDGES], starts[OC_BATCH_SPANS], used = 0;
    for (uint32_t i = 0; i < batch->span_count; i++) {
        const oc_span span = batch->spans[i];
        uint32_t count = 0;
        for (uint32_t j = 0; j < span.count; j++)
            count += (words[used + 1 + j] = span.neighbors[j]) < span.vertex;
        words[starts[i] = used] = count;
        used += 1 + count;
    }
    if (used == 0)
        return OC_OK;
    const uint32_t base = oc_fetch_add(&copy->used, used);
    memcpy(copy->words + base, words, used * sizeof *words);
    for (uint32_t i = 0; i < batch->span_count; i++)
        copy->places[batch->spans[i].vertex] = base + starts[i];
    return OC_OK;
}

static inline uint32_t count_under(const struct copy *copy, oc_vertex v)
{
    const uint32_t *own = copy->words + copy->places[v];
    uint32_t found = 0;
    for (uint32_t i = 2; i <= own[0]; i++) {
        const uint32_t *other = copy->words + copy->places[own[i]];
        for (uint32_t j = 1; j < i; j++)
            for (uint32_t k = 1; k <= other[0]; k++)
                found += own[j] == other[k];
    }
    return found;
}

oc_status oc_count_in_short_lists(oc_run *run, uint64_t *triangles)
{
    const uint32_t linked = oc_run_shape(run)->linked;
    struct copy copy = {.used = 1};
    oc_edges *edges;
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(OC_NEW(run, &copy.places, linked + copy_words(run)));
    copy.words = copy.places + linked;
    OC_TRY(oc_fetch_edges(edges, oc_vertex_range(0, linked),
                          &(oc_request){.visit = copy_lists, .state = &copy}));
    uint64_t total = 0;
    OC_PARALLEL_FOR(run, schedule(dynamic, 4096) reduction(+ : total))
    for (oc_vertex v = 0; v < linked; v++)
        total += count_under(&copy, v);
    *triangles = total;
    return oc_end_round(run, linked, 0);
}
