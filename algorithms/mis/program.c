/* A maximal independent set as a vertex program: the greedy set in a random order, found in Luby's
 * rounds (Blelloch, Fineman and Shun, 2012).
 *
 * In even supersteps the undecided announce their priorities. In odd ones, those who come before
 * all their undecided neighbors join the set, and tell them to leave.
 */
#include "../common/priority.h"
#include "mis.h"

struct value {
    uint8_t member, excluded;
};

enum {
    SIZE
};

static void decide(oc_self *self)
{
    struct value *value = self->value;
    if (value->member || value->excluded)
        return;
    if (self->superstep->number % 2 == 0 && self->message_count > 0) {
        value->excluded = true;
        return;
    }
    /* The last priority of all is the combiner's identity; it stops nobody, heard or not. */
    const uint32_t priority = oc_priority(*(const uint64_t *)self->state, oc_rank(self));
    if (self->superstep->number % 2 == 0) {
        oc_send_to_neighbors(self, &priority);
        oc_stay_active(self);
        return;
    }
    OC_FOR_EACH_MESSAGE (self, uint32_t, other)
        if (*other < priority) {
            oc_stay_active(self);
            return;
        }
    value->member = true;
    oc_aggregate(self, SIZE, 1);
    oc_send_to_neighbors(self, &(uint32_t){0});
}

oc_status oc_mis_program(oc_run *run)
{
    static const oc_value_column columns[] = {{"member", OC_UINT8, offsetof(struct value, member)},
                                              {0}};
    uint64_t salt = oc_priority_salt(oc_seed(run));
    const oc_program program = {.size = sizeof program,
                                .compute = decide,
                                .state = &salt,
                                .value_bytes = sizeof(struct value),
                                .message_bytes = sizeof(uint32_t),
                                .neighborhood = OC_SIMPLE_UNDIRECTED,
                                .combiner = OC_MIN_UINT32,
                                .columns = columns};
    double totals[OC_AGGREGATORS];
    OC_TRY(oc_run_program(run, &program, totals));
    oc_report_count(run, "size", (uint64_t)totals[SIZE]);
    return OC_OK;
}
