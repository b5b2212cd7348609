/* A worklist is buckets, until it gives them up for one subset that rounds take shares of. It may
 * instead keep them, and order them by zones. */
#include <outcrop/sort.h>
#include <outcrop/worklist.h>

#include "psam/subset.h"
#include "psam/zones.h"

/* In parts of the vertices: a round that adds this many is no thin front on a road network. */
#define SPREAD_PARTS 64

/* The first shares are small because they hold the hubs, which are the costliest to take twice.
 * On kronecker:22 in 128M these read 1.2 GB in 15 rounds; doubling from 1/256 read 1.4 GB. */
#define FIRST_SHARE_PARTS 1024
#define LARGEST_SHARE_PARTS 4
#define SHARE_GROWTH 4

#define SAMPLED_KEYS 1024

struct oc_worklist {
    oc_run *run;
    oc_edges *edges;
    oc_bucket_key *key;
    void *state;
    oc_subset *frontier;
    uint64_t front;

    oc_buckets *buckets; /* NULL once the rounds take shares */
    oc_subset *waiting;  /* NULL if they never will */
    uint64_t added;      /* in this round */
    uint32_t share;
    uint64_t last_key; /* of the share */

    struct oc_zones zones;
};

/* A mapped file is read in place, where scattered lists cost no more than adjacent ones. */
static bool streams_from_disk(const oc_run *run)
{
    const char *device = oc_graph_device(run->graph);
    const uint64_t room = oc_available(run->context) + oc_graph_cached_bytes(run->graph) +
                          oc_graph_index_bytes(run->graph);
    return (strcmp(device, "uring") == 0 || strcmp(device, "pread") == 0) &&
           run->graph->file_bytes > room;
}

static uint64_t key_by_zone(void *state, oc_vertex v)
{
    const oc_worklist *worklist = state;
    return oc_key_in_zones(&worklist->zones, v, worklist->key(worklist->state, v));
}

oc_status oc_worklist_allow_zones(oc_worklist *worklist, uint32_t keys)
{
    if (!worklist->buckets || !worklist->waiting || keys == 0)
        return OC_OK;
    oc_plan_zones(worklist->run, keys, &worklist->zones);
    oc_buckets_free(worklist->buckets);
    return oc_buckets_create(worklist->run, OC_INCREASING, key_by_zone, worklist,
                             &worklist->buckets);
}

oc_status oc_worklist_create(oc_run *run, oc_edges *edges, oc_bucket_key *key, void *state,
                             bool strict, oc_worklist **made)
{
    OC_TRY(OC_NEW(run, made, 1));
    oc_worklist *worklist = *made;
    *worklist = (oc_worklist){.run = run, .edges = edges, .key = key, .state = state};
    if (key)
        OC_TRY(oc_buckets_create(run, OC_INCREASING, key, state, &worklist->buckets));
    if (!key || (!strict && streams_from_disk(run)))
        OC_TRY(oc_subset_create(run, &worklist->waiting));
    return oc_subset_create(run, &worklist->frontier);
}

void oc_worklist_free(oc_worklist *worklist)
{
    if (!worklist)
        return;
    oc_buckets_free(worklist->buckets);
    oc_subset_free(worklist->waiting);
    oc_subset_free(worklist->frontier);
    oc_run_free(worklist->run, worklist);
}

uint64_t oc_worklist_bytes(const oc_run *run)
{
    return oc_buckets_bytes(run) + 2 * oc_subset_bytes(run);
}

void oc_worklist_add(oc_worklist *worklist, unsigned worker, const oc_vertex *vertices,
                     uint32_t count)
{
    if (!worklist->buckets) {
        __atomic_thread_fence(__ATOMIC_SEQ_CST);
        oc_subset_add_all(worklist->waiting, vertices, count);
        return;
    }
    oc_buckets_update(worklist->buckets, worker, vertices, count);
    if (worklist->waiting)
        oc_fetch_add(&worklist->added, count);
}

/* One thread writes a label and then reads the vertex's bit, while another clears the bit and then
 * reads the label. With a fence on each side, the vertex waits again or its new label is passed on.
 * The other spans of a longer list may have been visited already. */
