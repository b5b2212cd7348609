/* Numbers the vertices of a sparse, even graph so that neighbours lie close together.
 *
 * A search on a road network or a mesh advances on a long, thin front, which in the order of ids
 * meets a new block and a new cache line at nearly every vertex. Here the vertices are put in
 * breadth-first order, that order is regrouped into balls, and each ball into smaller balls.
 *
 * The first two orders are each one search, on one thread. The largest balls are then regrouped
 * side by side. It needs the whole graph in memory, and is left out when that does not fit.
 */
#include "base/parallel.h"
#include "base/sort.h"
#include "ingest/build.h"
#include "ingest/slices.h"

/* On grid:2000x2000 with --memory 96M, a search from the middle reads 235 MiB with these
 * sizes, 310 MiB with balls of 32768 and 512, and 1.85 GiB in breadth-first order alone. */
#define LARGEST_BALL 32768
static const uint32_t smaller_balls[] = {1024, 32};

/* Vertices in the queue whose lists are fetched ahead; their starts are fetched twice as far. */
#define LOOK_AHEAD 8

/* Denser graphs than this are seldom meshes, and smaller ones fit a cache in any order. */
#define MOST_MEAN_DEGREE 8
#define FEWEST_VERTICES 4096

/* For reading the spool, and rounding to large pages. */
#define SPARE_MEMORY (3 * OC_MIB / 2)

#define TASK "clustering vertices"

