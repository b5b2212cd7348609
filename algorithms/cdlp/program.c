/* Community detection by label propagation, as a vertex program.
 *
 * In each round a vertex takes the label that most of its neighbors have, the smallest of equals.
 * While many labels change, a round is one superstep, in which every vertex sends its own.
 *
 * Once few do, only changes are sent, as in the PartitionedVC paper. That keeps the last label of
 * each edge; here a vertex keeps just its lead, which is how many votes any rival could gain on its
 * label and still lose, or fewer. A neighbor that changes to that label adds 1, and any other
 * change takes off 2. Only a vertex whose lead is used up asks its neighbors for their labels.
 *
 * Many vertices end up swapping two labels for ever. So a long run keeps one label and lead for
 * the even rounds and one for the odd, and a change is a difference from two rounds before.
 */
#include "../common/census.h"
#include "cdlp.h"
#include "program_votes.h"

/* Changes alone are sent once they take less than this part of the arcs. At 0.28 of the web graph
 * cnr-2000, they leave so many vertices in doubt that a broadcast follows anyway. */
#define FEW_CHANGES 0.2

/* Asking takes two messages an arc, and a reply has three times the bytes of a broadcast's. */
#define FEW_DOUBTS 0.25

/* On the graphs in the manual, changes are few from the sixth round at best. A run that ends soon
 * after would page a second word for nothing. */
#define SHORT_RUN 7

#define MOST_PAUSES ((1U << 28) - 1)

/* Checkpoints hold these numbers. */
enum phase {
    BROADCASTING, /* vote, and send the label */
    ANSWERING,    /* vote, and begin the census */
    COUNTING,
    ANNOUNCING, /* vote, and send the label if it changed */
    DOUBTING,   /* count the changes against the lead */
    ASKING,     /* those in doubt send their numbers */
    REPLYING,
    REMINDING, /* too many are in doubt, so all send their labels */
    RELAPSING  /* the same, when changes are many again */
};

/* A value is `period` words, which the rounds take in turn. Each is a label, and a lead in the bits
 * that labels do not need. */
struct state {
    struct {
        uint32_t phase : 4;
        uint32_t pauses : 28; /* supersteps without a vote */
    } saved;
    unsigned period, label_bits;
    uint32_t label_mask;
    uint64_t iterations;
    double arcs;
    oc_mode_finder *mode;
};

/* Each sums the degrees of some vertices. */
enum {
    CHANGED,
    IN_DOUBT
};

static uint32_t *word_of(const oc_self *self, uint64_t round)
{
    const struct state *state = self->state;
    return (uint32_t *)self->value + (round & (state->period - 1));
}

static uint32_t label_in(const oc_self *self, uint64_t round)
{
    const struct state *state = self->state;
    return *word_of(self, round) & state->label_mask;
}

static uint32_t pack(const struct state *state, uint32_t label, uint64_t lead)
{
    return (uint32_t)oc_min(lead << state->label_bits, ~state->label_mask) | label;
}

/* Nearly every label changes in round 1, and the last two rounds have no choice to make. */
static bool counts_changes(const struct state *state, uint64_t round)
{
    return round > 1 && round + 1 < state->iterations;
}

static void doubt(oc_self *self, uint64_t round)
{
    const struct state *state = self->state;
    const uint32_t label = label_in(self, round);
    uint32_t *word = word_of(self, round);
    int64_t lead = (int64_t)*word >> state->label_bits;
    OC_FOR_EACH_MESSAGE (self, uint32_t, changed)
        lead += *changed == label ? 1 : -2;
    oc_aggregate(self, CHANGED, (double)self->message_count);
    if (lead >= 0) {
        *word = pack(state, label, (uint64_t)lead);
    } else {
        oc_aggregate(self, IN_DOUBT, (double)oc_degree(self));
        oc_stay_active(self);
    }
}

static void broadcast(oc_self *self, uint64_t round)
{
    const struct state *state = self->state;
    uint32_t *word = word_of(self, round);
    if (round == 0) {
        *word = *word_of(self, 1) = oc_rank(self);
    } else if (self->message_count > 0) {
        const uint32_t winner = oc_elect(self, state->mode);
        if (counts_changes(state, round) && winner != label_in(self, round))
            oc_aggregate(self, CHANGED, (double)self->message_count);
        *word = winner;
    }
    oc_send_to_neighbors(self, word);
}

static void announce(oc_self *self, uint64_t round)
{
    const struct state *state = self->state;
    uint64_t lead;
    const uint32_t winner = oc_elect_with_lead(self, state->mode, &lead);
    if (winner != label_in(self, round))
        oc_send_to_neighbors(self, &winner);
    *word_of(self, round) = pack(state, winner, lead);
}

