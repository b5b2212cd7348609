/* Greedy coloring as a vertex program (Jones and Plassmann, 1993).
 *
 * A vertex counts the neighbors whose turn comes before its own, waits for their colors, and takes
 * the first that none of them has. So that a value has a fixed size, colors are given out a palette
 * at a time: a vertex that finds its palette used up says so, and takes part in the next one. The
 * order in which colors arrive does not matter, so they may be late.
 */
#include "../common/priority.h"
#include "coloring.h"

#define PALETTE 128
#define UNCOLORED UINT32_MAX

struct value {
    uint32_t color;
    uint32_t waiting;             /* for this many earlier neighbors */
    uint64_t taken[PALETTE / 64]; /* before that is known, the first holds the vertex's turn */
};

enum phase {
    ANNOUNCING,
    COMPARING,
    CHOOSING
};

struct state {
    enum phase phase;
    uint32_t first_color;
    double passed; /* in earlier palettes */
    uint64_t salt;
};

enum {
    COLORS,
    PASSED
};

static void choose(oc_self *self, struct value *value)
{
    const struct state *state = self->state;
    uint64_t choice = 0;
    while (choice < PALETTE && value->taken[choice / 64] >> choice % 64 & 1)
        choice++;
    if (choice < PALETTE) {
        value->color = state->first_color + (uint32_t)choice;
        oc_aggregate(self, COLORS, value->color + 1.0);
    } else {
        oc_aggregate(self, PASSED, 1);
    }
    oc_send_to_neighbors(self, &choice);
}

static void announce(oc_self *self, struct value *value)
{
    const struct state *state = self->state;
    const uint32_t rank = oc_rank(self), degree = (uint32_t)oc_degree(self);
    value->taken[0] = (uint64_t)oc_coloring_turn(state->salt, rank, degree) << 32 | rank;
    oc_send_to_neighbors(self, value->taken);
    oc_stay_active(self);
}

static void compare(oc_self *self, struct value *value)
{
    uint32_t earlier = 0;
    OC_FOR_EACH_MESSAGE (self, uint64_t, turn)
        earlier += *turn < value->taken[0];
    *value = (struct value){UNCOLORED, earlier, {0}};
    if (earlier == 0)
        choose(self, value);
}

/* Later neighbors wait for this vertex, so whatever it hears while it waits is from earlier ones.
 */
static void listen(oc_self *self, struct value *value)
{
    OC_FOR_EACH_MESSAGE (self, uint64_t, choice)
        if (*choice < PALETTE)
            value->taken[*choice / 64] |= (uint64_t)1 << *choice % 64;
    value->waiting -= (uint32_t)self->message_count;
    if (value->waiting == 0)
        choose(self, value);
}

static void compute(oc_self *self)
{
    const struct state *state = self->state;
    struct value *value = self->value;
    if (value->color != UNCOLORED)
        return;
    if (state->phase == ANNOUNCING)
        announce(self, value);
    else if (state->phase == COMPARING)
        compare(self, value);
    else if (value->waiting > 0)
        listen(self, value);
}

static void between(oc_superstep *next, void *shared)
{
    struct state *state = shared;
    state->phase = state->phase == ANNOUNCING ? COMPARING : CHOOSING;
    if (next->quiet && next->total[PASSED] > state->passed) {
        *state = (struct state){ANNOUNCING, state->first_color + PALETTE, next->total[PASSED],
                                state->salt};
        next->wake_all = true;
    }
    next->delivery = state->phase == CHOOSING ? OC_ANY_TIME : OC_NEXT_SUPERSTEP;
}

oc_status oc_coloring_program(oc_run *run)
{
    static const oc_value_column columns[] = {{"color", OC_UINT32, offsetof(struct value, color)},
                                              {0}};
    struct state state = {.salt = oc_priority_salt(oc_seed(run))};
    const oc_program program = {.size = sizeof program,
                                .compute = compute,
                                .between = between,
                                .state = &state,
                                .saved_bytes = sizeof state,
                                .value_bytes = sizeof(struct value),
                                .message_bytes = sizeof(uint64_t),
                                .initial = &(struct value){.color = UNCOLORED},
                                .neighborhood = OC_SIMPLE_UNDIRECTED,
                                .aggregations = {[COLORS] = OC_MAX},
                                .columns = columns};
    double totals[OC_AGGREGATORS];
    OC_TRY(oc_run_program(run, &program, totals));
    oc_report_count(run, "colors", totals[COLORS] > 0 ? (uint64_t)totals[COLORS] : 0);
    return OC_OK;
}
