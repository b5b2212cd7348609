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

#include "algorithms/common/specialized.h"
#include "cluster/phases.h"

#define LEAVES_STREAMED_AHEAD 16
#define SUMS_AT_ONCE (32 * OC_KIB)

struct pagerank {
    const struct oc_phases *phases;
    double damping;
    oc_vertices own;
    double *sums;  /* by vertex of summed_by, from the first */
    float *pulled; /* the shares, by linked vertex; NULL if they are pushed */
    double *heard; /* a piece of another rank's */
    /* By own vertex, from the first. */
    double *collected; /* their part of the sums */
    double *scores;
    double *pushed; /* the shares; NULL if they are pulled */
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

/* Only a rank's first and last lists can be split. */
static void swap_ends(const struct pagerank *pr, double ends[2])
{
    if (size_of(pr->own) == 0)
        return;
    double *first = pr->collected, *last = first + size_of(pr->own) - 1;
    const double were[] = {*first, *last};
    *first = ends[0];
    *last = ends[1];
    memcpy(ends, were, sizeof were);
}

/* Completes the sums of this rank's own vertices. Those of a split list must go out as they were
 * found, whatever has come in since. */
static void exchange_sums(const struct pagerank *pr)
{
    struct oc_comm *comm = pr->phases->comm;
    const oc_vertices summed = summed_by(pr, comm->rank);
    const uint64_t count = size_of(pr->own);
    double ends[] = {count ? pr->collected[0] : 0, count ? pr->collected[count - 1] : 0};
    for (int distance = 1; distance < comm->size; distance++) {
        const int to = oc_rank_ahead(comm, distance), from = oc_rank_behind(comm, distance);
        const oc_vertices going = owed(pr, comm->rank, to), coming = owed(pr, from, comm->rank);
        const uint64_t longer = oc_max(size_of(going), size_of(coming));
        for (uint64_t done = 0; done < longer; done += SUMS_AT_ONCE) {
            const uint64_t out = oc_min(oc_excess(size_of(going), done), SUMS_AT_ONCE);
            const uint64_t in = oc_min(oc_excess(size_of(coming), done), SUMS_AT_ONCE);
            swap_ends(pr, ends);
            oc_comm_sendrecv_exact(comm, to,
                                   pr->sums + (out ? going.first - summed.first + done : 0),
                                   out * sizeof *pr->sums, from, pr->heard, in * sizeof *pr->heard);
            swap_ends(pr, ends);
#pragma omp simd
            for (uint64_t i = 0; i < in; i++)
                pr->collected[coming.first - pr->own.first + done + i] += pr->heard[i];
        }
    }
}

/* Keys are read once, so they pass the caches by. Were this not inlined, GCC would drop it as
 * having no effect. */
SPECIALIZED void stream_ahead(const oc_pma *arcs, uint64_t leaf)
{
    const uint64_t later = oc_min(leaf + LEAVES_STREAMED_AHEAD, arcs->leaves - 1);
    for (size_t i = 0, end = arcs->sizes[later]; i < end; i += 64 / sizeof(uint64_t))
        __builtin_prefetch(oc_leaf_keys(arcs, later) + i, 0, 0);
}

/* Asks for the values of the next leaf's targets too. */
SPECIALIZED void read_ahead(const oc_pma *arcs, uint64_t leaf, const void *values, size_t size)
{
    const uint64_t next = oc_min(leaf + 1, arcs->leaves - 1), *keys = oc_leaf_keys(arcs, next);
    stream_ahead(arcs, leaf);
    for (size_t i = 0, end = arcs->sizes[next]; i < end; i++)
        __builtin_prefetch((const char *)values + oc_key_target(keys[i]) * size);
}

static inline bool is_one_list(const uint64_t *keys, const uint64_t *end)
{
    return keys < end && oc_key_source(*keys) == oc_key_source(end[-1]);
}

static void push_shares(const struct pagerank *pr)
{
    const double *restrict shares = pr->pushed;
    double *restrict sums = pr->sums;
    const oc_vertex first = pr->own.first;
    const oc_pma *arcs = pr->phases->arcs;
    memset(sums, 0, first * sizeof *sums);
    memset(sums + pr->own.end, 0, (pr->phases->linked - pr->own.end) * sizeof *sums);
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
    for (int rank = 0; rank < phases->comm->size; rank++) {
        const uint64_t first = first_counted(phases, rank), end = first_counted(phases, rank + 1);
        oc_comm_broadcast(phases->comm, rank, pr->pulled + first, (end - first) * sizeof(float));
    }
}

/* Four sums, so that no addition waits for the one before. */
static inline double sum_along(const float *pulled, const uint64_t *key, const uint64_t *end)
{
    double sums[4] = {0};
    for (; end - key >= 4; key += 4)
#pragma GCC unroll 4
        for (size_t i = 0; i < 4; i++)
            sums[i] += pulled[oc_key_target(key[i])];
    for (; key < end; key++)
        sums[0] += pulled[oc_key_target(*key)];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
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
        if (is_one_list(key, end)) {
            sums[oc_key_source(*key) - first] += sum_along(pulled, key, end);
            continue;
        }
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

/* Turns what some own vertices have collected into new scores and shares, and clears it. */
SPECIALIZED void update_range(struct pagerank pr, size_t first, size_t end, double restart,
                              double totals[TOTALS], bool is_pulled, bool has_sources)
{
    double change = 0, dangling = 0;
#pragma omp simd reduction(+ : change, dangling)
    for (size_t i = first; i < end; i++) {
        const double score =
            pr.damping * pr.collected[i] + (has_sources ? pr.is_source[i] * restart : restart);
        /* No arc takes the share of a vertex that has none. */
        const double share = score / (pr.degrees[i] + (pr.degrees[i] == 0));
        change += fabs(score - pr.scores[i]);
        dangling += (pr.degrees[i] == 0) * score;
        pr.scores[i] = score;
        pr.collected[i] = 0;
        if (is_pulled)
            pr.pulled[pr.own.first + i] = (float)share;
        else
            pr.pushed[i] = share;
    }
    totals[CHANGE] = change;
    totals[DANGLING] = dangling;
}

static void update_some(const struct pagerank *pr, size_t first, size_t end, double restart,
                        double totals[TOTALS])
{
    if (pr->is_source)
        update_range(*pr, first, end, restart, totals, pr->pulled != NULL, true);
    else if (pr->pulled)
        update_range(*pr, first, end, restart, totals, true, false);
    else
        update_range(*pr, first, end, restart, totals, false, false);
}

static void update_scores(struct pagerank *pr, double restart, double totals[TOTALS])
{
    struct oc_comm *comm = pr->phases->comm;
    const size_t borrowed = first_counted(pr->phases, comm->rank) - pr->own.first;
    update_some(pr, 0, borrowed, restart, totals);
    update_some(pr, borrowed, size_of(pr->own), restart, totals);
    oc_comm_allreduce_reals(comm, MPI_SUM, totals, TOTALS);
    totals[CHANGE] += (double)pr->restarted.count * fabs(restart - pr->restarted.score) +
                      (double)pr->idle.count * pr->idle.score;
    totals[DANGLING] += (double)pr->restarted.count * restart;
    pr->restarted.score = restart;
    pr->idle.score = 0;
}

/* Each list notes where it ends, so that no key waits for the count of the one before. */
static void find_degrees(struct pagerank *pr)
{
    const oc_pma *arcs = pr->phases->arcs;
    const oc_vertex first = pr->own.first;
    double *ends = pr->collected, seen = 0, before = 0;
    for (uint64_t leaf = 0; leaf < arcs->leaves; leaf++) {
        const uint64_t *keys = oc_leaf_keys(arcs, leaf);
        const int size = arcs->sizes[leaf];
        stream_ahead(arcs, leaf);
        for (int i = is_one_list(keys, keys + size) ? size - 1 : 0; i < size; i++)
            ends[oc_key_source(keys[i]) - first] = seen + (i + 1);
        seen += size;
    }
    oc_count_scan(pr->phases);
    for (uint64_t i = 0; i < size_of(pr->own); i++) {
        const double end = ends[i] > before ? ends[i] : before;
        ends[i] = end - before;
        before = end;
    }
    exchange_sums(pr);
    for (uint64_t i = 0; i < size_of(pr->own); i++) {
        pr->degrees[i] = (uint32_t)pr->collected[i];
        pr->collected[i] = 0;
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
    OC_TRY(OC_NEW(run, &pr->degrees, size_of(own)));
    if (!oc_run_shape(run)->directed && !oc_pagerank_needs_doubles(run))
        OC_TRY(OC_NEW(run, &pr->pulled, phases->linked));
    else
        OC_TRY(OC_NEW(run, &pr->pushed, size_of(own)));
    const oc_vertices summed = summed_by(pr, phases->comm->rank);
    OC_TRY(OC_NEW(run, &pr->sums, size_of(summed)));
    pr->collected = pr->sums + (own.first - summed.first);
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
        oc_cell_store(type, pr->collected, v - first,
                      (oc_cell){.real = pr->scores[v - pr->own.first]});
    if (comm->rank > 0) {
        oc_comm_sendrecv_exact(comm, 0, pr->collected, (pr->own.end - first) * size, OC_NO_RANK,
                               NULL, 0);
        return OC_OK;
    }
    oc_run_free(phases->run, pr->scores);
    oc_run_free(phases->run, pr->pushed);
    oc_run_free(phases->run, pr->pulled);
    OC_TRY(oc_run_allocate(phases->run, &all, phases->vertices, size));
    memcpy(all, pr->collected, pr->own.end * size);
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
