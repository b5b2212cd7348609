/* Breadth-first search: hop counts from one source, and with --parents a tree of shortest paths.
 *
 * Each round claims the unvisited neighbours of the frontier. The edge map pushes while the
 * frontier is small and pulls while it is large (Beamer, Asanovic and Patterson, 2012).
 *
 * Work O(m), memory O(n) words, and each out-list is pushed at most once.
 */
#include "bfs.h"

struct bfs {
    uint32_t *hops;
    oc_vertex *parents; /* NULL unless asked for */
    uint32_t round;
};

static inline bool is_unvisited(const struct bfs *bfs, oc_vertex v)
{
    return oc_load(&bfs->hops[v]) == OC_UNREACHED;
}

/* Two threads may claim one vertex, and write the same hops. */
static inline bool claim(struct bfs *bfs, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    oc_put(&bfs->hops[to], bfs->round);
    if (bfs->parents)
        oc_put(&bfs->parents[to], from);
    return true;
}

OC_EDGE_OPERATOR(claim_unvisited, struct bfs, is_unvisited, claim, OC_FIRST_WINS);

/* Of a vertex's possible parents, a pull meets the lowest first. A push must hear them all out to
 * choose the same one. */
static inline bool is_undecided(const struct bfs *bfs, oc_vertex v)
{
    return oc_load(&bfs->hops[v]) >= bfs->round;
}

static inline bool compete(struct bfs *bfs, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    if (!oc_write_min(&bfs->parents[to], from))
        return false;
    oc_put(&bfs->hops[to], bfs->round);
    return true;
}

OC_EDGE_OPERATOR(choose_parent, struct bfs, is_undecided, compete, 0);

static oc_status start(oc_run *run, struct bfs *bfs, oc_subset **frontier)
{
    const oc_vertex source = oc_one_vertex(run, "source");
    OC_TRY(oc_new_filled(run, &bfs->hops, OC_UNREACHED));
    OC_TRY(oc_answer_column(run, "hops", OC_UINT32, bfs->hops));
    if (oc_given(run, "parents")) {
        OC_TRY(oc_new_filled(run, &bfs->parents, OC_NO_VERTEX));
        OC_TRY(oc_answer_column(run, "parent", OC_VERTEX, bfs->parents));
    }
    OC_TRY(oc_subset_create(run, frontier));
    oc_subset_add(*frontier, source);
    claim(bfs, source, source, 0);
    return OC_OK;
}

static oc_status search(oc_run *run)
{
    const unsigned flags = oc_given(run, "paper") ? OC_PUSH_ONLY : 0;
    struct bfs bfs = {0};
    oc_subset *frontier;
    uint64_t reached = 0;
    OC_TRY(start(run, &bfs, &frontier));
    oc_edge_operator step = claim_unvisited;
    if (bfs.parents)
        step.push = choose_parent.push;
    while (!oc_subset_is_empty(frontier)) {
        reached += oc_subset_size(frontier);
        bfs.round++;
        OC_TRY(oc_edge_map(oc_run_edges(run), frontier, &step, &bfs, flags));
    }
    oc_report_count(run, "reached", reached);
    oc_report_count(run, "depth", bfs.round - 1);
    return OC_OK;
}

static oc_need need(const oc_run *run)
{
    const uint64_t arrays = oc_given(run, "parents") ? 2 : 1;
    return (oc_need){4 * arrays * oc_vertex_count(run) + oc_subset_bytes(run), 0};
}

static const oc_parameter parameters[] = {
    {"source", OC_ONE_VERTEX, .required = true, .help = "the vertex to start from"},
    {"parents", OC_FLAG, .help = "add each vertex's parent on a shortest path"},
    {"paper", OC_FLAG, .help = "push in every round, so that each list is read once"},
    {0}};

const oc_algorithm oc_bfs = {.size = sizeof(oc_algorithm),
                             .name = "bfs",
                             .summary = "hop counts from a source",
                             .example = "--source 1",
                             .parameters = parameters,
                             .need = need,
                             .psam = search,
                             .vcore = oc_bfs_program,
                             .verify = oc_bfs_check,
                             .verify_need = oc_bfs_check_need,
                             .sliced = oc_bfs_by_bits,
                             .sliced_need = oc_bfs_by_bits_need,
                             .most_bytes_per_edge = 32};
