/* The edge log: what it serves, whom it expects back, and when it rests. */
#include "tests/vcore/programs.h"
#include "vcore/predictor.h"

/* Vertices 5, 1005 and so on stay active, and one that is woken goes back to sleep. */
static void keep_calling(oc_self *self)
{
    const oc_vertex *neighbor = self->value;
    if (self->vertex % 1000 == 5 && self->superstep->number < 10) {
        oc_send_to_neighbors(self, &self->vertex);
        oc_stay_active(self);
    }
    OC_FOR_EACH_MESSAGE (self, oc_vertex, sender) {
        expect(self, *neighbor == 0 || *neighbor == *sender);
        *(oc_vertex *)self->value = *sender;
    }
    oc_aggregate(self, 2, self->superstep->number > 0);
}

TEST(the_edge_log_serves_scattered_vertices_that_stay_active)
{
    struct trial trial = {
        "path:100000", .arguments = "edge-log=off",
        .program = {.compute = keep_calling, .value_bytes = 4, .message_bytes = 4}};
    run_program(&trial);
    CHECK(trial.totals[SEEN] == 2000 && trial.totals[2] == 3000);
    CHECK(trial.edges_fetched == 2000 && trial.edge_log_bytes == 0);
    trial.arguments = "edge-log=on";
    run_program(&trial);
    CHECK(trial.totals[SEEN] == 2000 && trial.edges_fetched == 200 && trial.edge_log_bytes > 0);
}

/* Scattered vertices read their lists, and may send themselves a message to do so once more. */
static void read_and_return(oc_self *self)
{
    const uint64_t number = self->superstep->number;
    if (self->vertex % 1000 != 5 || number > 1)
        return;
    for (oc_edge_run edges; oc_next_edges(self, &edges);)
        expect(self, edges.count == 2 && edges.neighbors[0] == self->vertex - 1);
    if (number == 0 && *(const bool *)self->state)
        oc_send(self, self->vertex, &self->vertex);
}

TEST(a_list_is_logged_if_a_message_waits_for_its_vertex)
{
    oc_vertex starts[100];
    for (oc_vertex i = 0; i < OC_LENGTH(starts); i++)
        starts[i] = 1000 * i + 5;
    const oc_vertices start = oc_vertex_list(starts, OC_LENGTH(starts));
    bool calls = true;
    struct trial trial = {
        "path:100000", .arguments = "edge-log=on",
        .program = {
            .compute = read_and_return, .state = &calls, .message_bytes = 4, .start = &start}};
    run_program(&trial);
    CHECK(trial.totals[SEEN] == 200 && trial.edges_fetched == 200);
    calls = false;
    run_program(&trial);
    CHECK(trial.totals[SEEN] == 100 && trial.edge_log_bytes == 0);
}

/* Scattered vertices send along their lists, with weights or without. If the state says so, they
 * also read them twice, and sometimes differ in weighing, so that broadcasts borrow the cursor. */
static void digest_lists(oc_self *self)
{
    const uint64_t number = self->superstep->number;
    const bool reads = *(const bool *)self->state;
    uint64_t *digest = self->value;
    OC_FOR_EACH_MESSAGE (self, double, message)
        *digest += (uint64_t)*message;
    if (number > 40 || oc_random(self->vertex, 0) % 100 > 0)
        return;
    for (unsigned pass = 0; pass < 2 && reads; pass++, oc_rewind_edges(self))
        for (oc_edge_run edges; oc_next_edges(self, &edges);)
            for (uint32_t i = 0; i < edges.count; i++)
                *digest +=
                    oc_random(edges.neighbors[i] + (uint64_t)edges.weights[i], edges.first + i) +
                    oc_degree(self);
    if (reads && number % 10 == 9 ? self->vertex % 2 : number % 3 == 0)
        oc_send_to_neighbors(self, &(double){7});
    else
        oc_send_times_weights(self, 3);
    oc_send(self, self->vertex, &(double){1});
}

TEST(logged_lists_merge_with_those_of_the_graph_in_every_neighborhood)
{
    static const oc_value_column columns[] = {{"digest", OC_UINT64, 0}, {0}};
    static const oc_neighborhood all[] = {OC_OUT_NEIGHBORS, OC_IN_NEIGHBORS, OC_SIMPLE_UNDIRECTED};
    for (size_t i = 0; i < 2 * OC_LENGTH(all); i++) {
        bool reads = i % 2;
        struct trial off = {"kronecker:13", UNIT_DIRECTED, "edge-log=off interval=1000",
                            .max_weight = 99,
                            .program = {.compute = digest_lists,
                                        .state = &reads,
                                        .value_bytes = 8,
                                        .message_bytes = 8,
                                        .neighborhood = all[i / 2],
                                        .weights = true,
                                        .columns = columns}};
        struct trial on = off;
        on.arguments = "edge-log=on interval=1000";
        run_program(&off);
        run_program(&on);
        CHECK(on.digest == off.digest && on.edge_log_bytes > 0);
        /* How far a reader's cursor runs ahead depends on how the threads share the intervals. */
        CHECK(reads || on.edges_fetched < off.edges_fetched);
    }
}

TEST(a_trial_in_vain_is_followed_by_ever_longer_rests)
{
    static struct oc_predictor predictor;
    uint64_t at_work = 0;
    for (int superstep = 0; superstep < 10000; superstep++)
        at_work +=
            oc_weigh_evidence(&predictor, (struct oc_evidence){100, 50, .saved = 9, .spent = 10});
    CHECK(at_work > 100 && at_work < 200);
    predictor.rest_left = at_work = 0;
    for (int superstep = 0; superstep < 10000; superstep++)
        at_work +=
            oc_weigh_evidence(&predictor, (struct oc_evidence){100, 50, .saved = 11, .spent = 10});
    CHECK(at_work == 10000);
}
