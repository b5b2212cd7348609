/* The components at several thresholds of weight, as one vertex program.
 *
 * A vertex has a word for each level. What is connected at one level is so at all later ones, so an
 * offer names only its first level, and a message is as short for many thresholds as for one.
 *
 * Passing the least rank around would change a word once for each hop where ids ascend along a
 * path. So each component first elects a leader by the least scrambled number, which changes a word
 * about log n times, as the minimum of a random sequence changes. Members then tell their leaders
 * their ranks, and ask for the least.
 */
#include "wcc.h"

/* Multiplying by the golden ratio spreads small keys evenly, and vertex 0, often a hub, wins. */
#define SCRAMBLE 0x9E3779B1U
#define UNSCRAMBLE 0x0E8B2F51U
_Static_assert((SCRAMBLE) * (UNSCRAMBLE) == 1, "a key must lead back to its vertex");

enum phase {
    ELECTING,
    TELLING,
    ASKING,
    REPLYING,
    ADOPTING
};

struct state {
    enum phase phase;
    struct oc_thresholds thresholds;
};

struct message {
    uint32_t word; /* a key or a rank on offer, or the vertex that asks */
    uint32_t level;
};

/* Returns a bit for each level whose word fell. Words never rise from one level to the next. */
static uint32_t take_offers(oc_self *self, uint32_t *words, unsigned count)
{
    uint32_t fallen = 0;
    OC_FOR_EACH_MESSAGE (self, struct message, offer)
        for (unsigned level = offer->level; level < count && offer->word < words[level]; level++) {
            words[level] = offer->word;
            fallen |= 1U << level;
        }
    return fallen;
}

/* Whether a level needs a message of its own, among those from `first` on. */
static bool opens_run(const uint32_t *words, unsigned first, unsigned level)
{
    return level == first || words[level] != words[level - 1];
}

static void fill(uint32_t *words, unsigned count, uint32_t word)
{
    for (unsigned level = 0; level < count; level++)
        words[level] = word;
}

static void elect(oc_self *self, const struct oc_thresholds *thresholds, uint32_t *keys)
{
    const bool starts = self->superstep->number == 0;
    if (starts)
        fill(keys, thresholds->count, self->vertex * SCRAMBLE);
    const uint32_t fallen = starts ? UINT32_MAX : take_offers(self, keys, thresholds->count);
    for (oc_edge_run edges; fallen && oc_next_edges(self, &edges);)
        for (uint32_t i = 0; i < edges.count; i++) {
            const oc_vertex to = edges.neighbors[i];
            const unsigned first = oc_level_of(thresholds, edges.weights[i]);
            for (unsigned level = first; level < thresholds->count; level++)
                if ((fallen >> level & 1) && opens_run(keys, first, level) &&
                    keys[level] < to * SCRAMBLE)
                    oc_send(self, to, &(struct message){keys[level], level});
        }
}

static void send_to_leaders(oc_self *self, const uint32_t *keys, unsigned count, uint32_t word)
{
    for (unsigned level = 0; level < count; level++)
        if (opens_run(keys, 0, level) && keys[level] * UNSCRAMBLE != self->vertex)
            oc_send(self, keys[level] * UNSCRAMBLE, &(struct message){word, level});
}

static void reply(oc_self *self, const uint32_t *ranks, unsigned count)
{
    OC_FOR_EACH_MESSAGE (self, struct message, question)
        for (unsigned level = question->level; level < count; level++)
            if (opens_run(ranks, question->level, level))
                oc_send(self, question->word, &(struct message){ranks[level], level});
}

static void compute(oc_self *self)
{
    const struct state *state = self->state;
    const unsigned count = state->thresholds.count;
    uint32_t *words = self->value;
    if (state->phase == ELECTING) {
        elect(self, &state->thresholds, words);
    } else if (state->phase == TELLING) {
        send_to_leaders(self, words, count, oc_rank(self));
    } else if (state->phase == ASKING) {
        /* The keys have done their work, and ranks take their place. */
        send_to_leaders(self, words, count, self->vertex);
        fill(words, count, oc_rank(self));
        take_offers(self, words, count);
    } else if (state->phase == REPLYING) {
        reply(self, words, count);
    } else {
        take_offers(self, words, count);
    }
}

static void between(oc_superstep *next, void *state)
{
    enum phase *phase = &((struct state *)state)->phase;
    if (*phase == ADOPTING || (*phase == ELECTING && !next->quiet))
        return;
    ++*phase;
    next->wake_all = *phase == TELLING || *phase == ASKING;
    next->delivery = OC_NEXT_SUPERSTEP;
}

oc_status oc_wcc_thresholds_program(oc_run *run)
{
    struct state state = {.phase = ELECTING};
    const struct oc_thresholds *thresholds = &state.thresholds;
    oc_value_column columns[OC_MAX_VALUES + 1] = {{0}};
    OC_TRY(oc_read_thresholds(run, &state.thresholds));
    for (unsigned i = 0; i < thresholds->count; i++)
        columns[i] = (oc_value_column){thresholds->names[i], OC_RANK,
                                       thresholds->levels[i] * sizeof(uint32_t)};
    const oc_program program = {.size = sizeof program,
                                .compute = compute,
                                .between = between,
                                .state = &state,
                                .saved_bytes = sizeof state.phase,
                                .value_bytes = thresholds->count * sizeof(uint32_t),
                                .message_bytes = sizeof(struct message),
                                .neighborhood = OC_OUT_AND_IN,
                                .delivery = OC_MAYBE_SOONER,
                                .weights = true,
                                .columns = columns};
    return oc_run_program(run, &program, NULL);
}
