/* One delta-stepping search carries a whole batch of sources (Blelloch, Gu, Shun and Sun, 2016).
 * It stops at any vertex that an earlier source is as near to. Doubling the number of sources adds
 * under one entry a vertex in expectation; a batch that overflows its room is halved and repeated.
 */
#include "le_lists.h"

#include <math.h>

#include "../common/weights.h"

static uint32_t overflow_room(const oc_run *run)
{
    return oc_vertex_count(run) + 1;
}

/* Entries are only ever added at the end, and only their distances change, so no lock is needed.
 * True if the list changed. */
static bool offer(struct oc_le_lists *lists, oc_vertex v, uint32_t source, double distance)
{
    struct oc_le_entry *entry = &lists->first[v];
    if (oc_load(&entry->source) == OC_NO_SOURCE)
        oc_replace(&entry->source, OC_NO_SOURCE, source);
    for (uint32_t fresh = 0;; entry = oc_le_next(lists, entry)) {
        if (oc_load(&entry->source) == source)
            return oc_write_min(&entry->distance, distance);
        if (oc_load(&entry->source) < source && oc_load(&entry->distance) <= distance)
            return false;
        if (oc_le_next(lists, entry))
            continue;
        if (fresh == 0) {
            const uint64_t index = oc_fetch_add(&lists->overflow_used, 1);
            if (index >= overflow_room(lists->run)) {
                oc_put(&lists->overflowed, true);
                return false;
            }
            fresh = (uint32_t)index;
            lists->overflow[fresh] = (struct oc_le_entry){distance, source, 0};
        }
        if (oc_publish(&entry->next, 0, fresh))
            return true;
    }
}

/* Entries in earlier buckets have been passed on already. */
static uint64_t bucket_of_entry(const struct oc_le_lists *lists, const struct oc_le_entry *entry)
{
    const uint64_t step = oc_step_of(oc_load(&entry->distance), lists->steps_per_unit);
    return step < lists->front ? OC_NO_BUCKET : step;
}

static uint64_t bucket_of(void *state, oc_vertex v)
{
    const struct oc_le_lists *lists = state;
    uint64_t bucket = OC_NO_BUCKET;
    for (const struct oc_le_entry *e = oc_le_first(lists, v); e; e = oc_le_next(lists, e))
        bucket = oc_min(bucket, bucket_of_entry(lists, e));
    return bucket;
}

/* Offers an entry to a span's neighbours, where no earlier batch of sources beats it. */
static void pass_on(struct oc_le_lists *lists, const oc_batch *batch, const oc_span *span,
                    const struct oc_le_entry *entry)
{
    const double base = oc_load(&entry->distance), *weights = oc_span_weights(batch, span);
    const double *nearest = lists->nearest;
    const uint32_t source = oc_load(&entry->source);
    const oc_vertex *neighbors = span->neighbors;
    oc_vertex heads[OC_CHUNK_EDGES];
    uint32_t arcs[OC_CHUNK_EDGES], count = 0, changed = 0;
    for (uint32_t i = 0, end = span->count; i < end; i++)
        OC_APPEND_IF(arcs, count, i, base + weights[i] < OC_VALUE_IN_TURN(nearest, neighbors + i));
    for (uint32_t i = 0; i < count; i++)
        heads[i] = neighbors[arcs[i]];
    oc_expect_values(lists->first, sizeof *lists->first, heads, count, false);
    for (uint32_t i = 0; i < count; i++) {
        const oc_vertex head = heads[i];
        OC_APPEND_IF(heads, changed, head, offer(lists, head, source, base + weights[arcs[i]]));
    }
    oc_worklist_add(lists->worklist, batch->worker, heads, changed);
}

static oc_status relax(void *state, const oc_batch *batch)
{
    struct oc_le_lists *lists = state;
    OC_FOR_EACH_SPAN (batch, span)
        for (struct oc_le_entry *e = oc_le_first(lists, span->vertex); e; e = oc_le_next(lists, e))
            if (bucket_of_entry(lists, e) != OC_NO_BUCKET)
                pass_on(lists, batch, span, e);
    return OC_OK;
}

static oc_status search(struct oc_le_lists *lists)
{
    const oc_request request = {.weights = true, .split = true, .visit = relax, .state = lists};
    OC_TRY(oc_worklist_create(lists->run, lists->edges, bucket_of, lists, false, &lists->worklist));
    lists->front = 0;
    for (uint32_t source = lists->done; source < lists->done + lists->batch; source++) {
        const oc_vertex v = lists->sources[source];
        if (lists->nearest[v] > 0 && offer(lists, v, source, 0))
            oc_worklist_add(lists->worklist, 0, &v, 1);
    }
    while (!lists->overflowed && oc_worklist_next(lists->worklist, &lists->front))
        OC_TRY(oc_worklist_fetch(lists->worklist, &request));
    oc_worklist_free(lists->worklist);
    return OC_OK;
}

static void drop_entries(struct oc_le_lists *lists, bool keep_distances)
{
    const uint32_t n = oc_vertex_count(lists->run);
    OC_PARALLEL_FOR(lists->run)
    for (oc_vertex v = 0; v < n; v++) {
        const struct oc_le_entry first = lists->first[v];
        lists->first[v] = (struct oc_le_entry){INFINITY, OC_NO_SOURCE, 0};
        for (const struct oc_le_entry *e = &first; keep_distances && e; e = oc_le_next(lists, e))
            lists->nearest[v] = fmin(lists->nearest[v], e->distance);
    }
    lists->overflow_used = 1;
    lists->overflowed = false;
}

/* A lone source needs no overflow entries, so the halving ends. */
oc_status oc_le_lists_advance(struct oc_le_lists *lists)
{
    const uint32_t left = oc_vertex_count(lists->run) - lists->done;
    lists->batch = (uint32_t)oc_clamp(lists->done, 1, left);
    drop_entries(lists, lists->done > 0);
    OC_TRY(search(lists));
    while (lists->overflowed) {
        lists->batch /= 2;
        drop_entries(lists, false);
        OC_TRY(search(lists));
    }
    lists->done += lists->batch;
    return OC_OK;
}

oc_status oc_le_lists_open(oc_run *run, const oc_vertex *sources, struct oc_le_lists *lists)
{
    const uint32_t n = oc_vertex_count(run);
    double delta;
    OC_TRY(oc_choose_delta(run, &delta));
    *lists = (struct oc_le_lists){.run = run, .sources = sources, .steps_per_unit = 1 / delta};
    OC_TRY(oc_run_undirected(run, &lists->edges));
    OC_TRY(OC_NEW(run, &lists->nearest, n));
    OC_TRY(OC_NEW(run, &lists->first, n));
    OC_TRY(OC_NEW(run, &lists->overflow, overflow_room(run)));
    for (oc_vertex v = 0; v < n; v++)
        lists->nearest[v] = INFINITY;
    return OC_OK;
}

uint64_t oc_le_lists_need(const oc_run *run)
{
    return (sizeof(double) + 2 * sizeof(struct oc_le_entry)) * overflow_room(run) +
           oc_worklist_bytes(run);
}
