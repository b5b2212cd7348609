/* Programs that read, annotate and edit their lists: alone, across a checkpoint, and shared among
 * threads that play the part of processes. */
#include <math.h>
#include <stdio.h>

#include "tests/vcore/processes.h"

#define CLIQUE 400
#define SUPERSTEPS 7

struct plot {
    uint64_t fail_in; /* the superstep in which to give up, or 0 */
    uint64_t first_run;
};

static bool gives_up(oc_self *self)
{
    const struct plot *plot = self->state;
    oc_write_min((uint64_t *)&plot->first_run, self->superstep->number);
    if (plot->fail_in == 0 || self->superstep->number != plot->fail_in || self->vertex != 0)
        return false;
    oc_abandon(self, OC_ERROR_CANCELLED);
    return true;
}

/* Many edits in some supersteps, which forces a merge, and few in the others. */
static bool is_edited(oc_vertex from, oc_vertex to, uint64_t superstep, uint64_t kind)
{
    return oc_random(superstep * 2 + kind, (uint64_t)from << 32 | to) %
               (superstep % 3 == 1 ? 2 : 200) ==
           0;
}

/* The weight of an arc in a superstep, or 0 if it is not there. */
static double weight_in(oc_vertex from, oc_vertex to, uint64_t superstep)
{
    while (superstep-- > 0) {
        if (is_edited(from, to, superstep, 0))
            return 2.0 + (double)superstep;
        if (is_edited(from, to, superstep, 1))
            return 0;
    }
    return from != to;
}

static void edit_and_check(oc_self *self)
{
    const uint64_t superstep = self->superstep->number;
    double offered = 0, heard = 0;
    uint64_t degree = 0, matches = 0;
    if (gives_up(self))
        return;
    OC_FOR_EACH_MESSAGE (self, double, weight)
        heard += *weight;
    for (oc_vertex other = 0; other < CLIQUE; other++) {
        degree += weight_in(self->vertex, other, superstep) > 0;
        offered += superstep ? weight_in(other, self->vertex, superstep - 1) : 0;
        if (is_edited(other, self->vertex, superstep, 0)) {
            oc_add_edge(self, other, self->vertex, 2.0 + (double)superstep);
            oc_add_edge(self, other, self->vertex, 100);
        }
        if (is_edited(other, self->vertex, superstep, 1))
            oc_remove_edge(self, other, self->vertex);
    }
    /* Half the vertices leave their lists unread. */
    for (oc_edge_run edges; self->vertex % 2 && oc_next_edges(self, &edges);)
        for (uint32_t i = 0; i < edges.count; i++)
            matches += edges.weights[i] == weight_in(self->vertex, edges.neighbors[i], superstep);
    expect(self,
           heard == offered && oc_degree(self) == degree && matches == self->vertex % 2 * degree);
    oc_emit_row(self, (oc_cell[]){{self->vertex}, {degree}});
    if (superstep + 1 < SUPERSTEPS) {
        oc_send_times_weights(self, 1);
        oc_stay_active(self);
    }
}

static struct trial editing(struct plot *plot)
{
    static const oc_column table[] = {{"id", OC_VERTEX}, {"degree", OC_UINT32}};
    return (struct trial){"clique:400", .arguments = "interval=128",
                          .program = {.compute = edit_and_check,
                                      .state = plot,
                                      .message_bytes = sizeof(double),
                                      .weights = true,
                                      .edits = true,
                                      .table = table,
                                      .table_width = 2}};
}