static void answer(oc_self *self)
{
    const struct state *state = self->state;
    uint32_t *label = self->value;
    if (self->superstep->number == 0)
        *label = oc_rank(self);
    else if (self->message_count > 0)
        *label = oc_elect(self, state->mode);
    else
        *label = label_in(self, state->iterations);
    oc_census_answer(self, *label);
}

static void compute(oc_self *self)
{
    const struct state *state = self->state;
    const uint64_t round = self->superstep->number - state->saved.pauses;
    switch ((enum phase)state->saved.phase) {
    case BROADCASTING:
        broadcast(self, round);
        break;
    case ANSWERING:
        answer(self);
        break;
    case COUNTING:
        oc_census_count(self);
        break;
    case ANNOUNCING:
        announce(self, round);
        break;
    case DOUBTING:
        doubt(self, round + 1);
        break;
    case ASKING:
        oc_send_to_neighbors(self, &self->vertex);
        break;
    case REPLYING:
        OC_FOR_EACH_MESSAGE (self, oc_vertex, asker)
            oc_send(self, *asker, &(uint32_t){label_in(self, round)});
        break;
    case REMINDING:
    case RELAPSING:
        oc_send_to_neighbors(self, &(uint32_t){label_in(self, round)});
        break;
    }
}

/* Once no label changes, or none is in doubt, the words hold those of all later rounds. */
static enum phase phase_after(const struct state *state, const oc_superstep *next)
{
    const enum phase last = state->saved.phase;
    const uint64_t round = next->number - state->saved.pauses;
    const bool few_changes = next->latest[CHANGED] < FEW_CHANGES * state->arcs;
    if (last == ANSWERING || last == COUNTING)
        return COUNTING;
    if (next->quiet)
        return ANSWERING;
    if (last == ANNOUNCING)
        return DOUBTING;
    if (last == DOUBTING && next->latest[IN_DOUBT] < FEW_DOUBTS * state->arcs)
        return ASKING;
    if (last == DOUBTING)
        return few_changes ? REMINDING : RELAPSING;
    if (last == ASKING)
        return REPLYING;
    if (round == state->iterations)
        return ANSWERING;
    const bool calm = last == REPLYING || last == REMINDING ||
                      (last == BROADCASTING && counts_changes(state, round - 1) && few_changes);
    return calm && state->saved.pauses + 3U <= MOST_PAUSES ? ANNOUNCING : BROADCASTING;
}

static void between(oc_superstep *next, void *shared)
{
    struct state *state = shared;
    const enum phase last = state->saved.phase, phase = phase_after(state, next);
    state->saved.phase = phase;
    state->saved.pauses += phase >= DOUBTING;
    next->wake_all =
        phase == REMINDING || phase == RELAPSING || (phase == BROADCASTING && last == REPLYING);
    if (phase == ANSWERING)
        oc_census_begin(next);
}

oc_status oc_cdlp_program(oc_run *run)
{
    static const oc_value_column columns[] = {{"label", OC_RANK, 0}, {0}};
    const oc_shape *shape = oc_run_shape(run);
    const uint64_t iterations = (uint64_t)oc_integer(run, "iterations");
    const unsigned label_bits = oc_bit_width(shape->vertices);
    /* Checkpoints of release 779c532 have one word a vertex, and must still resume. */
    const bool narrow = iterations <= SHORT_RUN || oc_given(run, "checkpoint");
    struct state state = {.saved.phase = iterations > 0 ? BROADCASTING : ANSWERING,
                          .period = narrow ? 1 : 2,
                          .label_bits = label_bits,
                          .label_mask = (uint32_t)((1ULL << label_bits) - 1),
                          .iterations = iterations,
                          .arcs = (double)shape->arcs * (shape->directed ? 2 : 1),
                          .mode = oc_run_mode_finder(run)};
    const oc_program program = {.size = sizeof program,
                                .compute = compute,
                                .between = between,
                                .state = &state,
                                .saved_bytes = sizeof state.saved,
                                .value_bytes = state.period * sizeof(uint32_t),
                                .message_bytes = sizeof(uint32_t),
                                .neighborhood = OC_OUT_AND_IN,
                                .aggregations = {[OC_CENSUS_LARGEST] = OC_MAX},
                                .scratch_bytes = oc_election_bytes(),
                                .columns = columns};
    double totals[OC_AGGREGATORS];
    OC_TRY(oc_run_program(run, &program, totals));
    oc_report_count(run, "communities", (uint64_t)totals[OC_CENSUS_CLASSES]);
    return OC_OK;
}
