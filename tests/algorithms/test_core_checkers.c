/* The checkers of bfs, wcc and pagerank reject wrong answers. */
#include "tests/support/answers.h"

#define DIAMOND "1 2\n1 3\n2 4\n3 4\n4 5\n6 7\n"

/* Whether the checker objects when one vertex's entry in a column is changed. */
static bool rejects_entry(oc_result *result, unsigned column, const char *id, uint32_t wrong)
{
    uint32_t *entry = (uint32_t *)unit_column(result, column) + unit_vertex_of(result, id);
    const uint32_t right = *entry;
    *entry = wrong;
    const oc_status status = unit_verify(result);
    *entry = right;
    return status == OC_ERROR_VERIFY;
}

TEST(the_bfs_checker_rejects_wrong_hops_and_parents)
{
    oc_result *result = unit_compute(context, DIAMOND, UNIT_DIRECTED, "bfs", "source=1 parents");
    CHECK(rejects_entry(result, 0, "5", 4) && rejects_entry(result, 0, "5", 2));
    CHECK(rejects_entry(result, 0, "5", UINT32_MAX) && rejects_entry(result, 0, "7", 1));
    CHECK(rejects_entry(result, 0, "1", 1));
    CHECK(rejects_entry(result, 1, "5", unit_vertex_of(result, "2")));
    CHECK(!rejects_entry(result, 1, "4", unit_vertex_of(result, "2")));
    CHECK(!rejects_entry(result, 1, "4", unit_vertex_of(result, "3")));
    unit_finish(result);
}

TEST(the_wcc_checker_rejects_components_that_are_merged_or_split)
{
    oc_result *result = unit_compute(context, DIAMOND, UNIT_DIRECTED, "wcc", "");
    uint32_t *labels = unit_column(result, 0);
    CHECK(rejects_entry(result, 0, "5", 4));
    labels[unit_vertex_of(result, "6")] = 0;
    CHECK(rejects_entry(result, 0, "7", 0));
    unit_finish(result);
}

TEST(the_pagerank_checker_rejects_scores_that_are_slightly_off)
{
    const char *const forms[] = {"", "iterations=3", "source=1,6"};
    for (size_t i = 0; i < OC_LENGTH(forms); i++) {
        oc_result *result = unit_compute(context, DIAMOND, UNIT_DIRECTED, "pagerank", forms[i]);
        float *scores = unit_column(result, 0);
        scores[unit_vertex_of(result, "2")] += 1e-4F;
        scores[unit_vertex_of(result, "3")] -= 1e-4F;
        CHECK_STATUS(unit_verify(result), OC_ERROR_VERIFY);
        unit_finish(result);
    }
}
