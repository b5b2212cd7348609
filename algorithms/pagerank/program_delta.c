/* PageRank by changes alone, the form in the PartitionedVC paper.
 *
 * A vertex keeps what it has received and not passed on, and shares it once it exceeds a
 * threshold; the others sleep. Mass that reaches a vertex without out-edges would restart in the
 * same proportions as all the rest, so dropping it and scaling the scores to a sum of 1 in the end
 * gives the same answer.
 */
#include "pagerank.h"
#include "shares.h"

struct value {
    double score, held, out_weight;
};

struct state {
    uint64_t steps;
    bool scaling;
    struct oc_surfer surfer;
    double threshold;
};

enum {
    MASS
};

static void pass_on(oc_self *self)
{
    const struct state *state = self->state;
    const struct oc_surfer *surfer = &state->surfer;
    struct value *value = self->value;
    if (state->scaling) {
        value->score /= self->superstep->total[MASS];
        return;
    }
    double received = oc_sum_of_messages(self);
    if (self->superstep->number == 0 && oc_restarts_at(surfer, self->vertex))
        received += 1 / surfer->restarts;
    if (self->superstep->number == 0)
        value->out_weight = oc_out_weight(self, surfer);
    oc_aggregate(self, MASS, received);
    value->score += received;
    value->held += received;
    if (value->held > state->threshold) {
        oc_share(self, surfer, surfer->damping * value->held, value->out_weight);
        value->held = 0;
    }
}

static void between(oc_superstep *next, void *shared)
{
    struct state *state = shared;
    if (next->quiet && !state->scaling) {
        state->steps = next->number - 1;
        next->wake_all = state->scaling = true;
    }
}

oc_status oc_pagerank_delta_program(oc_run *run)
{
    static const oc_value_column columns[] = {{"score", OC_DOUBLE, 0}, {0}};
    if (oc_given(run, "iterations"))
        return oc_run_fail(run, OC_ERROR_ARGUMENT,
                           "--delta runs until --tolerance is met; leave out --iterations");
    /* The mass is at least 1, and a further step would move twice what is held, at most. */
    struct state state = {.surfer = oc_surfer_of(run),
                          .threshold = oc_real(run, "tolerance") / 2 / oc_vertex_count(run)};
    const oc_program program = {.size = sizeof program,
                                .compute = pass_on,
                                .between = between,
                                .state = &state,
                                .saved_bytes = offsetof(struct state, surfer),
                                .value_bytes = sizeof(struct value),
                                .message_bytes = sizeof(double),
                                .delivery = OC_MAYBE_SOONER,
                                .combiner = OC_SUM_DOUBLE,
                                .weights = state.surfer.weighted,
                                .columns = columns};
    OC_TRY(oc_run_program(run, &program, NULL));
    oc_report_count(run, "iterations", state.steps);
    return OC_OK;
}
