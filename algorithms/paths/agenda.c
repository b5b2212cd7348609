#include "algorithms/paths/agenda.h"

#include "algorithms/paths/rounds.h"
#include "base/sort.h"
#include "psam/subset.h"
#include "run/run.h"

/* In parts of the vertices: a round that adds this many is no thin front on a road network. */
#define SPREAD_PARTS 64

/* The first shares are small because they hold the hubs, which are the costliest to take twice.
 * On kronecker:22 in 128M these read 1.2 GB in 15 rounds; doubling from 1/256 read 1.4 GB. */
#define FIRST_SHARE_PARTS 1024
#define LARGEST_SHARE_PARTS 4
#define SHARE_GROWTH 4

#define SAMPLED_KEYS 1024

/* A mapped file is read in place, where scattered lists cost no more than adjacent ones. */
static bool streams_from_disk(const oc_run *run)
{
    const char *device = oc_graph_device(run->graph);
    const uint64_t room = oc_available(run->context) + oc_graph_cached_bytes(run->graph) +
                          oc_graph_index_bytes(run->graph);
    return (strcmp(device, "uring") == 0 || strcmp(device, "pread") == 0) &&
           run->graph->file_bytes > room;
}

oc_status oc_agenda_open(oc_run *run, oc_bucket_key *key, void *state, bool strict,
                         struct oc_agenda *agenda)
{
    *agenda = (struct oc_agenda){.run = run, .key = key, .state = state};
    if (key)
        OC_TRY(oc_buckets_create(run, OC_INCREASING, key, state, &agenda->buckets));
    if (!key || (!strict && streams_from_disk(run)))
        OC_TRY(oc_subset_create(run, &agenda->waiting));
    return oc_subset_create(run, &agenda->frontier);
}

void oc_agenda_close(struct oc_agenda *agenda)
{
    oc_buckets_free(agenda->buckets);
    oc_subset_free(agenda->waiting);
    oc_subset_free(agenda->frontier);
}

uint64_t oc_agenda_bytes(const oc_run *run)
{
    return oc_buckets_bytes(run) + 2 * oc_subset_bytes(run) + oc_cursor_bytes(run);
}

void oc_agenda_add(struct oc_agenda *agenda, unsigned worker, const oc_vertex *vertices,
                   uint32_t count)
{
    if (!agenda->buckets) {
        oc_subset_add_all(agenda->waiting, vertices, count);
        return;
    }
    oc_buckets_update(agenda->buckets, worker, vertices, count);
    if (agenda->waiting)
        oc_fetch_add(&agenda->added, count);
}

static void keep_waiting(void *state, oc_vertex v)
{
    oc_subset_add(((struct oc_agenda *)state)->waiting, v);
}

static void give_up_buckets(struct oc_agenda *agenda)
{
    for (uint64_t key; oc_buckets_next(agenda->buckets, agenda->frontier, &key);)
        oc_vertex_map(agenda->frontier, keep_waiting, agenda);
    oc_buckets_free(agenda->buckets);
    agenda->buckets = NULL;
    agenda->share = oc_run_shape(agenda->run)->linked / FIRST_SHARE_PARTS + 1;
}

/* About the key that `share` of the waiting vertices are at or below. */
static uint64_t estimate_last_key(const struct oc_agenda *agenda)
{
    const uint32_t waiting = oc_subset_size(agenda->waiting), stride = waiting / SAMPLED_KEYS + 1;
    uint64_t keys[SAMPLED_KEYS], spare[SAMPLED_KEYS], count = 0;
    oc_vertices members = oc_subset_members(agenda->waiting);
    oc_vertex group[256];
    for (uint32_t taken, next = 0; (taken = oc_vertices_take(&members, group, 256)) > 0;
         next -= taken)
        for (; next < taken; next += stride)
            keys[count++] = agenda->key(agenda->state, group[next]);
    oc_sort_u64(keys, spare, count);
    return keys[count * agenda->share / waiting];
}

static bool stays_waiting(void *state, oc_vertex v)
{
    struct oc_agenda *agenda = state;
    if (agenda->key(agenda->state, v) > agenda->last_key)
        return true;
    oc_subset_add(agenda->frontier, v);
    return false;
}

static bool take_round(struct oc_agenda *agenda)
{
    const uint32_t linked = oc_run_shape(agenda->run)->linked;
    if (agenda->buckets && agenda->added > linked / SPREAD_PARTS)
        give_up_buckets(agenda);
    agenda->added = 0;
    if (agenda->buckets)
        return oc_buckets_next(agenda->buckets, agenda->frontier, &agenda->front);

    oc_subset_clear(agenda->frontier);
    if (!agenda->key || oc_subset_size(agenda->waiting) <= agenda->share) {
        oc_subset_swap(agenda->frontier, agenda->waiting);
    } else {
        agenda->last_key = estimate_last_key(agenda);
        oc_vertex_filter(agenda->waiting, stays_waiting, agenda);
    }
    agenda->share =
        (uint32_t)oc_min(SHARE_GROWTH * (uint64_t)agenda->share, linked / LARGEST_SHARE_PARTS + 1);
    return !oc_subset_is_empty(agenda->frontier);
}

oc_status oc_agenda_work(struct oc_agenda *agenda, oc_edges *edges,
                         oc_status (*visit)(void *state, const oc_batch *batch), const bool *stop)
{
    const oc_request request = {
        .weights = true, .split = true, .visit = visit, .state = agenda->state};
    oc_cursor *cursor;
    oc_status status = oc_cursor_open(edges, &cursor);
    while (status == OC_OK && !(stop && *stop) && take_round(agenda)) {
        status = oc_fetch_round(cursor, oc_subset_members(agenda->frontier), &request);
        if (status == OC_OK)
            status = oc_end_round(agenda->run, oc_subset_size(agenda->frontier), 0);
    }
    oc_cursor_close(cursor);
    return status;
}
