/* The method of program.c on exact lengths, for negative weights that doubles would round. */
#include <math.h>
#include <string.h>

#include "../common/exact.h"
#include "lengths.h"
#include "sssp.h"

struct value {
    double distance;                      /* the length, rounded; NaN while that overflows */
    uint64_t length[OC_MOST_EXACT_WORDS]; /* only as many as the format has */
};

struct state {
    oc_vertex source;
    struct oc_lengths lengths;
};

enum {
    REACHED,
    OVERFLOWED
};

static bool take_best_offer(oc_self *self, struct oc_lengths lengths, uint64_t *length)
{
    const size_t size = lengths.format.words * sizeof *length;
    bool improved = false;
    for (const uint64_t *offer; (offer = oc_next_message(self, size));)
        if (oc_is_shorter(lengths, offer, length)) {
            memcpy(length, offer, size);
            improved = true;
        }
    return improved;
}

static void send_offers(oc_self *self, struct oc_lengths lengths, const uint64_t *length)
{
    uint64_t offer[OC_MOST_EXACT_WORDS];
    for (oc_edge_run edges; oc_next_edges(self, &edges);)
        for (uint32_t i = 0; i < edges.count; i++) {
            oc_extend(lengths, length, edges.weights[i], offer);
            oc_send(self, edges.neighbors[i], offer);
        }
}

static void relax(oc_self *self)
{
    const oc_superstep *superstep = self->superstep;
    const struct state *state = self->state;
    double *distance = self->value;
    uint64_t *length = (uint64_t *)self->value + 1;
    int64_t *top = oc_length_top(state->lengths, length);
    if (superstep->number == 0)
        *top = 0;
    else if (!take_best_offer(self, state->lengths, length))
        return;
    if ((double)superstep->number > superstep->total[REACHED] ||
        (self->vertex == state->source && *top < 0))
        *top = OC_UNBOUNDED_LENGTH;

    const double before = *distance;
    *distance = oc_distance_of(state->lengths, length);
    oc_aggregate(self, REACHED, before == INFINITY);
    oc_aggregate(self, OVERFLOWED, !!isnan(*distance) - !!isnan(before));
    send_offers(self, state->lengths, length);
}

oc_status oc_exact_sssp_program(oc_run *run)
{
    static const oc_value_column columns[] = {{"distance", OC_DOUBLE, 0}, {0}};
    struct state state = {.source = oc_one_vertex(run, "source")};
    OC_TRY(oc_measure_lengths(run, &state.lengths));
    const size_t size = state.lengths.format.words * sizeof(uint64_t);
    if (size > OC_MAX_MESSAGE_BYTES)
        return oc_run_fail(run, OC_ERROR_INPUT,
                           "these weights lie too far apart in size for vcore to find negative "
                           "cycles; use --engine psam");

    struct value initial = {.distance = INFINITY};
    *oc_length_top(state.lengths, initial.length) = OC_UNREACHED_LENGTH;
    const oc_vertices start = oc_vertex_list(&state.source, 1);
    const oc_program program = {.size = sizeof program,
                                .compute = relax,
                                .state = &state,
                                .value_bytes = offsetof(struct value, length) + size,
                                .message_bytes = size,
                                .initial = &initial,
                                .start = &start,
                                .delivery = OC_MAYBE_SOONER,
                                .weights = true,
                                .columns = columns};
    double totals[OC_AGGREGATORS];
    OC_TRY(oc_run_program(run, &program, totals));
    oc_report_count(run, "reached", (uint64_t)totals[REACHED]);
    return totals[OVERFLOWED] > 0 ? oc_refuse_overflow(run) : OC_OK;
}
