/* Exact sums, and the checkers that rely on them. */
#include <float.h>
#include <math.h>

#include "algorithms/common/exact.h"
#include "tests/support/answers.h"

static double sum_of(const double *weights, size_t count)
{
    uint64_t halves[2][OC_MOST_EXACT_WORDS] = {{0}};
    for (size_t i = 0; i < count; i++)
        oc_exact_add(OC_WIDEST_FORMAT, halves[i % 2], weights[i]);
    oc_exact_merge(OC_WIDEST_FORMAT, halves[0], halves[1]);
    return oc_exact_round(OC_WIDEST_FORMAT, halves[0]);
}

TEST(a_sum_of_two_is_what_the_processor_gives)
{
    for (uint64_t seed = 0; seed < 20000; seed++) {
        double pair[2];
        for (unsigned i = 0; i < 2; i++)
            pair[i] = ldexp(2 * oc_unit_interval(oc_random(seed, i)) - 1,
                            (int)(seed % 2100 - oc_random(seed, 2 + i) % 70) - 1075);
        CHECK(sum_of(pair, 2) == pair[0] + pair[1]);
    }
}

TEST(a_sum_is_rounded_once)
{
    CHECK(sum_of((double[]){0x1p53, 1}, 2) == 0x1p53);
    CHECK(sum_of((double[]){0x1p53, 1, DBL_TRUE_MIN}, 3) == 0x1p53 + 2);
    CHECK(sum_of((double[]){-0x1p53, -3, DBL_TRUE_MIN}, 3) == -0x1p53 - 2);
    CHECK(sum_of((double[]){DBL_MAX, -DBL_MAX, DBL_MAX, -DBL_MAX, -1e-310}, 5) == -1e-310);
    CHECK(sum_of((double[]){-DBL_MAX, -DBL_MAX}, 2) == -INFINITY);
}

static void reject_distances(oc_context *context, const char *edges, enum unit_graph_flags flags,
                             const double wrong[3])
{
    oc_result *result = unit_compute(context, edges, flags, "sssp", "source=1");
    double *distances = unit_column(result, 0);
    for (unsigned i = 0; i < 3; i++)
        distances[unit_vertex_of(result, (char[]){(char)('1' + i), 0})] = wrong[i];
    CHECK_STATUS(unit_verify(result), OC_ERROR_VERIFY);
    unit_finish(result);
}

TEST(the_sssp_checker_sees_a_cycle_that_rounding_hides)
{
    const double rounded[] = {0, 1e17, 1e17};
    reject_distances(context, "1 2 1e17\n2 3 -1\n", UNIT_UNDIRECTED, rounded);
    reject_distances(context, "1 2 1e17\n2 3 -1\n3 2 0\n", UNIT_DIRECTED, rounded);
}

TEST(the_pagerank_checker_rejects_scores_that_do_not_sum_to_one)
{
    oc_result *result = unit_compute(context, "1 2 1e308\n1 3 1e308\n2 3 1\n3 1 1\n", UNIT_DIRECTED,
                                     "pagerank", "weighted tolerance=0.01");
    double *scores = unit_column(result, 0);
    for (oc_vertex v = 0; v < 3; v++)
        scores[v] *= 0.99;
    CHECK_STATUS(unit_verify(result), OC_ERROR_VERIFY);
    unit_finish(result);
}
