/* For some of the sources, counts the common neighbours by a plain walk of two hops. Each row must
 * have its true score, and no vertex that was left out may be better than the worst of them. */
#include <string.h>

#include "../common/check.h"
#include "similar.h"

#define SAMPLES 32

struct check {
    oc_run *run;
    struct oc_traversal traversal;
    const uint32_t *ranks;
    const oc_vertex *ranked;
    uint32_t *degrees;
    uint64_t rows;

    oc_vertex source;
    uint32_t *common; /* with the source; 0 once a vertex's row has been seen */
    uint64_t matches;
    struct oc_match worst;
};

static oc_status wait_for(void *state, oc_vertex from, oc_vertex to, double weight)
{
    (void)from, (void)weight;
    oc_subset_add(((struct check *)state)->traversal.waiting, to);
    return OC_OK;
}

static oc_status count_common(void *state, oc_vertex from, oc_vertex to, double weight)
{
    const struct check *check = state;
    (void)from, (void)weight;
    check->common[to] += to != check->source;
    return OC_OK;
}

static struct oc_match match_of(const struct check *check, oc_vertex v)
{
    return (struct oc_match){
        oc_jaccard(check->common[v], check->degrees[v], check->degrees[check->source]),
        check->ranks[v]};
}

static oc_status check_row(void *state, const oc_cell *row)
{
    struct check *check = state;
    oc_run *run = check->run;
    if (row[0].whole != check->source)
        return OC_OK;
    const oc_vertex other = check->ranked[row[1].whole];
    const struct oc_match match = match_of(check, other);
    OC_EXPECT(run, check->common[other] > 0 && row[2].real == match.score,
              "%s and %s are listed twice, or do not have the score %g",
              oc_vertex_name(run, check->source), oc_vertex_name(run, other), row[2].real);
    check->common[other] = 0;
    if (check->matches++ == 0 || oc_is_better_match(check->worst, match))
        check->worst = match;
    return OC_OK;
}

static oc_status check_source(struct check *check, oc_vertex source)
{
    oc_run *run = check->run;
    const uint64_t wanted = (uint64_t)oc_integer(run, "neighbors");
    check->source = source;
    check->matches = 0;
    memset(check->common, 0, oc_vertex_count(run) * sizeof *check->common);
    oc_subset_add(check->traversal.waiting, source);
    OC_TRY(oc_traverse_step(&check->traversal, wait_for, check));
    OC_TRY(oc_traverse_step(&check->traversal, count_common, check));
    OC_TRY(oc_answered_rows(run, check_row, check));
    OC_EXPECT(run, check->matches <= wanted, "%s has too many matches",
              oc_vertex_name(run, source));
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++)
        OC_EXPECT(run,
                  check->common[v] == 0 || (check->matches == wanted &&
                                            oc_is_better_match(check->worst, match_of(check, v))),
                  "%s is missing from the matches of %s", oc_vertex_name(run, v),
                  oc_vertex_name(run, source));
    return OC_OK;
}

static oc_status count_row(void *state, const oc_cell *row)
{
    struct check *check = state;
    const uint32_t n = oc_vertex_count(check->run);
    OC_EXPECT(check->run, row[0].whole < n && row[1].whole < n, "a row names no vertex");
    check->rows++;
    return OC_OK;
}

oc_status oc_similar_check(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    const oc_vertices sources = oc_similar_sources(run);
    const uint64_t samples = oc_min(sources.end, SAMPLES);
    struct check check = {.run = run};
    oc_edges *edges;
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(oc_run_ranks(run, &check.ranks));
    OC_TRY(oc_run_ranked(run, &check.ranked));
    OC_TRY(OC_NEW(run, &check.degrees, n));
    OC_TRY(OC_NEW(run, &check.common, n));
    OC_TRY(oc_traversal_open(run, edges, false, &check.traversal));
    OC_TRY(oc_fetch_degrees(edges, oc_vertex_range(0, n), OC_OUT, check.degrees));
    OC_TRY(oc_answered_rows(run, count_row, &check));
    for (uint64_t i = 0; i < samples; i++)
        OC_TRY(check_source(&check, oc_source_at(sources, i * sources.end / samples)));
    return oc_expect_figure(run, "pairs", check.rows);
}

uint64_t oc_similar_check_need(const oc_run *run)
{
    return 16 * (uint64_t)oc_vertex_count(run) + oc_traversal_bytes(run);
}
