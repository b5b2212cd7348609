/* The checkers of the centralities, similar and leiden reject each way of being wrong. */
#include "tests/support/answers.h"

#define WEB "1 2\n2 3\n3 1\n1 3\n3 4\n4 5\n5 1\n5 6\n"

static oc_result *on_web(oc_context *context, const char *algorithm, const char *arguments)
{
    return unit_compute(context, WEB, UNIT_DIRECTED, algorithm, arguments);
}

/* Exchanging two scores keeps their length and their sum, and scaling them keeps their equation. */
TEST(scores_must_meet_their_equation_and_their_norm)
{
    static const char *const names[] = {"eigenvector", "katz", "hits", "hits"};
    for (size_t i = 0; i < 2 * OC_LENGTH(names); i++) {
        oc_result *result = on_web(context, names[i / 2], "");
        double *scores = unit_column(result, i / 2 == 3);
        const oc_vertex u = unit_vertex_of(result, "3"), v = unit_vertex_of(result, "4");
        const double first = scores[u];
        scores[u] = i % 2 ? first : scores[v];
        scores[v] = i % 2 ? scores[v] : first;
        for (oc_vertex each = 0; i % 2 && each < 6; each++)
            scores[each] *= 1.001;
        CHECK_STATUS(unit_verify(result), OC_ERROR_VERIFY);
        unit_finish(result);
    }
}

TEST(an_exact_centrality_may_not_be_off_at_all_nor_an_estimate_by_much)
{
    for (size_t i = 0; i < 4; i++) {
        const bool exact = i % 2;
        oc_result *result = on_web(context, i / 2 ? "harmonic" : "closeness", exact ? "exact" : "");
        double *scores = unit_column(result, 0);
        for (oc_vertex v = 0; v < (exact ? 1 : 6); v++)
            scores[v] *= exact ? 1.0001 : 2;
        CHECK_STATUS(unit_verify(result), OC_ERROR_VERIFY);
        unit_finish(result);
    }
}

TEST(a_match_must_be_true_and_among_the_best)
{
    oc_cell best[64], all[64];
    oc_result *result = on_web(context, "similar", "source=1");
    const size_t all_count = unit_rows(result, all, OC_LENGTH(all));
    unit_finish(result);
    result = on_web(context, "similar", "source=1 neighbors=1");
    CHECK(unit_rows(result, best, OC_LENGTH(best)) == 1 && all_count > 2);

    for (size_t row = 0; row < all_count; row++) {
        unit_replace_rows(result, all + 3 * row, 1);
        const bool is_best = all[3 * row + 1].whole == best[1].whole;
        CHECK_STATUS(unit_verify(result), is_best ? OC_OK : OC_ERROR_VERIFY);
    }
    best[2].real /= 2;
    unit_replace_rows(result, best, 1);
    CHECK_STATUS(unit_verify(result), OC_ERROR_VERIFY);
    for (size_t count = 0; count <= all_count; count += all_count) {
        unit_replace_rows(result, all, count);
        oc_report_count(&result->run, "pairs", count);
        CHECK_STATUS(unit_verify(result), OC_ERROR_VERIFY);
    }
    unit_finish(result);
}

TEST(a_community_must_be_connected_rightly_named_and_of_the_modularity_reported)
{
    for (int how = 0; how < 4; how++) {
        oc_result *result = unit_compute(context, "1 2\n2 3\n1 3\n3 4\n4 5\n5 6\n4 6\n",
                                         UNIT_UNDIRECTED, "leiden", "");
        uint32_t *labels = unit_column(result, 0);
        if (how == 0)
            labels[unit_vertex_of(result, "6")] = 0; /* apart from the rest of 1's */
        else if (how == 1)
            labels[unit_vertex_of(result, "3")] = 3; /* now the smallest of 4's */
        else if (how == 2)
            oc_report_real(&result->run, "modularity", 0.3572);
        else
            oc_report_count(&result->run, "communities", 3);
        CHECK_STATUS(unit_verify(result), OC_ERROR_VERIFY);
        unit_finish(result);
    }
}
