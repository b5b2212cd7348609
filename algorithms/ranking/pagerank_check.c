/* Checks PageRank with steps of its own, which push along out-edges in double precision.
 *
 * Converged scores must be all but unchanged by one more step. After a set number of steps, they
 * must equal that many of these.
 */
#include <math.h>

#include "algorithms/ranking/pagerank.h"

/* What single precision may add to the L1 distance. */
#define ROUNDING 5e-6

struct check {
    oc_run *run;
    oc_cursor *cursor;
    const void *answer;
    double *scores, *next;
};

static double answered(const struct check *check, oc_vertex v)
{
    return oc_answered_type(check->run, 0) == OC_FLOAT ? ((const float *)check->answer)[v]
                                                       : ((const double *)check->answer)[v];
}

/* For each edge from u to v, adds its weight to sums[u] or, given `factors`, that times
 * factors[u] to sums[v]. */
static oc_status scan(const struct check *check, const double *factors, double *sums)
{
    const oc_request request = {.weights = oc_given(check->run, "weighted")};
    OC_TRY(
        oc_cursor_seek(check->cursor, oc_vertex_range(0, oc_vertex_count(check->run)), &request));
    for (;;) {
        const oc_batch *batch;
        OC_TRY(oc_cursor_next(check->cursor, &batch));
        if (!batch)
            return OC_OK;
        OC_FOR_EACH_SPAN (batch, span)
            for (uint32_t i = 0; i < span->count; i++) {
                const double weight = request.weights ? oc_span_weights(batch, span)[i] : 1;
                if (factors)
                    sums[span->neighbors[i]] += weight * factors[span->vertex];
                else
                    sums[span->vertex] += weight;
            }
    }
}

static oc_status step(struct check *check)
{
    const uint32_t n = oc_vertex_count(check->run);
    const oc_vertices sources = oc_some_vertices(check->run, "source");
    const double damping = oc_real(check->run, "damping");
    double *scores = check->scores, *next = check->next, restart = 1 - damping;

    OC_TRY(scan(check, NULL, next));
    for (oc_vertex v = 0; v < n; v++) {
        restart += next[v] > 0 ? 0 : damping * scores[v];
        scores[v] = next[v] > 0 ? damping * scores[v] / next[v] : 0;
        next[v] = 0;
    }
    OC_TRY(scan(check, scores, next));
    for (oc_vertex v = 0; v < n; v++) {
        scores[v] = next[v] + (sources.end > 0 ? 0 : restart / n);
        next[v] = 0;
    }
    for (uint32_t i = 0; i < sources.end; i++)
        scores[sources.sorted[i]] += restart / sources.end;
    return OC_OK;
}

oc_status oc_pagerank_verify(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    const bool counted = oc_given(run, "iterations");
    struct check check = {.run = run};
    OC_TRY(oc_answered_column(run, 0, &check.answer));
    OC_TRY(oc_run_cursor(run, oc_run_edges(run), &check.cursor));
    OC_TRY(OC_NEW(run, &check.scores, n));
    OC_TRY(OC_NEW(run, &check.next, n));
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

uint64_t oc_pagerank_verify_need(const oc_run *run)
{
    return 16 * (uint64_t)oc_vertex_count(run) + oc_cursor_bytes(run);
}
