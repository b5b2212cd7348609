/* PageRank on the distributed PCSR, as defined in algorithms/pagerank/pagerank.c.
 *
 * A rank keeps the scores of the vertices whose lists it holds. In a phase it scans its array once,
 * adding each source's share to a sum for the target; then each rank is sent the others' sums for
 * its own vertices. So a phase sends one number a vertex from each rank, however many arcs it has.
 *
 * In an undirected graph, where floats will do, it pulls instead: every rank is sent all shares,
 * and sums them along its lists. What it then reads at random is half as large and never written,
 * so ranks that share a cache leave each other room.
 *
 * A vertex whose list is split is kept by all its ranks, and counted by the first. Vertices
 * without edges come last, and would all burden the last rank, but their scores follow from the
 * restart alone.
 */
#include "algorithms/pagerank/pagerank.h"

#include <math.h>

#include "cluster/phases.h"

#define LEAVES_STREAMED_AHEAD 8
#define SUMS_AT_ONCE (32 * OC_KIB)

struct pagerank {
    const struct oc_phases *phases;
    double damping;
    oc_vertices own;
    double *sums;  /* by vertex of summed_by, from the first */
    float *pulled; /* the shares, by linked vertex; NULL if they are pushed */
    double *heard; /* a piece of another rank's */
    /* By own vertex, from the first. */
    double *scores, *shares;
    uint32_t *degrees;
    uint8_t *is_source; /* NULL without sources */
    /* Of the vertices that are not linked: those where the surfer restarts, and the others. */
    struct {
        uint64_t count;
        double score;
    } restarted, idle;
};

enum {
    CHANGE,   /* in the L1 norm */
    DANGLING, /* the scores of the vertices without out-edges */
    TOTALS
};

static oc_vertices linked_of(const struct oc_phases *phases, int rank)
{
    const oc_vertices set = oc_vertices_of_rank(phases, rank);
    return oc_vertex_range(oc_min(set.first, phases->linked), oc_min(set.end, phases->linked));
}

/* The first vertex that a rank counts: the one whose first key it would hold. */
static oc_vertex first_counted(const struct oc_phases *phases, int rank)
{
    return rank > 0 ? linked_of(phases, rank - 1).end : 0;
}

/* The vertices for which a rank finds sums. */
static oc_vertices summed_by(const struct pagerank *pr, int rank)
{
    return pr->pulled ? linked_of(pr->phases, rank) : oc_vertex_range(0, pr->phases->linked);
}

static uint64_t size_of(oc_vertices range)
{
    return range.end - range.first;
}

/* Those of a rank's sums that another rank needs. After pulling, that is a split list at most. */
static oc_vertices owed(const struct pagerank *pr, int from, int to)
{
    const oc_vertices found = summed_by(pr, from), needed = linked_of(pr->phases, to);
    const oc_vertex first = oc_max(found.first, needed.first);
    return oc_vertex_range(first, oc_max(first, oc_min(found.end, needed.end)));
}

/* Completes the sums of this rank's own vertices. Those of a split list must go out as they were
 * found, so what comes in is gathered in the shares, which are spent by now. */
static void exchange_sums(struct pagerank *pr)
{
    struct oc_comm *comm = pr->phases->comm;
    const oc_vertices summed = summed_by(pr, comm->rank);
    memcpy(pr->shares, pr->sums + (pr->own.first - summed.first),
           size_of(pr->own) * sizeof *pr->sums);
    for (int distance = 1; distance < comm->size; distance++) {
        const int to = oc_rank_ahead(comm, distance), from = oc_rank_behind(comm, distance);
        const oc_vertices going = owed(pr, comm->rank, to), coming = owed(pr, from, comm->rank);
        const uint64_t longer = oc_max(size_of(going), size_of(coming));
        for (uint64_t done = 0; done < longer; done += SUMS_AT_ONCE) {
            const uint64_t out = oc_min(oc_excess(size_of(going), done), SUMS_AT_ONCE);
            const uint64_t in = oc_min(oc_excess(size_of(coming), done), SUMS_AT_ONCE);
            oc_comm_sendrecv_exact(comm, to,
                                   pr->sums + (out ? going.first - summed.first + done : 0),
                                   out * sizeof *pr->sums, from, pr->heard, in * sizeof *pr->heard);
#pragma omp simd
            for (uint64_t i = 0; i < in; i++)
                pr->shares[coming.first - pr->own.first + done + i] += pr->heard[i];
        }
    }
    memset(pr->sums, 0, size_of(summed) * sizeof *pr->sums);
}

/* Asks for the values of the next leaf's targets. Keys are read once, so they pass the caches by.
 */
