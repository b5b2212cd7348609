/* The checkers of the substructure algorithms, and of cdlp, reject each way of being wrong. */
#include "tests/support/answers.h"

/* A clique on 1 to 4, with the tail 4, 5, 6. */
#define KITE "1 2\n2 1\n1 3\n1 4\n2 3\n2 4\n3 4\n4 5\n5 6\n"

static oc_result *on_kite(oc_context *context, const char *algorithm, const char *arguments)
{
    return unit_compute(context, KITE, UNIT_DIRECTED, algorithm, arguments);
}

static void expect_rejection(oc_context *context, oc_result *result)
{
    CHECK_STATUS(unit_verify(result), OC_ERROR_VERIFY);
    unit_finish(result);
}

TEST(a_coreness_may_be_neither_too_high_nor_too_low)
{
    oc_result *result = on_kite(context, "kcore", "");
    ((uint32_t *)unit_column(result, 0))[unit_vertex_of(result, "5")] = 2;
    expect_rejection(context, result);

    /* Each of these has the neighbours that it claims, and no more of any higher claim. */
    result = on_kite(context, "kcore", "");
    for (char id[] = "1"; id[0] <= '4'; id[0]++)
        ((uint32_t *)unit_column(result, 0))[unit_vertex_of(result, id)] = 2;
    oc_report_count(&result->run, "max_core", 2);
    expect_rejection(context, result);

    result = on_kite(context, "kcore", "");
    oc_report_count(&result->run, "max_core", 4);
    expect_rejection(context, result);
}

TEST(a_subgraph_must_be_dense_enough_and_as_dense_as_reported)
{
    oc_result *result = on_kite(context, "densest", "");
    oc_report_real(&result->run, "density", 1.6);
    expect_rejection(context, result);

    result = on_kite(context, "densest", "");
    const oc_cell tail[] = {{.whole = unit_vertex_of(result, "5")},
                            {.whole = unit_vertex_of(result, "6")}};
    unit_replace_rows(result, tail, 2);
    oc_report_real(&result->run, "density", 0.5);
    expect_rejection(context, result);
}

TEST(a_total_must_be_exact)
{
    for (uint64_t wrong = 3; wrong <= 5; wrong += 2) {
        oc_result *result = on_kite(context, "triangles", "");
        oc_answer_total(&result->run, "triangles", wrong);
        expect_rejection(context, result);
        result = on_kite(context, "cliques", "k=3");
        oc_answer_total(&result->run, "cliques", wrong);
        expect_rejection(context, result);
    }
}

TEST(a_triangle_may_not_move_to_another_vertex)
{
    oc_result *result = on_kite(context, "triangles", "per-vertex");
    uint64_t *counts = unit_column(result, 0);
    counts[unit_vertex_of(result, "4")]--;
    counts[unit_vertex_of(result, "5")]++;
    expect_rejection(context, result);
}

TEST(a_coefficient_must_count_both_of_two_opposite_arcs)
{
    oc_result *result = on_kite(context, "lcc", "");
    double *coefficient = (double *)unit_column(result, 0) + unit_vertex_of(result, "3");
    CHECK(*coefficient == 4.0 / 6);
    *coefficient = 3.0 / 6;
    expect_rejection(context, result);
}

TEST(a_label_must_be_that_of_the_last_step)
{
    oc_result *result = on_kite(context, "cdlp", "iterations=1");
    ((uint32_t *)unit_column(result, 0))[unit_vertex_of(result, "5")] = 0;
    expect_rejection(context, result);

    result = on_kite(context, "cdlp", "iterations=1");
    oc_report_count(&result->run, "communities", 6);
    expect_rejection(context, result);
}
