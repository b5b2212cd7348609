/* A search on a mesh takes thousands of thin rounds, and each waits for a few small reads. The
 * blocks around those are wanted soon after, so reading them too saves most of the waits: a third
 * of the time of bfs on roads. That holds only while the cache has room for the whole front, which
 * nothing tells beforehand, so it is tried until it has read too much.
 */
#include "run/fronts.h"

#include "run/run.h"

#define MESH_DEGREE 64

/* Rounds are thin if so many of them read less than this share of the arcs. */
#define WATCHED_ROUNDS 64
#define THIN_SHARE 8

/* A trial may fill the cache, and then read this many times what the lists take. */
#define MOST_EXCESS 4

static bool may_have_front(const oc_run *run)
{
    return !run->on_vcore && !run->algorithm->local && oc_run_shape(run)->max_degree <= MESH_DEGREE;
}

void oc_read_around(oc_run *run)
{
    if (run->ledger.front.state != OC_FRONT_ON_TRIAL)
        oc_graph_expect_nearby(run->graph);
    run->ledger.front.state = OC_FRONT_SETTLED;
}

void oc_watch_front(oc_run *run)
{
    struct oc_front_watch *watch = &run->ledger.front;
    if (watch->state == OC_FRONT_SETTLED || run->ledger.rounds_ended % WATCHED_ROUNDS != 0 ||
        !may_have_front(run))
        return;
    const uint64_t edges = oc_counted(run->context, OC_MODEL_EDGES);
    const uint64_t bytes = oc_counted(run->context, OC_SSD_READ_BYTES);
    const double share = (double)(edges - watch->edges) / (double)(oc_run_shape(run)->arcs + 1);
    if (watch->state == OC_FRONT_UNSEEN) {
        const bool is_thin = share * THIN_SHARE < 1 && bytes > watch->bytes;
        *watch =
            (struct oc_front_watch){is_thin ? OC_FRONT_ON_TRIAL : OC_FRONT_UNSEEN, edges, bytes};
        if (is_thin)
            oc_graph_expect_nearby(run->graph);
    } else if (bytes - watch->bytes >
               oc_graph_cached_bytes(run->graph) +
                   (uint64_t)(MOST_EXCESS * share * (double)run->graph->file_bytes)) {
        watch->state = OC_FRONT_SETTLED;
        oc_graph_forget_nearby(run->graph);
    }
}
