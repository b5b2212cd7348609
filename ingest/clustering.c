/* Numbers the vertices of a sparse, even graph so that neighbours lie close together.
 *
 * A search on a road network or a mesh advances on a long, thin front, which in the order of ids
 * meets a new block and a new cache line at nearly every vertex. Here the vertices are put in
 * breadth-first order, that order is regrouped into balls, and each ball into smaller balls.
 *
 * It needs the whole graph in memory, and is left out when that does not fit.
 */
#include "base/sort.h"
#include "ingest/build.h"
#include "ingest/slices.h"

/* On grid:2000x2000 with --memory 96M, a search from the middle reads 235 MiB with these
 * sizes, 310 MiB with balls of 32768 and 512, and 1.85 GiB in breadth-first order alone. */
static const uint32_t ball_sizes[] = {UINT32_MAX, 32768, 1024, 32};

/* Denser graphs than this are seldom meshes, and smaller ones fit a cache in any order. */
#define MOST_MEAN_DEGREE 8
#define FEWEST_VERTICES 4096

struct clustering {
    const struct oc_build *build;
    uint32_t *starts;    /* of each key's neighbours */
    uint32_t *neighbors; /* keys, in both directions */
    uint32_t top_degree;
    uint32_t *order, *regrouped;
    bool *loose; /* by key: in the group being regrouped, and not yet in a ball */
};

/* Each key's start begins at its end, and moves down as its neighbours arrive. */
static oc_status link_batch(void *state, unsigned worker, const struct oc_raw_batch *batch)
{
    (void)worker;
    const struct clustering *clustering = state;
    const uint64_t first_id = clustering->build->keys.first;
    for (unsigned end = 0; batch->ends == 2 && end < 2; end++)
        for (size_t i = 0; i < batch->count; i++) {
            uint32_t *start = &clustering->starts[batch->numbers[end][i] - first_id];
            clustering->neighbors[oc_fetch_add(start, -1U) - 1] =
                (uint32_t)(batch->numbers[!end][i] - first_id);
        }
    return OC_OK;
}

/* The order must not depend on which thread came first. */
static oc_status sort_lists(void *state, struct oc_slice slice)
{
    const struct clustering *clustering = state;
    const uint32_t *starts = clustering->starts;
    uint32_t *spare = clustering->regrouped + (uint64_t)slice.number * clustering->top_degree;
    for (uint64_t key = slice.first; key < slice.end; key++)
        oc_sort_u32(clustering->neighbors + starts[key], spare, starts[key + 1] - starts[key]);
    return OC_OK;
}

static oc_status load_graph(struct clustering *clustering)
{
    const struct oc_build *build = clustering->build;
    uint32_t *starts = clustering->starts, total = 0, linked = 0;
    for (uint32_t key = 0; key < build->keys.count; key++) {
        const uint32_t degree = build->window[key] % OC_TALLY_DECLARED;
        starts[key] = total += degree;
        clustering->top_degree = (uint32_t)oc_max(clustering->top_degree, degree);
        if (degree > 0)
            clustering->order[linked++] = key;
    }
    starts[build->keys.count] = total;
    const struct oc_replay replay = {"finding neighbours", link_batch, .state = clustering};
    OC_TRY(oc_spool_replay(build->spool, &replay));

    /* Without skew, a degree is far below the number of vertices. */
    const uint64_t slices = oc_clamp(linked / clustering->top_degree, 1,
                                     oc_slices_for(build->context, build->keys.count));
    return oc_in_slices(build->context, build->keys.count, (unsigned)slices, sort_lists,
                        clustering);
}

/* Regroups `count` keys into balls of `size`. A ball grows from the first key that is still loose,
 * and goes on from the next such key if it is hemmed in. */
static void regroup(const struct clustering *clustering, uint32_t *keys, uint32_t count,
                    uint32_t size)
{
    const uint32_t *starts = clustering->starts, *neighbors = clustering->neighbors;
    uint32_t *queue = clustering->regrouped;
    bool *loose = clustering->loose;
    for (uint32_t i = 0; i < count; i++)
        loose[keys[i]] = true;

    for (uint32_t seed = 0, tail = 0; tail < count; seed++) {
        if (!loose[keys[seed]])
            continue;
        const uint64_t ball_end = oc_round_up((uint64_t)tail + 1, size);
        uint32_t head = tail;
        loose[queue[tail++] = keys[seed]] = false;
        for (; head < tail && tail < ball_end; head++)
            for (uint32_t i = starts[queue[head]]; i < starts[queue[head] + 1] && tail < ball_end;
                 i++) {
                queue[tail] = neighbors[i];
                tail += loose[neighbors[i]];
                loose[neighbors[i]] = false;
            }
    }
    memcpy(keys, queue, count * sizeof *keys);
}

static oc_status cluster(struct clustering *clustering, uint64_t ends)
{
    const struct oc_build *build = clustering->build;
    const uint32_t linked = build->header.linked;
    OC_TRY(OC_ALLOCATE(build->context, &clustering->starts, build->keys.count + 1));
    OC_TRY(OC_ALLOCATE(build->context, &clustering->neighbors, ends));
    OC_TRY(OC_ALLOCATE(build->context, &clustering->order, linked));
    OC_TRY(OC_ALLOCATE(build->context, &clustering->regrouped, (uint64_t)linked + 1));
    OC_TRY(OC_ALLOCATE(build->context, &clustering->loose, build->keys.count));
    OC_TRY(load_graph(clustering));

    uint64_t group = linked;
    for (size_t level = 0; level < OC_LENGTH(ball_sizes); level++) {
        OC_TRY(oc_progress(build->context, "clustering vertices", level, OC_LENGTH(ball_sizes)));
        for (uint64_t first = 0; first < linked; first += group)
            regroup(clustering, clustering->order + first, (uint32_t)oc_min(group, linked - first),
                    ball_sizes[level]);
        group = ball_sizes[level];
    }
    for (oc_vertex vertex = 0; vertex < linked; vertex++)
        clustering->starts[clustering->order[vertex]] = vertex;
    return OC_OK;
}

oc_status oc_cluster_vertices(const struct oc_build *build, oc_vertex **vertices)
{
    oc_context *context = build->context;
    const uint64_t keys = build->keys.count, linked = build->header.linked;
    const uint64_t ends = 2 * oc_spool_facts(build->spool).edges;
    const uint64_t bytes = sizeof(uint32_t) * (keys + ends + 2 * linked) + keys;
    *vertices = NULL;
    if (build->windows > 1 || linked < FEWEST_VERTICES ||
        ends > oc_min(MOST_MEAN_DEGREE * linked, OC_TALLY_LIMIT) ||
        bytes > build->lone_memory / 7 * 5)
        return OC_OK;

    struct clustering clustering = {.build = build};
    const oc_status status = cluster(&clustering, ends);
    oc_free(context, clustering.loose);
    oc_free(context, clustering.regrouped);
    oc_free(context, clustering.order);
    oc_free(context, clustering.neighbors);
    *vertices = clustering.starts;
    return status;
}
