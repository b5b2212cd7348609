/* Coreness as a vertex program, by peeling.
 *
 * The clock is k. A vertex with at most k neighbors left has coreness k, and tells its neighbors
 * that they have one fewer. Any other sets an alarm for the k that would peel it as it stands. Each
 * list is read once, and no edge is deleted: examples/peel.c shows that way.
 */
#include "kcore.h"

struct value {
    uint32_t degree; /* what is left of it; once peeled, the coreness */
    uint32_t peeled;
};

enum {
    MAX_CORE
};

static void peel(oc_self *self)
{
    const uint32_t k = self->superstep->clock;
    struct value *value = self->value;
    if (value->peeled)
        return;
    if (self->superstep->number == 0)
        value->degree = (uint32_t)oc_degree(self);
    OC_FOR_EACH_MESSAGE (self, uint32_t, lost)
        value->degree -= *lost;
    if (value->degree > k) {
        oc_set_alarm(self, value->degree);
        return;
    }
    *value = (struct value){k, true};
    oc_aggregate(self, MAX_CORE, k);
    oc_send_to_neighbors(self, &(uint32_t){1});
}

oc_status oc_kcore_program(oc_run *run)
{
    static const oc_value_column columns[] = {
        {"coreness", OC_UINT32, offsetof(struct value, degree)}, {0}};
    const oc_program program = {.size = sizeof program,
                                .compute = peel,
                                .value_bytes = sizeof(struct value),
                                .message_bytes = sizeof(uint32_t),
                                .neighborhood = OC_SIMPLE_UNDIRECTED,
                                .delivery = OC_MAYBE_SOONER,
                                .aggregations = {[MAX_CORE] = OC_MAX},
                                .combiner = OC_SUM_UINT32,
                                .columns = columns};
    double totals[OC_AGGREGATORS];
    OC_TRY(oc_run_program(run, &program, totals));
    oc_report_count(run, "max_core", totals[MAX_CORE] > 0 ? (uint64_t)totals[MAX_CORE] : 0);
    return OC_OK;
}
