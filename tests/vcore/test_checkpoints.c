/* Which runs may take up a checkpoint. */
#include <stdio.h>

#include "tests/support/answers.h"

static bool breaks;
static uint64_t first_steps;

static void compute(oc_self *self)
{
    oc_fetch_add(&first_steps, self->superstep->number == 0);
    if (self->superstep->number < 3)
        oc_stay_active(self);
    else if (breaks)
        oc_abandon(self, OC_ERROR_CANCELLED);
}

static oc_status idle(oc_run *run)
{
    return oc_run_program(run, &(oc_program){sizeof(oc_program), compute, .message_bytes = 1},
                          NULL);
}

static oc_status try_with(oc_graph *graph, const oc_parameter *parameters, const char *arguments)
{
    const oc_algorithm algorithm = {sizeof algorithm, "idle", .parameters = parameters,
                                    .vcore = idle};
    char all[1024];
    oc_result *result = NULL;
    snprintf(all, sizeof all, "checkpoint=%s %s", unit_path("saved"), arguments);
    first_steps = 0;
    const oc_status status = unit_try(graph, &algorithm, all, &result);
    oc_result_free(result);
    return status;
}

TEST(a_checkpoint_outlives_new_parameters_unless_they_are_given)
{
    static const oc_parameter before[] = {{"old", OC_INTEGER, .fallback = "1"}, {0}};
    static const oc_parameter after[] = {{"old", OC_INTEGER, .fallback = "1"},
                                         {"rate", OC_REAL, .fallback = "1"},
                                         {"flag", OC_FLAG, .help = ""},
                                         {0}};
    oc_graph *graph = unit_graph_of_spec(context, "path:3", UNIT_UNDIRECTED);
    breaks = true;
    CHECK_STATUS(try_with(graph, before, "old=2"), OC_ERROR_CANCELLED);
    breaks = false;
    CHECK_STATUS(try_with(graph, after, ""), OC_ERROR_ARGUMENT);
    CHECK_STATUS(try_with(graph, after, "old=2 rate=2"), OC_ERROR_ARGUMENT);
    CHECK_STATUS(try_with(graph, after, "old=2 flag"), OC_ERROR_ARGUMENT);
    CHECK_OK(try_with(graph, after, "old=2"));
    CHECK(first_steps == 0);
    oc_graph_close(graph);
}
