/* Sending along edges of a direction that is chosen call by call. */
#include "tests/vcore/programs.h"

struct note {
    oc_vertex sender;
    oc_direction along;
};

/* What came along out-edges came from in-neighbors, so the counts cross over. */
static void send_every_way(oc_self *self)
{
    uint64_t heard[OC_BOTH + 1] = {0};
    if (self->superstep->number == 0) {
        for (oc_direction along = OC_OUT; along <= OC_IN; along++)
            oc_send_along(self, along, &(struct note){self->vertex, along});
        if (*(const bool *)self->state)
            oc_send_along(self, OC_BOTH, &(struct note){self->vertex, OC_BOTH});
        oc_stay_active(self);
        return;
    }
    OC_FOR_EACH_MESSAGE (self, struct note, note)
        heard[note->along]++;
    expect(self,
           heard[OC_OUT] == oc_degree_along(self, OC_IN) &&
               heard[OC_IN] == oc_degree_along(self, OC_OUT) &&
               heard[OC_BOTH] == (*(const bool *)self->state ? oc_degree_along(self, OC_BOTH) : 0));
    oc_aggregate(self, 2, (double)self->message_count);
    oc_aggregate(self, 3, heard[OC_OUT] != heard[OC_IN]);
    oc_aggregate(self, 4, heard[OC_IN] != oc_degree(self));
}

TEST(messages_go_along_the_chosen_direction_in_any_neighborhood)
{
    bool both = true;
    for (oc_neighborhood lists = OC_OUT_NEIGHBORS; lists <= OC_OUT_AND_IN; lists++) {
        struct trial trial = {"kronecker:10", UNIT_DIRECTED, "interval=300",
                              .program = {.compute = send_every_way,
                                          .state = &both,
                                          .message_bytes = sizeof(struct note),
                                          .neighborhood = lists}};
        run_program(&trial);
        CHECK(trial.totals[SEEN] == 1024 && trial.totals[2] == 4.0 * (double)trial.arcs);
        CHECK(trial.totals[3] > 100 && (trial.totals[4] == 0) == (lists == OC_OUT_NEIGHBORS));
    }
    struct trial undirected = {"kronecker:10", .program = {.compute = send_every_way,
                                                           .state = &both,
                                                           .message_bytes = sizeof(struct note)}};
    run_program(&undirected);
    CHECK(undirected.totals[2] == 3.0 * (double)undirected.arcs && undirected.totals[3] == 0);
}

TEST(changing_direction_between_calls_still_reads_each_block_about_once)
{
    bool both = false;
    struct trial trial = {"kronecker:12", UNIT_DIRECTED,
                          .program = {.compute = send_every_way,
                                      .state = &both,
                                      .message_bytes = sizeof(struct note)}};
    run_program(&trial);
    CHECK(trial.edges_fetched == 2 * trial.arcs && trial.blocks < 200);
}

static void send_as_told(oc_self *self)
{
    if (self->superstep->number == 0)
        oc_send_along(self, *(const oc_direction *)self->state, &self->vertex);
}

TEST(a_direction_that_the_program_cannot_see_is_refused)
{
    oc_direction along = OC_BOTH;
    struct trial trial = {"kronecker:5", UNIT_DIRECTED,
                          .program = {.compute = send_as_told,
                                      .state = &along,
                                      .message_bytes = 4,
                                      .neighborhood = OC_SIMPLE_UNDIRECTED}};
    run_program(&trial);
    along = OC_IN;
    CHECK(try_program(&trial) == OC_ERROR_ARGUMENT && strstr(trial.message, "as undirected"));
    trial.program.neighborhood = OC_OUT_NEIGHBORS;
    trial.program.edits = true;
    CHECK(try_program(&trial) == OC_ERROR_ARGUMENT && strstr(trial.message, "edits edges"));
    along = OC_BOTH + 1;
    CHECK(try_program(&trial) == OC_ERROR_ARGUMENT && strstr(trial.message, "does not exist"));
}