static inline __attribute__((always_inline)) void read_ahead(const oc_pma *arcs, uint64_t leaf,
                                                             const void *values, size_t size)
{
    const uint64_t last = arcs->leaves - 1, next = oc_min(leaf + 1, last);
    const uint64_t *later = oc_leaf_keys(arcs, oc_min(leaf + LEAVES_STREAMED_AHEAD, last));
    for (size_t i = 0; i < OC_LEAF_SLOTS; i += 64 / sizeof *later)
        __builtin_prefetch(later + i, 0, 0);
    const uint64_t *keys = oc_leaf_keys(arcs, next);
    for (size_t i = 0, end = arcs->sizes[next]; i < end; i++)
        __builtin_prefetch((const char *)values + oc_key_target(keys[i]) * size);
}

static void push_shares(const struct pagerank *pr)
{
    const double *restrict shares = pr->shares;
    double *restrict sums = pr->sums;
    const oc_vertex first = pr->own.first;
    const oc_pma *arcs = pr->phases->arcs;
    for (uint64_t leaf = 0; leaf < arcs->leaves; leaf++) {
        const uint64_t *keys = oc_leaf_keys(arcs, leaf);
        read_ahead(arcs, leaf, sums, sizeof *sums);
        for (size_t i = 0, end = arcs->sizes[leaf]; i < end; i++)
            sums[oc_key_target(keys[i])] += shares[oc_key_source(keys[i]) - first];
    }
    oc_count_scan(pr->phases);
}

static void exchange_shares(const struct pagerank *pr)
{
    const struct oc_phases *phases = pr->phases;
    for (oc_vertex v = pr->own.first; v < pr->own.end; v++)
        pr->pulled[v] = (float)pr->shares[v - pr->own.first];
    for (int rank = 0; rank < phases->comm->size; rank++) {
        const uint64_t first = first_counted(phases, rank), end = first_counted(phases, rank + 1);
        oc_comm_broadcast(phases->comm, rank, pr->pulled + first, (end - first) * sizeof(float));
    }
}

static void pull_shares(const struct pagerank *pr)
{
    const float *restrict pulled = pr->pulled;
    double *restrict sums = pr->sums;
    const oc_vertex first = pr->own.first;
    const oc_pma *arcs = pr->phases->arcs;
    exchange_shares(pr);
    for (uint64_t leaf = 0; leaf < arcs->leaves; leaf++) {
        const uint64_t *key = oc_leaf_keys(arcs, leaf), *end = key + arcs->sizes[leaf];
        read_ahead(arcs, leaf, pulled, sizeof *pulled);
        while (key < end) {
            const oc_vertex source = oc_key_source(*key);
            double sum = 0;
            for (; key < end && oc_key_source(*key) == source; key++)
                sum += pulled[oc_key_target(*key)];
            sums[source - first] += sum;
        }
    }
    oc_count_scan(pr->phases);
}

/* Turns what some own vertices have collected, in their shares, into new scores and shares. */
static void update_range(struct pagerank pr, size_t first, size_t end, double restart,
                         double totals[TOTALS])
{
    double change = 0, dangling = 0;
#pragma omp simd reduction(+ : change, dangling)
    for (size_t i = first; i < end; i++) {
        const double score =
            pr.damping * pr.shares[i] + (pr.is_source ? pr.is_source[i] * restart : restart);
        change += fabs(score - pr.scores[i]);
        dangling += pr.degrees[i] == 0 ? score : 0;
        pr.scores[i] = score;
        pr.shares[i] = pr.degrees[i] == 0 ? 0 : score / pr.degrees[i];
    }
    totals[CHANGE] = change;
    totals[DANGLING] = dangling;
}

static void update_scores(struct pagerank *pr, double restart, double totals[TOTALS])
{
    struct oc_comm *comm = pr->phases->comm;
    const size_t borrowed = first_counted(pr->phases, comm->rank) - pr->own.first;
    update_range(*pr, 0, borrowed, restart, totals);
    update_range(*pr, borrowed, size_of(pr->own), restart, totals);
    oc_comm_allreduce_reals(comm, MPI_SUM, totals, TOTALS);
    totals[CHANGE] += (double)pr->restarted.count * fabs(restart - pr->restarted.score) +
                      (double)pr->idle.count * pr->idle.score;
    totals[DANGLING] += (double)pr->restarted.count * restart;
    pr->restarted.score = restart;
    pr->idle.score = 0;
}

static void find_degrees(struct pagerank *pr)
{
    const oc_vertex first = summed_by(pr, pr->phases->comm->rank).first;
    OC_FOR_EACH_KEY (pr->phases->arcs, key)
        pr->sums[oc_key_source(*key) - first]++;
    oc_count_scan(pr->phases);
    exchange_sums(pr);
    for (uint64_t i = 0; i < size_of(pr->own); i++) {
        pr->degrees[i] = (uint32_t)pr->shares[i];
        pr->shares[i] = 0;
    }
}

