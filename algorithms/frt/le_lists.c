/* One delta-stepping search carries a whole batch of sources (Blelloch, Gu, Shun and Sun, 2016).
 * It stops at any vertex that an earlier source is as near to. Doubling the number of sources adds
 * under one entry a vertex in expectation; with less room for those, the batches grow
 * more slowly. One that overflows is halved and repeated.
 */
#include "le_lists.h"

#include <math.h>

#include "../common/need.h"
#include "../common/weights.h"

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
            if (index >= lists->overflow_room) {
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

static oc_status start_from_sources(struct oc_le_lists *lists)
{
    const uint32_t end = lists->done + lists->batch;
    for (uint32_t source = lists->done; source < end;) {
        const oc_vertices stretch =
            oc_vertex_range(source, oc_min(source + (uint64_t)OC_SLICE_GRAIN, end));
        OC_TRY(oc_array_read(lists->sources, stretch, lists->next_sources));
        for (const oc_vertex *v = lists->next_sources; source < stretch.end; source++, v++)
            if (lists->nearest[*v] > 0 && offer(lists, *v, source, 0))
                oc_worklist_add(lists->worklist, 0, v, 1);
    }
    return OC_OK;
}

static oc_status search(struct oc_le_lists *lists)
{
    const oc_request request = {.weights = true, .split = true, .visit = relax, .state = lists};
    OC_TRY(oc_worklist_create(lists->run, lists->edges, bucket_of, lists, false, &lists->worklist));
    lists->front = 0;
    OC_TRY(start_from_sources(lists));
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
    const uint32_t n = oc_vertex_count(lists->run);
    const double growth = fmin(1, 2 * (double)lists->overflow_room / n);
    lists->batch = (uint32_t)oc_clamp((uint64_t)(growth * lists->done), 1, n - lists->done);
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

static oc_status put_in_rank_order(void *ranked, oc_vertex first, uint32_t count,
                                   const uint32_t *ranks)
{
    for (uint32_t i = 0; i < count; i++)
        ((oc_vertex *)ranked)[ranks[i]] = first + i;
    return OC_OK;
}

/* They are read once, in order, so they stay in memory only if nothing else wants it. */
static oc_status draw_sources(struct oc_le_lists *lists)
{
    oc_run *run = lists->run;
    const uint32_t n = oc_vertex_count(run);
    const uint64_t seed = oc_seed(run);
    const oc_need need = oc_le_lists_need(run);
    const uint64_t resident = oc_buffer_bytes(run, need) == need.useful ? UINT64_MAX : 0;
    oc_vertex *sources;
    OC_TRY(OC_NEW(run, &sources, n));
    OC_TRY(oc_visit_ranks(run, put_in_rank_order, sources));
    for (uint32_t i = 0; i < n; i++) {
        const uint64_t other = oc_random(seed, i) % (i + 1ULL);
        const oc_vertex next = sources[i];
        sources[i] = sources[other];
        sources[other] = next;
    }
    OC_TRY(oc_array_create(run, sizeof *sources, NULL, resident, &lists->sources));
    OC_TRY(oc_array_write(lists->sources, oc_vertex_range(0, n), sources));
    oc_run_free(run, sources);
    return OC_NEW(run, &lists->next_sources, oc_min(n, OC_SLICE_GRAIN));
}

/* With the worklist, which is made anew for each search. */
static oc_need overflow_need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run), size = sizeof(struct oc_le_entry);
    return oc_need_with(oc_worklist_bytes(run), (oc_need){size * (n / 4 + 1), size * (n + 1)});
}

oc_status oc_le_lists_open(oc_run *run, struct oc_le_lists *lists)
{
    const uint32_t n = oc_vertex_count(run);
    *lists = (struct oc_le_lists){.run = run};
    OC_TRY(oc_run_undirected(run, &lists->edges));
    OC_TRY(draw_sources(lists));
    OC_TRY(OC_NEW(run, &lists->nearest, n));
    OC_TRY(OC_NEW(run, &lists->first, n));
    lists->overflow_room = (oc_buffer_bytes(run, overflow_need(run)) - oc_worklist_bytes(run)) /
                           sizeof *lists->overflow;
    OC_TRY(OC_NEW(run, &lists->overflow, lists->overflow_room));
    for (oc_vertex v = 0; v < n; v++)
        lists->nearest[v] = INFINITY;
    double delta;
    OC_TRY(oc_choose_delta(run, &delta));
    lists->steps_per_unit = 1 / delta;
    return OC_OK;
}

oc_need oc_le_lists_need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run);
    const uint64_t sources =
        oc_array_bytes(run, sizeof(oc_vertex)) + 2 * sizeof(oc_vertex) * OC_SLICE_GRAIN;
    oc_need need = oc_need_with((sizeof(double) + sizeof(struct oc_le_entry)) * n + sources,
                                overflow_need(run));
    need.useful += sizeof(oc_vertex) * n;
    return need;
}