struct clustering {
    const struct oc_build *build;
    uint32_t *starts;    /* of each key's neighbours */
    uint32_t *neighbors; /* keys, in both directions */
    uint32_t top_degree;
    uint32_t *order, *regrouped;
    /* By key: while it is in a group that is being regrouped, and not yet in a ball, the mark of
     * the thread that does so; otherwise 0. */
    uint8_t *loose;
    uint64_t next_ball;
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

/* Vertices `first` to `first + count - 1` of the order, and the mark of the thread that has them.
 */
struct group {
    uint64_t first;
    uint32_t count;
    uint8_t mark;
};

/* Takes a key if it is loose in this group. Other groups' marks are read, but never written. */
static inline bool take(uint8_t *loose, uint8_t mark)
{
    uint8_t unused;
    const bool taken = oc_load(loose) == mark;
    oc_put(taken ? loose : &unused, 0);
    return taken;
}

/* Regroups keys into balls of `size`. A ball grows from the first key that is still loose, and goes
 * on from the next such key if it is hemmed in. */
static void regroup(const struct clustering *clustering, struct group group, uint32_t size)
{
    const uint32_t *starts = clustering->starts, *neighbors = clustering->neighbors;
    uint32_t *keys = clustering->order + group.first, *queue = clustering->regrouped + group.first;
    uint8_t *loose = clustering->loose;
    for (uint32_t i = 0; i < group.count; i++)
        oc_put(&loose[keys[i]], group.mark);

    for (uint32_t seed = 0, tail = 0; tail < group.count; seed++) {
        if (!take(&loose[keys[seed]], group.mark))
            continue;
        const uint64_t ball_end = oc_min(oc_round_up((uint64_t)tail + 1, size), group.count);
        uint32_t head = tail;
        for (queue[tail++] = keys[seed]; head < tail && tail < ball_end; head++) {
            if (tail - head > 2 * LOOK_AHEAD) {
                __builtin_prefetch(&starts[queue[head + 2 * LOOK_AHEAD]]);
                __builtin_prefetch(&neighbors[starts[queue[head + LOOK_AHEAD]]]);
            }
            const uint32_t end = starts[queue[head] + 1];
            for (uint32_t i = starts[queue[head]]; i < end && tail < ball_end; i++) {
                queue[tail] = neighbors[i];
                tail += take(&loose[neighbors[i]], group.mark);
            }
        }
    }
    memcpy(keys, queue, group.count * sizeof *keys);
}

static void refine_ball(const struct clustering *clustering, struct group ball)
{
    const uint64_t end = ball.first + ball.count;
    for (size_t level = 0; level < OC_LENGTH(smaller_balls); level++) {
        const uint64_t step = level ? smaller_balls[level - 1] : LARGEST_BALL;
        for (uint64_t first = ball.first; first < end; first += step)
            regroup(clustering,
                    (struct group){first, (uint32_t)oc_min(step, end - first), ball.mark},
                    smaller_balls[level]);
    }
}

static oc_status refine_balls(void *state, uint64_t task, unsigned worker)
{
    (void)worker;
    struct clustering *clustering = state;
    const uint64_t linked = clustering->build->header.linked;
    for (uint64_t first; (first = oc_fetch_add(&clustering->next_ball, LARGEST_BALL)) < linked;) {
        const uint32_t count = (uint32_t)oc_min(LARGEST_BALL, linked - first);
        OC_TRY(oc_progress(clustering->build->context, TASK, 2 * linked + first, 3 * linked));
        refine_ball(clustering, (struct group){first, count, (uint8_t)(task + 1)});
    }
    return OC_OK;
}

/* The starts are no longer needed, and become the vertices. */
static oc_status invert_order(void *state, struct oc_slice slice)
{
    const struct clustering *clustering = state;
    for (uint64_t vertex = slice.first; vertex < slice.end; vertex++)
        clustering->starts[clustering->order[vertex]] = (oc_vertex)vertex;
    return OC_OK;
}

static oc_status cluster(struct clustering *clustering, uint64_t ends)
{
    const struct oc_build *build = clustering->build;
    const uint32_t linked = build->header.linked;
    OC_TRY(OC_ALLOCATE(build->context, &clustering->starts, build->keys.count + 1));
    OC_TRY(OC_ALLOCATE(build->context, &clustering->neighbors, ends));
    OC_TRY(OC_ALLOCATE(build->context, &clustering->order, linked));
    OC_TRY(OC_ALLOCATE(build->context, &clustering->regrouped, linked));
    OC_TRY(OC_ALLOCATE(build->context, &clustering->loose, build->keys.count));
    OC_TRY(load_graph(clustering));

    oc_context *context = build->context;
    const struct group all = {0, linked, 1};
    OC_TRY(oc_progress(context, TASK, 0, 3 * (uint64_t)linked));
    regroup(clustering, all, UINT32_MAX);
    OC_TRY(oc_progress(context, TASK, linked, 3 * (uint64_t)linked));
    regroup(clustering, all, LARGEST_BALL);
    const uint64_t tasks =
        oc_min(oc_divide_up(linked, LARGEST_BALL), oc_min(context->threads, UINT8_MAX));
    OC_TRY(oc_parallel(context, tasks, refine_balls, clustering));
    return oc_in_slices(context, linked, oc_slices_for(context, linked), invert_order, clustering);
}

oc_status oc_cluster_vertices(const struct oc_build *build, oc_vertex **vertices)
{
    oc_context *context = build->context;
    const uint64_t keys = build->keys.count, linked = build->header.linked;
    const uint64_t ends = 2 * oc_spool_facts(build->spool).edges;
    const uint64_t bytes = sizeof(uint32_t) * (keys + ends + 2 * linked) + keys;
    *vertices = NULL;
    /* What one thread would have beside the spool, the checksums and the window. */
    const uint64_t room = oc_excess(build->lone_memory / 60 * 49, sizeof *build->window * keys);
    if (build->windows > 1 || linked < FEWEST_VERTICES ||
        ends > oc_min(MOST_MEAN_DEGREE * linked, OC_TALLY_LIMIT) || bytes > room / 8 * 7)
        return OC_OK;

    struct clustering clustering = {.build = build};
    const struct oc_phase_mark mark = oc_phase_begin(context);
    const bool tight = bytes + SPARE_MEMORY > oc_available(context);
    const unsigned threads = oc_limit_threads(context, tight ? 1 : context->threads);
    const oc_status status = cluster(&clustering, ends);
    oc_phase_end(context, &mark, "cluster", build->edges_given, "edges");
    oc_free(context, clustering.loose);
    oc_free(context, clustering.regrouped);
    oc_free(context, clustering.order);
    oc_free(context, clustering.neighbors);
    oc_restore_threads(context, threads);
    *vertices = clustering.starts;
    return status;
}
