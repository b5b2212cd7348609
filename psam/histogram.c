/* The neighbour count, in a sparse and a dense form (Dhulipala and others, 2020).
 *
 * The sparse form adds to a counter at the far end of each edge, then visits and clears the
 * counters that it touched: from a list, or by a scan if they are many enough to repay it. The
 * dense form has each candidate count its own neighbours in the set.
 */
#include <outcrop/reduce.h>

#include "run/run.h"

#include <outcrop/intersect.h>

/* An atomic addition at a random place costs about as much as testing this many bits. */
#define DENSE_ADVANTAGE 6
#define PREFETCH_DISTANCE 16
#define TALLIES_PER_TASK 4096
#define LISTED_SHARE 16 /* of the vertices: about one to a cache line of tallies */

struct oc_histogram {
    oc_run *run;
    oc_histogram_form form;
    uint32_t *tallies;  /* all zero between calls */
    oc_vertex *touched; /* the vertices whose tallies are not, in no order, if they fit */
    uint64_t *members;  /* the set, for the dense form */
};

struct counting {
    oc_histogram *histogram;
    const uint64_t *among;
    oc_tally_visitor *visit;
    void *state;
    uint32_t touched;
};

static uint32_t most_listed(const oc_run *run)
{
    return oc_run_shape(run)->linked / LISTED_SHARE;
}

uint64_t oc_histogram_bytes(const oc_run *run)
{
    return sizeof(oc_histogram) + 4 * ((uint64_t)oc_run_shape(run)->linked + most_listed(run)) +
           oc_bits_bytes(run);
}

oc_status oc_histogram_create(oc_run *run, oc_histogram_form form, oc_histogram **histogram)
{
    OC_TRY(OC_NEW(run, histogram, 1));
    **histogram = (oc_histogram){.run = run, .form = form};
    OC_TRY(OC_NEW(run, &(*histogram)->tallies, oc_run_shape(run)->linked));
    OC_TRY(OC_NEW(run, &(*histogram)->touched, most_listed(run)));
    return oc_new_bits(run, &(*histogram)->members, 0);
}

/* ---- Sparse ---- */

static oc_status add_tallies(void *state, const oc_batch *batch)
{
    struct counting *counting = state;
    uint32_t *tallies = counting->histogram->tallies;
    oc_vertex kept[OC_BATCH_EDGES];
    const oc_vertex *targets = counting->among ? kept : batch->neighbors;
    const uint32_t count = counting->among ? oc_keep_in_bits(batch->neighbors, batch->edge_count,
                                                             counting->among, kept)
                                           : batch->edge_count;

    uint32_t fresh = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (i + PREFETCH_DISTANCE < count)
            oc_prefetch_to_write(&tallies[targets[i + PREFETCH_DISTANCE]]);
        const oc_vertex target = targets[i];
        kept[fresh] = target;
        fresh += oc_fetch_add(&tallies[target], 1) == 0;
    }
    const uint32_t before = oc_fetch_add(&counting->touched, fresh);
    if (fresh > 0 && before + fresh <= most_listed(counting->histogram->run))
        memcpy(counting->histogram->touched + before, kept, fresh * sizeof *kept);
    return OC_OK;
}

static void report(const struct counting *counting, unsigned worker, const oc_vertex *vertices,
                   uint32_t count)
{
    uint32_t tallies[TALLIES_PER_TASK];
    for (uint32_t i = 0; i < count; i++) {
        tallies[i] = counting->histogram->tallies[vertices[i]];
        counting->histogram->tallies[vertices[i]] = 0;
    }
    if (count)
        counting->visit(counting->state, worker, vertices, tallies, count);
}

static oc_status report_listed(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct counting *counting = state;
    report(counting, worker, counting->histogram->touched + first, end - first);
    return OC_OK;
}

