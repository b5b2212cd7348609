/* Checks the equation that defines each kind of score, with one plain pass along the out-lists. */
#include <math.h>

#include "../common/check.h"
#include "eigenvector.h"

/* An equation's error is about the next change of the scores, which may exceed the last. */
#define TOLERANCES_ALLOWED 10
#define ROUNDING 1e-9

struct check {
    oc_run *run;
    struct oc_traversal scan;
    const double *given;
    double *sums;
};

static oc_status open_check(oc_run *run, struct check *check)
{
    *check = (struct check){.run = run};
    OC_TRY(OC_NEW(run, &check->sums, oc_vertex_count(run)));
    return oc_scan_open(run, oc_run_edges(run), oc_given(run, "weighted"), &check->scan);
}

static double length_of(const oc_run *run, const double *vector)
{
    double squares = 0;
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++)
        squares += vector[v] * vector[v];
    return sqrt(squares);
}

static oc_status read_scores(oc_run *run, unsigned column, bool sums_to_one, const double **scores)
{
    double sum = 0;
    OC_TRY(oc_answered_column(run, column, scores));
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++) {
        OC_EXPECT(run, (*scores)[v] >= 0, "%s has the score %g", oc_vertex_name(run, v),
                  (*scores)[v]);
        sum += (*scores)[v];
    }
    const double size = sums_to_one ? sum : length_of(run, *scores);
    OC_EXPECT(run, oc_vertex_count(run) == 0 || fabs(size - 1) <= ROUNDING,
              "the scores' %s is %g, not 1", sums_to_one ? "sum" : "length", size);
    return OC_OK;
}

static oc_status add_to_head(void *state, oc_vertex from, oc_vertex to, double weight)
{
    const struct check *check = state;
    check->sums[to] += check->given[from] * weight;
    return OC_OK;
}

static oc_status add_to_tail(void *state, oc_vertex from, oc_vertex to, double weight)
{
    const struct check *check = state;
    check->sums[from] += check->given[to] * weight;
    return OC_OK;
}

static oc_status find_sums(struct check *check, oc_arc_visitor *add, const double *given)
{
    check->given = given;
    for (oc_vertex v = 0; v < oc_vertex_count(check->run); v++)
        check->sums[v] = 0;
    return oc_traverse_all(&check->scan, add, check);
}

/* The scores must be `factor` times the sums, plus `constant`. */
static oc_status expect_equation(const struct check *check, const double *scores, double factor,
                                 double constant)
{
    oc_run *run = check->run;
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++)
        check->sums[v] = factor * check->sums[v] + constant - scores[v];
    const double error = length_of(run, check->sums), length = length_of(run, scores);
    OC_EXPECT(run, error <= (TOLERANCES_ALLOWED * oc_real(run, "tolerance") + ROUNDING) * length,
              "the scores miss their equation by %g of their length", error / length);
    return OC_OK;
}

/* Where nothing is collected, all scores are equal. */
static oc_status expect_proportion(const struct check *check, const double *scores)
{
    const double length = length_of(check->run, scores), sums = length_of(check->run, check->sums);
    return sums > 0 ? expect_equation(check, scores, length / sums, 0)
                    : expect_equation(check, scores, 0, length / sqrt(oc_vertex_count(check->run)));
}

oc_status oc_eigenvector_check(oc_run *run)
{
    struct check check;
    const double *scores;
    OC_TRY(open_check(run, &check));
    OC_TRY(read_scores(run, 0, false, &scores));
    OC_TRY(find_sums(&check, add_to_head, scores));
    return expect_proportion(&check, scores);
}

/* The walk of no edges counts the same everywhere, for whatever the scaling made of it. */
oc_status oc_katz_check(oc_run *run)
{
    const double alpha = oc_real(run, "alpha");
    struct check check;
    const double *scores;
    double constant = 0;
    OC_TRY(open_check(run, &check));
    OC_TRY(read_scores(run, 0, false, &scores));
    OC_TRY(find_sums(&check, add_to_head, scores));
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++)
        constant += (scores[v] - alpha * check.sums[v]) / oc_vertex_count(run);
    return expect_equation(&check, scores, alpha, fmax(constant, 0));
}

oc_status oc_hits_check(oc_run *run)
{
    struct check check;
    const double *authorities, *hubs;
    OC_TRY(open_check(run, &check));
    OC_TRY(read_scores(run, 0, true, &authorities));
    OC_TRY(read_scores(run, 1, true, &hubs));
    OC_TRY(find_sums(&check, add_to_head, hubs));
    OC_TRY(expect_proportion(&check, authorities));
    OC_TRY(find_sums(&check, add_to_tail, authorities));
    return expect_proportion(&check, hubs);
}

/* The sums, and the second column of hits, which the engine does not plan for. */
uint64_t oc_power_check_need(const oc_run *run)
{
    return 2 * sizeof(double) * (uint64_t)oc_vertex_count(run) + oc_cursor_bytes(run);
}
