/* Checks PageRank with steps of its own, which push along out-edges in double precision.
 *
 * The scores must sum to 1. Converged ones must be all but unchanged by one more step. After a set
 * number of steps, they must equal that many of these.
 */
#include <float.h>
#include <math.h>

#include "../common/check.h"
#include "pagerank.h"

/* What single precision may add to the L1 distance. */
#define ROUNDING 5e-6

struct check {
    oc_run *run;
    struct oc_traversal traversal;
    const void *answer;
    double *scores, *next;
    double *heaviest; /* out-edge of each vertex, the unit of its weights; NULL without weights */
};

static double answered(const struct check *check, oc_vertex v)
{
    return oc_answered_type(check->run, 0) == OC_FLOAT ? ((const float *)check->answer)[v]
                                                       : ((const double *)check->answer)[v];
}

/* What a step's rounding adds to the sum of floats, later steps forget only by 1 - d each. */
static oc_status check_sum(const struct check *check)
{
    oc_run *run = check->run;
    const bool floats = oc_answered_type(run, 0) == OC_FLOAT;
    const double drift = floats ? 2 * FLT_EPSILON / (1 - oc_real(run, "damping")) : 0;
    double sum = 0;
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++)
        sum += answered(check, v);
    OC_EXPECT(run, oc_vertex_count(run) == 0 || fabs(sum - 1) <= ROUNDING + drift,
              "the scores sum to %g, not 1", sum);
    return OC_OK;
}

static oc_status find_heaviest(void *state, oc_vertex from, oc_vertex to, double weight)
{
    (void)to;
    const struct check *check = state;
    check->heaviest[from] = fmax(check->heaviest[from], weight);
    return OC_OK;
}

static double relative_weight(const struct check *check, oc_vertex from, double weight)
{
    return check->heaviest && weight > 0 ? weight / check->heaviest[from] : weight;
}

static oc_status add_weight(void *state, oc_vertex from, oc_vertex to, double weight)
{
    (void)to;
    const struct check *check = state;
    check->next[from] += relative_weight(check, from, weight);
    return OC_OK;
}

static oc_status push_share(void *state, oc_vertex from, oc_vertex to, double weight)
{
    const struct check *check = state;
    check->next[to] += relative_weight(check, from, weight) * check->scores[from];
    return OC_OK;
}

static oc_status step(struct check *check)
{
    const uint32_t n = oc_vertex_count(check->run);
    const oc_vertices sources = oc_some_vertices(check->run, "source");
    const double damping = oc_real(check->run, "damping");
    double *scores = check->scores, *next = check->next, restart = 1 - damping;

    OC_TRY(oc_traverse_all(&check->traversal, add_weight, check));
    for (oc_vertex v = 0; v < n; v++) {
        restart += next[v] > 0 ? 0 : damping * scores[v];
        scores[v] = next[v] > 0 ? damping * scores[v] / next[v] : 0;
        next[v] = 0;
    }
    OC_TRY(oc_traverse_all(&check->traversal, push_share, check));
    for (oc_vertex v = 0; v < n; v++) {
        scores[v] = next[v] + (sources.end > 0 ? 0 : restart / n);
        next[v] = 0;
    }
    for (uint32_t i = 0; i < sources.end; i++)
        scores[sources.sorted[i]] += restart / sources.end;
    return OC_OK;
}

oc_status oc_pagerank_check(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    const bool counted = oc_given(run, "iterations");
    struct check check = {.run = run};
    OC_TRY(oc_answered_column(run, 0, &check.answer));
    OC_TRY(oc_traversal_open(run, oc_run_edges(run), oc_given(run, "weighted"), &check.traversal));
    OC_TRY(OC_NEW(run, &check.scores, n));
    OC_TRY(OC_NEW(run, &check.next, n));
    OC_TRY(check_sum(&check));
    if (oc_given(run, "weighted")) {
        OC_TRY(OC_NEW(run, &check.heaviest, n));
        OC_TRY(oc_traverse_all(&check.traversal, find_heaviest, &check));
    }
    for (oc_vertex v = 0; v < n; v++)
        check.scores[v] = counted ? 1.0 / n : answered(&check, v);
    for (int64_t left = counted ? oc_integer(run, "iterations") : 1; left > 0; left--)
        OC_TRY(step(&check));

    double distance = 0;
    for (oc_vertex v = 0; v < n; v++)
        distance += fabs(check.scores[v] - answered(&check, v));
    if (distance <= ROUNDING + (counted ? 0 : oc_real(run, "tolerance")))
        return OC_OK;
    return oc_run_fail(run, OC_ERROR_VERIFY, "the scores are off by %g in all", distance);
}

uint64_t oc_pagerank_check_need(const oc_run *run)
{
    return (oc_given(run, "weighted") ? 24 : 16) * (uint64_t)oc_vertex_count(run) +
           oc_traversal_bytes(run);
}