static oc_status report_scanned(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct counting *counting = state;
    const uint32_t *tallies = counting->histogram->tallies;
    oc_vertex vertices[TALLIES_PER_TASK];
    uint32_t count = 0;
    for (oc_vertex v = first; v < end; v++)
        OC_APPEND_IF(vertices, count, v, tallies[v]);
    report(counting, worker, vertices, count);
    return OC_OK;
}

static oc_status count_sparsely(struct counting *counting, oc_edges *edges, oc_vertices set,
                                oc_direction direction)
{
    oc_run *run = counting->histogram->run;
    const oc_request request = {
        .direction = direction, .split = true, .visit = add_tallies, .state = counting};
    OC_TRY(oc_fetch_edges(edges, set, &request));
    const bool listed = counting->touched <= most_listed(run);
    return oc_for_ranges(run, listed ? counting->touched : oc_run_shape(run)->linked,
                         TALLIES_PER_TASK, listed ? report_listed : report_scanned, counting);
}

/* ---- Dense ---- */

static oc_status tally_own_lists(void *state, const oc_batch *batch)
{
    const struct counting *counting = state;
    const oc_histogram *histogram = counting->histogram;
    const oc_intersector *intersector = oc_run_intersector(histogram->run);
    oc_vertex vertices[OC_BATCH_SPANS];
    uint32_t tallies[OC_BATCH_SPANS], count = 0;
    OC_FOR_EACH_SPAN (batch, span) {
        uint32_t tally = intersector->count_in_bits(span->neighbors, span->count, OC_NO_VERTEX,
                                                    histogram->members);
        if (!span->first || !span->last) {
            tally += histogram->tallies[span->vertex];
            histogram->tallies[span->vertex] = span->last ? 0 : tally;
        }
        vertices[count] = span->vertex;
        tallies[count] = tally;
        count += span->last && tally;
    }
    if (count)
        counting->visit(counting->state, batch->worker, vertices, tallies, count);
    return OC_OK;
}

static void mark_members(oc_histogram *histogram, oc_vertices set)
{
    memset(histogram->members, 0, oc_bits_bytes(histogram->run));
    if (set.bits && !set.sorted && set.first == 0) {
        memcpy(histogram->members, set.bits, set.end / 64 * sizeof *set.bits);
        set.first = set.end / 64 * 64;
    }
    oc_vertex members[1024];
    for (uint32_t taken; (taken = oc_vertices_take(&set, members, OC_LENGTH(members)));)
        for (uint32_t i = 0; i < taken; i++)
            oc_set_bit(histogram->members, members[i]);
}

static bool dense_is_cheaper(const oc_edges *edges, oc_vertices set, oc_direction direction,
                             oc_vertices candidates, oc_direction opposite)
{
    const uint64_t worth = DENSE_ADVANTAGE * oc_estimate_arcs(edges, set, direction);
    return worth > edges->shape.linked / 8 && worth > oc_estimate_arcs(edges, candidates, opposite);
}

oc_status oc_neighbor_count(oc_histogram *histogram, oc_edges *edges, oc_vertices set,
                            oc_direction direction, const uint64_t *among, oc_tally_visitor *visit,
                            void *state)
{
    if (direction == OC_BOTH)
        return oc_fail(edges->context, OC_ERROR_ARGUMENT,
                       "oc_neighbor_count follows one direction at a time");
    struct counting counting = {histogram, among, visit, state, 0};
    const oc_vertices candidates = oc_vertex_bits(among, edges->shape.linked);
    const oc_direction opposite = direction == OC_OUT ? OC_IN : OC_OUT;
    if (histogram->form == OC_HISTOGRAM_SPARSE ||
        (histogram->form == OC_HISTOGRAM_AUTO &&
         !dense_is_cheaper(edges, set, direction, candidates, opposite)))
        return count_sparsely(&counting, edges, set, direction);

    mark_members(histogram, set);
    const oc_request request = {
        .direction = opposite, .visit = tally_own_lists, .state = &counting};
    return oc_fetch_edges(edges, candidates, &request);
}