void oc_worklist_withdraw(oc_worklist *worklist, const oc_batch *batch)
{
    if (worklist->buckets)
        return;
    oc_vertex whole[OC_BATCH_SPANS];
    uint32_t count = 0;
    OC_FOR_EACH_SPAN (batch, span)
        OC_APPEND_IF(whole, count, span->vertex, span->first & span->last);
    oc_subset_remove_all(worklist->waiting, whole, count);
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
}

static void keep_waiting(void *state, oc_vertex v)
{
    oc_subset_add(((oc_worklist *)state)->waiting, v);
}

static void give_up_buckets(oc_worklist *worklist)
{
    for (uint64_t key; oc_buckets_next(worklist->buckets, worklist->frontier, &key);)
        oc_vertex_map(worklist->frontier, keep_waiting, worklist);
    oc_buckets_free(worklist->buckets);
    worklist->buckets = NULL;
    worklist->share = oc_run_shape(worklist->run)->linked / FIRST_SHARE_PARTS + 1;
}

/* About the key that `share` of the waiting vertices are at or below. */
static uint64_t estimate_last_key(const oc_worklist *worklist)
{
    const uint32_t waiting = oc_subset_size(worklist->waiting), stride = waiting / SAMPLED_KEYS + 1;
    uint64_t keys[SAMPLED_KEYS], spare[SAMPLED_KEYS], count = 0;
    oc_vertices members = oc_subset_members(worklist->waiting);
    oc_vertex group[256];
    for (uint32_t taken, next = 0; (taken = oc_vertices_take(&members, group, 256)) > 0;
         next -= taken)
        for (; next < taken; next += stride)
            keys[count++] = worklist->key(worklist->state, group[next]);
    oc_sort_u64(keys, spare, count);
    return keys[count * worklist->share / waiting];
}

static bool stays_waiting(void *state, oc_vertex v)
{
    oc_worklist *worklist = state;
    if (worklist->key(worklist->state, v) > worklist->last_key)
        return true;
    oc_subset_add(worklist->frontier, v);
    return false;
}

static bool take_bucket(oc_worklist *worklist)
{
    uint64_t key;
    if (!oc_buckets_next(worklist->buckets, worklist->frontier, &key))
        return false;
    if (worklist->zones.turn == 0)
        worklist->front = key;
    oc_note_round(worklist->run, &worklist->zones, key, oc_subset_size(worklist->frontier));
    return true;
}

static bool take_round(oc_worklist *worklist)
{
    const uint32_t linked = oc_run_shape(worklist->run)->linked;
    if (worklist->buckets && worklist->added > linked / SPREAD_PARTS && worklist->zones.turn == 0)
        give_up_buckets(worklist);
    worklist->added = 0;
    if (worklist->buckets)
        return take_bucket(worklist);

    oc_subset_clear(worklist->frontier);
    if (!worklist->key || oc_subset_size(worklist->waiting) <= worklist->share) {
        oc_subset_swap(worklist->frontier, worklist->waiting);
    } else {
        worklist->last_key = estimate_last_key(worklist);
        oc_vertex_filter(worklist->waiting, stays_waiting, worklist);
    }
    worklist->share = (uint32_t)oc_min(SHARE_GROWTH * (uint64_t)worklist->share,
                                       linked / LARGEST_SHARE_PARTS + 1);
    return !oc_subset_is_empty(worklist->frontier);
}

bool oc_worklist_next(oc_worklist *worklist, uint64_t *front)
{
    const bool any = take_round(worklist);
    *front = worklist->front;
    return any;
}

oc_status oc_worklist_drop_keys(oc_worklist *worklist, uint64_t arcs, bool *dropped)
{
    *dropped =
        oc_estimate_arcs(worklist->edges, oc_subset_members(worklist->frontier), OC_OUT) > arcs;
    if (!*dropped)
        return OC_OK;
    if (!worklist->waiting)
        OC_TRY(oc_subset_create(worklist->run, &worklist->waiting));
    oc_vertex_map(worklist->frontier, keep_waiting, worklist);
    if (worklist->buckets)
        give_up_buckets(worklist);
    worklist->key = NULL;
    take_round(worklist);
    return OC_OK;
}

oc_status oc_worklist_fetch(oc_worklist *worklist, const oc_request *request)
{
    OC_TRY(oc_fetch_round(worklist->edges, oc_subset_members(worklist->frontier), request));
    return oc_end_round(worklist->run, oc_subset_size(worklist->frontier), 0);
}