static oc_status restart_at_sources(struct pagerank *pr)
{
    const struct oc_phases *phases = pr->phases;
    OC_TRY(OC_NEW(phases->run, &pr->is_source, size_of(pr->own)));
    pr->idle = pr->restarted;
    pr->restarted.count = 0;
    for (uint32_t i = 0; i < phases->sources.end; i++) {
        const oc_vertex source = phases->sources.sorted[i];
        if (source >= pr->own.first && source < pr->own.end)
            pr->is_source[source - pr->own.first] = 1;
        pr->restarted.count += source >= phases->linked;
    }
    pr->idle.count -= pr->restarted.count;
    return OC_OK;
}

static void score_unlinked(const struct pagerank *pr, oc_type type, void *all)
{
    const struct oc_phases *phases = pr->phases;
    const oc_cell restarted = {.real = pr->restarted.score}, idle = {.real = pr->idle.score};
    for (oc_vertex v = phases->linked; v < phases->vertices; v++)
        oc_cell_store(type, all, v, phases->sources.end > 0 ? idle : restarted);
    for (uint32_t i = 0; i < phases->sources.end; i++)
        if (phases->sources.sorted[i] >= phases->linked)
            oc_cell_store(type, all, phases->sources.sorted[i], restarted);
}

static oc_status start(const struct oc_phases *phases, struct pagerank *pr, double totals[TOTALS])
{
    oc_run *run = phases->run;
    const oc_vertices own = linked_of(phases, phases->comm->rank);
    *pr = (struct pagerank){phases, oc_real(run, "damping"), .own = own};
    OC_TRY(OC_NEW(run, &pr->heard, SUMS_AT_ONCE));
    OC_TRY(OC_NEW(run, &pr->scores, size_of(own)));
    OC_TRY(OC_NEW(run, &pr->shares, size_of(own)));
    OC_TRY(OC_NEW(run, &pr->degrees, size_of(own)));
    if (!oc_run_shape(run)->directed && !oc_pagerank_needs_doubles(run))
        OC_TRY(OC_NEW(run, &pr->pulled, phases->linked));
    OC_TRY(OC_NEW(run, &pr->sums, size_of(summed_by(pr, phases->comm->rank))));
    find_degrees(pr);
    pr->restarted.count = phases->vertices - phases->linked;
    update_scores(pr, 1.0 / phases->vertices, totals);
    return phases->sources.end > 0 ? restart_at_sources(pr) : OC_OK;
}

/* Scores are narrowed first if `outcrop` would have kept them in floats. */
static oc_status collect_answer(struct pagerank *pr)
{
    const struct oc_phases *phases = pr->phases;
    struct oc_comm *comm = phases->comm;
    const oc_type type = oc_pagerank_needs_doubles(phases->run) ? OC_DOUBLE : OC_FLOAT;
    const uint64_t size = oc_type_bytes(type), first = first_counted(phases, comm->rank);
    uint8_t *all;
    for (uint64_t v = first; v < pr->own.end; v++)
        oc_cell_store(type, pr->shares, v - first,
                      (oc_cell){.real = pr->scores[v - pr->own.first]});
    if (comm->rank > 0) {
        oc_comm_sendrecv_exact(comm, 0, pr->shares, (pr->own.end - first) * size, OC_NO_RANK, NULL,
                               0);
        return OC_OK;
    }
    oc_run_free(phases->run, pr->sums);
    oc_run_free(phases->run, pr->pulled);
    OC_TRY(oc_run_allocate(phases->run, &all, phases->vertices, size));
    memcpy(all, pr->shares, pr->own.end * size);
    score_unlinked(pr, type, all);
    for (int rank = 1; rank < comm->size; rank++) {
        const uint64_t start = first_counted(phases, rank), end = first_counted(phases, rank + 1);
        oc_comm_sendrecv_exact(comm, OC_NO_RANK, NULL, 0, rank, all + start * size,
                               (end - start) * size);
    }
    return oc_answer_column(phases->run, "score", type, all);
}

oc_status oc_phased_pagerank(const struct oc_phases *phases)
{
    oc_run *run = phases->run;
    const double tolerance = oc_given(run, "iterations") ? 0 : oc_real(run, "tolerance");
    const double restarting = phases->sources.end > 0 ? phases->sources.end : phases->vertices;
    uint64_t steps = 0, most_steps;
    double totals[TOTALS];
    struct pagerank pr;
    OC_TRY(oc_pagerank_step_limit(run, &most_steps));
    OC_TRY(start(phases, &pr, totals));
    for (totals[CHANGE] = INFINITY; steps < most_steps && totals[CHANGE] >= tolerance; steps++) {
        (pr.pulled ? pull_shares : push_shares)(&pr);
        exchange_sums(&pr);
        update_scores(&pr, (1 - pr.damping + pr.damping * totals[DANGLING]) / restarting, totals);
        OC_TRY(oc_end_round(run, phases->vertices, 0));
    }
    oc_report_count(run, "iterations", steps);
    return collect_answer(&pr);
}
