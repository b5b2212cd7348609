/* PageRank by changes alone, after the form in the PartitionedVC paper.
 *
 * A vertex holds the difference between its score and the score that its neighbors last heard of,
 * and passes that on only if it is large for the edges that it would cost. What is not damped, or
 * has no edge to follow, restarts. So gains and losses sum to 0, and cancel as fast as the walk
 * mixes, where changes of one sign would fade only by the damping. The sum of the scores drifts
 * while changes are held, and they are scaled to 1 in the end.
 *
 * What is held in all is what an exact step would change. Supersteps that send nothing measure it,
 * and take out what rounding has added to its sum.
 */
#include <float.h>

#include "pagerank.h"
#include "shares.h"

/* At most this part of all change is held back. Below a half, every superstep gains. With 0.45,
 * kronecker:18 sends a quarter less, but most graphs take more supersteps, and read more blocks. */
#define HELD_PART 0.2

/* How much of the change a superstep is taken to leave, until two in a row have shown it. Too low
 * a guess costs a superstep without edges, and too high a guess one with them. */
#define FIRST_RATE 0.25
#define HOPE 0.9

/* Checkpoints hold the values, the first fields of the state, and MASS. */
struct value {
    double score, held, out_weight;
};

enum phase {
    /* Only from a checkpoint of release 779c532, whose changes were all gains, and whose vertices
     * slept. It takes in the messages, and measuring then brings the sum of the changes to 0. */
    ADOPTING,
    SCALING,
    PASSING,
    MEASURING
};

struct state {
    uint32_t steps;
    float change; /* in the last superstep, if that was PASSING; else 0 */
    uint8_t phase;
    float threshold; /* for each edge */
    struct oc_surfer surfer;
    double tolerance, arcs;
};

enum {
    MASS,
    RESTARTING,
    CHANGE
};

static void pass_on(oc_self *self, const struct oc_surfer *surfer, double change)
{
    struct value *value = self->value;
    const bool shared = oc_share(self, surfer, surfer->damping * change, value->out_weight);
    oc_aggregate(self, RESTARTING, shared ? (1 - surfer->damping) * change : change);
    value->held -= change;
}

static void take_in(oc_self *self, const struct oc_surfer *surfer)
{
    struct value *value = self->value;
    double received = oc_sum_of_messages(self);
    if (oc_restarts_at(surfer, self->vertex))
        received += self->superstep->latest[RESTARTING] / surfer->restarts;
    value->score += received;
    value->held += received;
    oc_aggregate(self, MASS, received);
    oc_aggregate(self, CHANGE, fabs(value->held));
}

static bool is_worth_passing(oc_self *self, const struct state *state)
{
    const struct value *value = self->value;
    const double degree = state->surfer.weighted ? (double)oc_degree(self) : value->out_weight;
    return fabs(value->held) > state->threshold * degree;
}

static void compute(oc_self *self)
{
    const struct state *state = self->state;
    const struct oc_surfer *surfer = &state->surfer;
    struct value *value = self->value;
    if (self->superstep->number == 0) {
        value->out_weight = oc_out_weight(self, surfer);
        if (oc_restarts_at(surfer, self->vertex))
            pass_on(self, surfer, 1 / surfer->restarts);
    } else if (state->phase == SCALING) {
        value->score = fmax(value->score, 0) / self->superstep->total[MASS];
    } else {
        take_in(self, surfer);
        if (state->phase == MEASURING)
            oc_aggregate(self, RESTARTING, -value->held);
        else if (state->phase == PASSING && is_worth_passing(self, state))
            pass_on(self, surfer, value->held);
    }
}

static void between(oc_superstep *next, void *shared)
{
    struct state *state = shared;
    const enum phase last = state->phase;
    next->wake_all = last != SCALING;
    if (last == SCALING || next->number == 1)
        return;
    const double change = next->latest[CHANGE], goal = state->tolerance * next->total[MASS];
    double expected = change;
    if (last == PASSING) {
        const double rate = state->change > 0 ? change / state->change : FIRST_RATE;
        const bool stalled = rate > (1 + state->surfer.damping) / 2;
        expected *= rate;
        state->phase = stalled || HOPE * expected <= goal ? MEASURING : PASSING;
    } else if (last == MEASURING) {
        state->phase = change + fabs(next->latest[RESTARTING]) <= goal ? SCALING : PASSING;
        state->steps = (uint32_t)(next->number - 1);
    } else {
        state->phase = MEASURING;
    }
    state->change = last == PASSING ? (float)change : 0;
    state->threshold = (float)(HELD_PART * expected / state->arcs);
}

oc_status oc_pagerank_delta_program(oc_run *run)
{
    static const oc_value_column columns[] = {{"score", OC_DOUBLE, 0}, {0}};
    if (oc_given(run, "iterations"))
        return oc_run_fail(run, OC_ERROR_ARGUMENT,
                           "--delta runs until --tolerance is met; leave out --iterations");
    struct state state = {.phase = PASSING,
                          .surfer = oc_surfer_of(run),
                          .tolerance = fmax(oc_real(run, "tolerance"), DBL_EPSILON),
                          .arcs = fmax((double)oc_run_shape(run)->arcs, 1)};
    const oc_program program = {.size = sizeof program,
                                .compute = compute,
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
