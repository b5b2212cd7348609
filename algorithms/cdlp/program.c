/* Community detection by label propagation, as a vertex program.
 *
 * In each superstep a vertex takes the label that most of its neighbors sent, the smallest of
 * equals. No combiner can do that, so every message is kept. A vertex counts them in a hash table;
 * one that hears more different labels than the table holds has them sorted instead.
 */
#include <string.h>

#include "../common/census.h"
#include "cdlp.h"

#define MOST_BITS 15
#define FEW_MESSAGES 6

/* A vote is a count above the complement of a label, so the largest one wins. A slot of the table
 * is a vote, or 0. */
#define ONE_MORE ((uint64_t)1 << 32)

enum phase {
    PROPAGATING,
    ANSWERING,
    COUNTING
};

struct state {
    enum phase phase;
    uint64_t iterations;
};

static uint64_t vote_for(uint32_t label, const uint32_t *labels, size_t count)
{
    uint32_t times = 0;
#pragma omp simd reduction(+ : times)
    for (size_t i = 0; i < count; i++)
        times += labels[i] == label;
    return times * ONE_MORE | ~label;
}

/* Where communities have formed, any one label is likely to have a majority. 0 if it has none, and
 * the labels are too many to try each. */
static uint64_t vote_by_trying(const uint32_t *labels, size_t count)
{
    uint64_t best = vote_for(labels[0], labels, count);
    if (best / ONE_MORE > count / 2)
        return best;
    if (count > FEW_MESSAGES)
        return 0;
    for (size_t i = 1; i < count; i++) {
        const uint64_t vote = vote_for(labels[i], labels, count);
        best = vote > best ? vote : best;
    }
    return best;
}

/* Starts with the labels in hand, and goes on with the rest. 0 if the table grows too full. */
static uint64_t vote_by_table(oc_self *self, const uint32_t *labels, size_t count)
{
    const unsigned wanted = 2 + oc_bit_width(self->message_count);
    const unsigned bits = wanted < MOST_BITS ? wanted : MOST_BITS;
    const uint32_t mask = (1U << bits) - 1;
    uint64_t *slots = memset(self->scratch, 0, sizeof *slots << bits), best = 0;
    for (uint32_t room = mask / 3 * 2; count > 0; count = oc_next_messages(self, &labels))
        for (size_t i = 0; i < count; i++) {
            const uint32_t key = ~labels[i];
            const uint32_t hash = key * 0x9e3779b1U;
            uint32_t slot = (uint32_t)((uint64_t)hash << bits >> 32);
            while (((uint32_t)slots[slot] != key) & (slots[slot] != 0))
                slot = (slot + 1) & mask;
            if ((room -= slots[slot] == 0) == 0)
                return 0;
            const uint64_t vote = slots[slot] = (slots[slot] | key) + ONE_MORE;
            best = vote > best ? vote : best;
        }
    return best;
}

static uint64_t vote_by_sorting(oc_self *self)
{
    uint64_t best = 0, vote = 0;
    oc_sort_messages(self);
    OC_FOR_EACH_MESSAGE (self, uint32_t, label) {
        vote = ((uint32_t)vote == ~*label ? vote : ~*label) + ONE_MORE;
        best = vote > best ? vote : best;
    }
    return best;
}

static uint32_t most_frequent(oc_self *self)
{
    const uint32_t *labels;
    const size_t count = oc_next_messages(self, &labels);
    uint64_t vote = count == self->message_count ? vote_by_trying(labels, count) : 0;
    if (vote == 0)
        vote = vote_by_table(self, labels, count);
    return ~(uint32_t)(vote ? vote : vote_by_sorting(self));
}

static void compute(oc_self *self)
{
    const struct state *state = self->state;
    uint32_t *label = self->value;
    if (state->phase == COUNTING) {
        oc_census_count(self);
        return;
    }
    if (self->superstep->number == 0)
        *label = oc_rank(self);
    else if (self->message_count > 0)
        *label = most_frequent(self);
    if (state->phase == ANSWERING)
        oc_census_answer(self, *label);
    else
        oc_send_to_neighbors(self, label);
}

static void between(oc_superstep *next, void *shared)
{
    struct state *state = shared;
    if (state->phase != PROPAGATING) {
        state->phase = COUNTING;
    } else if (next->number == state->iterations || next->quiet) {
        state->phase = ANSWERING;
        oc_census_begin(next);
    }
}

oc_status oc_cdlp_program(oc_run *run)
{
    static const oc_value_column columns[] = {{"label", OC_RANK, 0}, {0}};
    const uint64_t iterations = (uint64_t)oc_integer(run, "iterations");
    struct state state = {iterations > 0 ? PROPAGATING : ANSWERING, iterations};
    const oc_program program = {.size = sizeof program,
                                .compute = compute,
                                .between = between,
                                .state = &state,
                                .saved_bytes = sizeof state.phase,
                                .value_bytes = sizeof(uint32_t),
                                .message_bytes = sizeof(uint32_t),
                                .neighborhood = OC_OUT_AND_IN,
                                .aggregations = {[OC_CENSUS_LARGEST] = OC_MAX},
                                .scratch_bytes = sizeof(uint64_t) << MOST_BITS,
                                .columns = columns};
    double totals[OC_AGGREGATORS];
    OC_TRY(oc_run_program(run, &program, totals));
    oc_report_count(run, "communities", (uint64_t)totals[OC_CENSUS_CLASSES]);
    return OC_OK;
}
