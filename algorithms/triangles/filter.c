/* Sage's triangle count (Dhulipala and others, 2020, after Shun and Tangwongsan, 2015).
 *
 * A graph filter keeps each edge at its lower end. A vertex then fetches the lists of its heads and
 * intersects each with its own. No edges are copied, but the reads are scattered, so this suits
 * NVRAM and graphs that the cache holds.
 */
#include "../common/orientation.h"
#include "triangles.h"

struct worker {
    oc_cursor *cursor;
    oc_vertex *heads; /* of the vertex under way */
    uint32_t head_count;
    uint64_t total;
};

struct counting {
    const oc_intersector *intersector;
    uint64_t *credits;
    struct worker **workers;
};

static bool points_up(void *state, oc_vertex from, oc_vertex to, double weight)
{
    const struct oc_orientation *orientation = state;
    (void)weight;
    return oc_height(*orientation, to) > oc_height(*orientation, from);
}

static void close_triangles(const struct counting *counting, struct worker *worker,
                            oc_vertex lowest, const oc_span *middle)
{
    oc_vertex tops[OC_CHUNK_EDGES];
    const uint32_t found =
        counting->credits ? counting->intersector->list(middle->neighbors, middle->count,
                                                        worker->heads, worker->head_count, tops)
                          : counting->intersector->count(middle->neighbors, middle->count,
                                                         worker->heads, worker->head_count);
    worker->total += found;
    if (!counting->credits || found == 0)
        return;
    oc_fetch_add(&counting->credits[lowest], found);
    oc_fetch_add(&counting->credits[middle->vertex], found);
    for (uint32_t i = 0; i < found; i++)
        oc_fetch_add(&counting->credits[tops[i]], 1);
}

static oc_status count_above(const struct counting *counting, struct worker *worker, oc_vertex v)
{
    OC_TRY(oc_cursor_seek(worker->cursor, oc_vertex_list(worker->heads, worker->head_count),
                          &(oc_request){0}));
    for (;;) {
        const oc_batch *batch;
        OC_TRY(oc_cursor_next(worker->cursor, &batch));
        if (!batch)
            return OC_OK;
        OC_FOR_EACH_SPAN (batch, span)
            close_triangles(counting, worker, v, span);
    }
}

static oc_status read_heads(void *state, const oc_batch *batch)
{
    const struct counting *counting = state;
    struct worker *worker = counting->workers[batch->worker];
    OC_FOR_EACH_SPAN (batch, span) {
        if (span->first)
            worker->head_count = 0;
        for (uint32_t i = 0; i < span->count; i++)
            worker->heads[worker->head_count++] = span->neighbors[i];
        if (span->last && worker->head_count > 1)
            OC_TRY(count_above(counting, worker, span->vertex));
    }
    return OC_OK;
}

uint64_t oc_filter_method_bytes(const oc_run *run)
{
    const uint64_t worker =
        sizeof(struct worker) + 4 * (uint64_t)oc_most_heads(run) + oc_filter_cursor_bytes(run);
    return oc_filter_bytes(run, OC_FILTER_OUT_ONLY) + 4 * (uint64_t)oc_run_shape(run)->linked +
           oc_per_worker_bytes(run, worker);
}

oc_status oc_count_by_filter(oc_run *run, struct oc_triangle_counts *counts)
{
    struct counting counting = {oc_run_intersector(run), counts->per_vertex, NULL};
    struct oc_orientation orientation;
    oc_edges *edges;
    oc_filter *upward;
    OC_TRY(oc_orient(run, &orientation));
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(oc_filter_create(run, edges, OC_FILTER_OUT_ONLY, &upward));
    OC_TRY(oc_filter_edges(upward, &(oc_edge_test){.keep = points_up, .state = &orientation}));

    OC_TRY(OC_NEW_PER_WORKER(run, &counting.workers, 1));
    for (unsigned i = 0; i < oc_threads(run); i++) {
        OC_TRY(OC_NEW(run, &counting.workers[i]->heads, oc_most_heads(run)));
        OC_TRY(oc_run_cursor(run, oc_filter_view(upward), &counting.workers[i]->cursor));
    }
    OC_TRY(oc_fetch_edges(oc_filter_view(upward), oc_vertex_range(0, oc_vertex_count(run)),
                          &(oc_request){.visit = read_heads, .state = &counting}));
    for (unsigned i = 0; i < oc_threads(run); i++)
        counts->total += counting.workers[i]->total;
    return oc_end_round(run, oc_vertex_count(run), 0);
}
