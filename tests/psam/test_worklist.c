/* What a worklist takes again. */
#include "tests/support/answers.h"

struct round {
    oc_worklist *worklist;
    const oc_vertex *early, *late; /* two of each, added before and after the labels are read */
    uint64_t taken;                /* a bit for each of the first vertices */
};

static oc_status take_part(void *state, const oc_batch *batch)
{
    struct round *round = state;
    oc_worklist_add(round->worklist, batch->worker, round->early, round->early ? 2 : 0);
    oc_worklist_withdraw(round->worklist, batch);
    OC_FOR_EACH_SPAN (batch, span)
        round->taken |= oc_bit_of(span->vertex);
    oc_worklist_add(round->worklist, batch->worker, round->late, round->late ? 2 : 0);
    return OC_OK;
}

static uint64_t taken_in(struct round round)
{
    const oc_request request = {.visit = take_part, .state = &round};
    uint64_t front;
    if (oc_worklist_next(round.worklist, &front))
        CHECK(oc_worklist_fetch(round.worklist, &request) == OC_OK);
    return round.taken;
}

/* Vertex 0 is the hub, whose list is of several spans. */
static oc_status work_on_star(oc_run *run)
{
    const oc_vertex first[] = {1, 2, 3}, early[] = {1, 5}, late[] = {2, 6}, hub[] = {0, 0};
    oc_worklist *worklist;
    OC_TRY(oc_worklist_create(run, oc_run_edges(run), NULL, NULL, false, &worklist));
    oc_worklist_add(worklist, 0, first, 3);
    CHECK(taken_in((struct round){worklist, early, .late = late}) == (1 << 1 | 1 << 2 | 1 << 3));
    CHECK(taken_in((struct round){worklist, .late = hub}) == (1 << 2 | 1 << 5 | 1 << 6));
    CHECK(taken_in((struct round){worklist, .early = hub}) == 1);
    CHECK(taken_in((struct round){.worklist = worklist}) == 1);
    CHECK(taken_in((struct round){.worklist = worklist}) == 0);
    return OC_OK;
}

TEST(a_vertex_added_before_its_whole_list_is_visited_is_not_taken_again)
{
    const oc_algorithm algorithm = {sizeof algorithm, "worklist", .psam = work_on_star};
    oc_graph *graph = unit_graph_of_spec(context, "star:1000", UNIT_UNDIRECTED);
    oc_result *result;
    CHECK_OK(unit_try(graph, &algorithm, "", &result));
    oc_result_free(result);
    oc_graph_close(graph);
}
