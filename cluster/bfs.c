/* Breadth-first search on the distributed PCSR.
 *
 * In a phase each rank expands the lists, or parts of lists, that it holds of the frontier. The
 * ranks then exchange what they found, so all know the next frontier and who has been visited.
 *
 * Each arc is read at most once, and a rank announces each vertex at most once.
 */
#include "base/sort.h"
#include "cluster/phases.h"

#define HEARD_AT_ONCE (64 * OC_KIB)

struct bfs {
    const struct oc_phases *phases;
    uint64_t *visited; /* a bit a vertex */
    uint32_t *hops;    /* at rank 0 */
    oc_vertex *parents;
    uint32_t round;
    uint64_t reached;

    oc_vertices own;
    oc_vertex *frontier, *spare; /* the part of it that is `own` */
    uint32_t frontier_size;
    uint64_t *found, *heard; /* arcs from a parent to a new vertex */
    uint64_t *found_counts;  /* by rank */
};

static inline bool claim(uint64_t *visited, oc_vertex v)
{
    const uint64_t bit = (uint64_t)1 << v % 64;
    if (visited[v / 64] & bit)
        return false;
    visited[v / 64] |= bit;
    return true;
}

static void admit(struct bfs *bfs, uint64_t arc)
{
    const oc_vertex v = oc_key_target(arc);
    bfs->reached++;
    if (v >= bfs->own.first && v < bfs->own.end)
        bfs->frontier[bfs->frontier_size++] = v;
    if (bfs->hops)
        bfs->hops[v] = bfs->round;
    if (bfs->parents)
        bfs->parents[v] = oc_key_source(arc);
}

static uint64_t expand(struct bfs *bfs)
{
    const oc_pma *arcs = bfs->phases->arcs;
    uint64_t found = 0, read = 0, leaves = 0;
    oc_sort_u32(bfs->frontier, bfs->spare, bfs->frontier_size);
    for (uint32_t i = 0; i < bfs->frontier_size; i++) {
        const uint64_t end = oc_arc_key(bfs->frontier[i] + 1, 0), *keys;
        struct oc_pma_place place = oc_pma_seek(arcs, oc_arc_key(bfs->frontier[i], 0));
        uint32_t count, j;
        do {
            count = oc_pma_take(arcs, &place, OC_LEAF_SLOTS, &keys);
            for (j = 0; j < count && keys[j] < end; j++)
                if (claim(bfs->visited, oc_key_target(keys[j])))
                    bfs->found[found++] = keys[j];
            read += j;
            leaves += j > 0;
        } while (count > 0 && j == count);
    }
    oc_count_reads(bfs->phases, bfs->frontier_size, read, leaves);
    return found;
}

static void exchange_findings(struct bfs *bfs, int to, int from)
{
    struct oc_comm *comm = bfs->phases->comm;
    const uint64_t own = bfs->found_counts[comm->rank], theirs = bfs->found_counts[from];
    for (uint64_t done = 0; done < oc_max(own, theirs); done += HEARD_AT_ONCE) {
        const uint64_t out = oc_min(oc_excess(own, done), HEARD_AT_ONCE);
        const uint64_t in = oc_min(oc_excess(theirs, done), HEARD_AT_ONCE);
        oc_comm_sendrecv_exact(comm, to, bfs->found + oc_min(done, own), out * sizeof *bfs->found,
                               from, bfs->heard, in * sizeof *bfs->heard);
        for (uint64_t i = 0; i < in; i++)
            if (claim(bfs->visited, oc_key_target(bfs->heard[i])))
                admit(bfs, bfs->heard[i]);
    }
}

static void advance(struct bfs *bfs)
{
    struct oc_comm *comm = bfs->phases->comm;
    const uint64_t found = expand(bfs);
    bfs->round++;
    bfs->frontier_size = 0;
    for (uint64_t i = 0; i < found; i++)
        admit(bfs, bfs->found[i]);
    oc_comm_allgather(comm, found, bfs->found_counts);
    for (int distance = 1; distance < comm->size; distance++)
        exchange_findings(bfs, oc_rank_ahead(comm, distance), oc_rank_behind(comm, distance));
}

static oc_status add_column(const struct oc_phases *phases, const char *name, oc_type type,
                            uint32_t **values)
{
    OC_TRY(OC_NEW(phases->run, values, phases->vertices));
    memset(*values, 0xff, phases->vertices * sizeof **values);
    return oc_answer_column(phases->run, name, type, *values);
}

static oc_status start(const struct oc_phases *phases, struct bfs *bfs)
{
    oc_run *run = phases->run;
    *bfs = (struct bfs){phases, .own = oc_vertices_of_rank(phases, phases->comm->rank)};
    OC_TRY(OC_NEW(run, &bfs->visited, oc_divide_up(phases->vertices, 64)));
    OC_TRY(OC_NEW(run, &bfs->frontier, bfs->own.end - bfs->own.first));
    OC_TRY(OC_NEW(run, &bfs->spare, bfs->own.end - bfs->own.first));
    OC_TRY(OC_NEW(run, &bfs->found, oc_min(phases->linked, phases->arcs->count)));
    OC_TRY(OC_NEW(run, &bfs->heard, HEARD_AT_ONCE));
    OC_TRY(OC_NEW(run, &bfs->found_counts, (uint64_t)phases->comm->size));
    if (phases->comm->rank == 0)
        OC_TRY(add_column(phases, "hops", OC_UINT32, &bfs->hops));
    if (phases->comm->rank == 0 && oc_given(run, "parents"))
        OC_TRY(add_column(phases, "parent", OC_VERTEX, &bfs->parents));
    return OC_OK;
}

oc_status oc_phased_bfs(const struct oc_phases *phases)
{
    const oc_vertex source = phases->sources.sorted[0];
    struct bfs bfs;
    OC_TRY(start(phases, &bfs));
    claim(bfs.visited, source);
    admit(&bfs, oc_arc_key(source, source));
    for (uint64_t expanded = 0; expanded < bfs.reached;) {
        const uint64_t active = bfs.reached - expanded;
        expanded = bfs.reached;
        advance(&bfs);
        OC_TRY(oc_end_round(phases->run, active, 0));
    }
    oc_report_count(phases->run, "reached", bfs.reached);
    oc_report_count(phases->run, "depth", bfs.round - 1);
    return OC_OK;
}