/* Each edge keeps a running sum. Broadcasts in the middle of a list borrow the cursor. */
static void annotate(oc_self *self)
{
    const uint64_t superstep = self->superstep->number;
    uint64_t *total = self->value, sums[OC_CHUNK_EDGES], seen = 0, right = 0;
    if (gives_up(self))
        return;
    oc_edge_run edges;
    while (superstep == 1 && oc_next_edges(self, &edges))
        continue;
    oc_rewind_edges(self);
    while (oc_next_edges(self, &edges)) {
        oc_get_edge_values(self, edges.first, edges.count, sums);
        if (self->vertex % 64 == 0 && superstep + 1 < SUPERSTEPS)
            oc_send_to_neighbors(self, &superstep);
        for (uint32_t i = 0; i < edges.count; i++) {
            right += edges.first == seen && sums[i] == superstep * (edges.neighbors[i] + 1);
            sums[i] += edges.neighbors[i] + 1;
        }
        oc_set_edge_values(self, edges.first, edges.count, sums);
        seen += edges.count;
    }
    expect(self, right == oc_degree(self));
    OC_FOR_EACH_MESSAGE (self, uint64_t, number)
        *total += *number;
    if (superstep + 1 < SUPERSTEPS)
        oc_stay_active(self);
}

static struct trial annotating(struct plot *plot)
{
    static const oc_value_column columns[] = {{"total", OC_UINT64, 0}, {0}};
    return (struct trial){"kronecker:11", UNIT_DIRECTED, "interval=100",
                          .program = {.compute = annotate,
                                      .state = plot,
                                      .value_bytes = sizeof(uint64_t),
                                      .message_bytes = sizeof(uint64_t),
                                      .neighborhood = OC_OUT_AND_IN,
                                      .combiner = OC_SUM_UINT64,
                                      .edge_value_bytes = sizeof(uint64_t),
                                      .columns = columns}};
}

static struct trial (*const trials[])(struct plot *plot) = {editing, annotating};

TEST(edits_show_in_the_next_superstep_merged_or_not)
{
    struct trial trial = editing(&(struct plot){0});
    run_program(&trial);
    CHECK(trial.totals[SEEN] == CLIQUE * SUPERSTEPS && trial.rows == CLIQUE * SUPERSTEPS);
    CHECK(trial.log_bytes > OC_MIB);
}

TEST(edge_values_follow_the_lists_of_each_neighborhood)
{
    for (oc_neighborhood lists = OC_OUT_NEIGHBORS; lists <= OC_SIMPLE_UNDIRECTED; lists++) {
        struct trial trial = annotating(&(struct plot){0});
        trial.program.neighborhood = lists;
        run_program(&trial);
        CHECK(trial.totals[SEEN] == 2048 * SUPERSTEPS);
    }
}

TEST(a_checkpoint_keeps_edits_edge_values_messages_and_rows)
{
    for (size_t i = 0; i < OC_LENGTH(trials); i++) {
        struct plot plot = {0};
        struct trial whole = trials[i](&plot), broken = trials[i](&plot);
        char arguments[512];
        snprintf(arguments, sizeof arguments, "%s checkpoint=%s", whole.arguments,
                 unit_path(i ? "b" : "a"));
        broken.arguments = arguments;
        run_program(&whole);
        /* The first superstep of each attempt is always saved. */
        for (uint64_t superstep = 1; superstep < 5; superstep++) {
            plot = (struct plot){superstep, UINT64_MAX};
            CHECK(try_program(&broken) == OC_ERROR_CANCELLED && plot.first_run == superstep - 1);
        }
        plot.fail_in = 0;
        run_program(&broken);
        CHECK(broken.digest == whole.digest && broken.totals[SEEN] == whole.totals[SEEN]);
    }
}

TEST(several_processes_give_the_answer_of_one_and_fail_together)
{
    for (size_t i = 0; i < OC_LENGTH(trials); i++) {
        struct plot plot = {0};
        struct trial alone = trials[i](&plot);
        struct process processes[PROCESSES];
        run_program(&alone);
        run_processes(alone, processes);
        for (size_t k = 0; k < PROCESSES; k++)
            CHECK(processes[k].status == OC_OK && processes[k].trial.totals[WRONG] == 0 &&
                  processes[k].trial.totals[SEEN] == alone.totals[SEEN]);
        CHECK(processes[0].trial.digest == alone.digest);

        plot.fail_in = 1;
        run_processes(alone, processes);
        for (size_t k = 0; k < PROCESSES; k++)
            CHECK(processes[k].status == OC_ERROR_CANCELLED);
    }
}
