#include "tests/support/answers.h"

#define VERTICES 5000

static void expect_members(oc_subset *subset, const bool *is_member)
{
    oc_vertices members = oc_subset_members(subset);
    uint32_t size = 0;
    for (oc_vertex v = 0, member; v < VERTICES; v++)
        if (is_member[v]) {
            CHECK(oc_vertices_take(&members, &member, 1) == 1 && member == v);
            size++;
        }
    CHECK(oc_vertices_take(&members, &(oc_vertex){0}, 1) == 0 && oc_subset_size(subset) == size);
}

/* The sizes pass a handful, and then what the subset's list holds. */
static oc_status add_and_compare(oc_run *run)
{
    oc_subset *subset;
    OC_TRY(oc_subset_create(run, &subset));
    for (uint64_t seed = 0; seed < 300; seed++) {
        bool is_member[VERTICES] = {0};
        oc_subset_clear(subset);
        for (uint64_t turn = 0; turn < 5; turn++) {
            const uint32_t count = (uint32_t)(oc_random(seed, turn) % (2 + seed / 3));
            oc_vertex added[128];
            for (uint32_t i = 0; i < count; i++) {
                added[i] = (oc_vertex)(oc_random(seed * 5 + turn, i) % (seed % 2 ? VERTICES : 200));
                is_member[added[i]] = true;
            }
            ((seed + turn) % 7 ? oc_subset_add_alone : oc_subset_add_all)(subset, added, count);
            if (turn % 2 == 0)
                expect_members(subset, is_member);
        }
    }
    return OC_OK;
}

TEST(members_come_out_once_and_in_order_however_they_went_in)
{
    const oc_algorithm algorithm = {sizeof algorithm, "subsets", .psam = add_and_compare};
    oc_graph *graph = unit_graph_of_spec(context, "path:5000", UNIT_UNDIRECTED);
    oc_result *result;
    CHECK_OK(unit_try(graph, &algorithm, "", &result));
    oc_result_free(result);
    oc_graph_close(graph);
}
