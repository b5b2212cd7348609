/* The checkers of the covering algorithms reject each way of being wrong. */
#include "tests/support/answers.h"

#define PATH "1 2\n3 2\n3 4\n4 4\n"

/* The verdict on a column of values for the ids 1 to 4 of PATH, with a figure beside it. */
static oc_status judge_column(oc_context *context, const char *algorithm, const char *values,
                              const char *figure, uint64_t count)
{
    oc_result *result = unit_compute(context, PATH, UNIT_DIRECTED, algorithm, "");
    void *column = unit_column(result, 0);
    for (size_t i = 0; i < 4; i++) {
        const oc_vertex v = unit_vertex_of(result, (char[]){(char)('1' + i), 0});
        if (oc_answered_type(&result->run, 0) == OC_UINT8)
            ((uint8_t *)column)[v] = values[i] - '0';
        else
            ((uint32_t *)column)[v] = values[i] - '0';
    }
    oc_report_count(&result->run, figure, count);
    const oc_status verdict = unit_verify(result);
    unit_finish(result);
    return verdict;
}

/* The same for a table, whose cells are the digits of `ids`. */
static oc_status judge_rows(oc_context *context, const char *algorithm, const char *ids,
                            size_t rows, uint64_t size)
{
    oc_result *result = unit_compute(context, PATH, UNIT_DIRECTED, algorithm, "");
    oc_cell cells[8];
    for (size_t i = 0; ids[i]; i++)
        cells[i].whole = unit_vertex_of(result, (char[]){ids[i], 0});
    unit_replace_rows(result, cells, rows);
    oc_report_count(&result->run, "size", size);
    const oc_status verdict = unit_verify(result);
    unit_finish(result);
    return verdict;
}

TEST(an_independent_set_must_be_independent_and_maximal)
{
    CHECK_OK(judge_column(context, "mis", "1001", "size", 2));
    CHECK_STATUS(judge_column(context, "mis", "1011", "size", 3), OC_ERROR_VERIFY);
    CHECK_STATUS(judge_column(context, "mis", "0100", "size", 1), OC_ERROR_VERIFY);
    CHECK_STATUS(judge_column(context, "mis", "1001", "size", 3), OC_ERROR_VERIFY);
}

TEST(a_coloring_must_be_proper_and_small)
{
    CHECK_OK(judge_column(context, "coloring", "0120", "colors", 3));
    CHECK_STATUS(judge_column(context, "coloring", "0110", "colors", 2), OC_ERROR_VERIFY);
    CHECK_STATUS(judge_column(context, "coloring", "0123", "colors", 4), OC_ERROR_VERIFY);
    CHECK_STATUS(judge_column(context, "coloring", "0101", "colors", 3), OC_ERROR_VERIFY);
}

TEST(a_matching_must_be_of_disjoint_edges_and_maximal)
{
    CHECK_OK(judge_rows(context, "matching", "23", 1, 1));
    CHECK_OK(judge_rows(context, "matching", "2134", 2, 2));
    CHECK_STATUS(judge_rows(context, "matching", "12", 1, 1), OC_ERROR_VERIFY);
    CHECK_STATUS(judge_rows(context, "matching", "1223", 2, 2), OC_ERROR_VERIFY);
    CHECK_STATUS(judge_rows(context, "matching", "1423", 2, 2), OC_ERROR_VERIFY);
    CHECK_STATUS(judge_rows(context, "matching", "2344", 2, 2), OC_ERROR_VERIFY);
    CHECK_STATUS(judge_rows(context, "matching", "23", 1, 2), OC_ERROR_VERIFY);
}

TEST(a_cover_must_reach_every_element)
{
    CHECK_OK(judge_rows(context, "set-cover", "14", 2, 2));
    CHECK_STATUS(judge_rows(context, "set-cover", "1", 1, 1), OC_ERROR_VERIFY);
    CHECK_STATUS(judge_rows(context, "set-cover", "33", 2, 2), OC_ERROR_VERIFY);
    CHECK_STATUS(judge_rows(context, "set-cover", "3", 1, 2), OC_ERROR_VERIFY);
}
