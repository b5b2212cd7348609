/* Connected components as a vertex program.
 *
 * Passing the smallest rank around reads a list again each time its label falls. So one component,
 * that of the first vertex and mostly the giant, is first flooded, which reads each list once; only
 * the others pass labels (after Multistep, by Slota, Rajamanickam and Madduri, 2014).
 */
#include <math.h>

#include "../common/census.h"
#include "wcc.h"

#define UNLABELED UINT32_MAX
#define FLOODED (UINT32_MAX - 1)

enum phase {
    FLOODING,
    LABELING,
    ANSWERING,
    COUNTING
};

enum {
    FLOOD_LABEL,
    FLOOD_SIZE
};

static void flood(oc_self *self, uint32_t *label)
{
    if (*label == FLOODED)
        return;
    *label = FLOODED;
    oc_aggregate(self, FLOOD_SIZE, 1);
    oc_send_to_neighbors(self, &(uint32_t){0});
}

static void pass_label(oc_self *self, uint32_t *label)
{
    if (*label == FLOODED) {
        oc_aggregate(self, FLOOD_LABEL, oc_rank(self));
        return;
    }
    uint32_t least = *label == UNLABELED ? oc_rank(self) : *label;
    OC_FOR_EACH_MESSAGE (self, uint32_t, offer)
        least = *offer < least ? *offer : least;
    if (least < *label) {
        *label = least;
        oc_send_to_neighbors(self, label);
    }
}

static void compute(oc_self *self)
{
    const enum phase phase = *(const enum phase *)self->state;
    uint32_t *label = self->value;
    if (phase == FLOODING)
        flood(self, label);
    else if (phase == LABELING)
        pass_label(self, label);
    else if (phase == COUNTING)
        oc_census_count(self);
    else if (*label == FLOODED)
        *label = (uint32_t)self->superstep->total[FLOOD_LABEL];
    else
        oc_census_answer(self, *label);
}

static void between(oc_superstep *next, void *state)
{
    enum phase *phase = state;
    if (*phase == COUNTING || (*phase != ANSWERING && !next->quiet))
        return;
    ++*phase;
    next->wake_all = *phase == LABELING;
    if (*phase == ANSWERING)
        oc_census_begin(next);
}

oc_status oc_wcc_program(oc_run *run)
{
    if (oc_given(run, "thresholds"))
        return oc_wcc_thresholds_program(run);
    static const oc_value_column columns[] = {{"label", OC_RANK, 0}, {0}};
    const bool any = oc_vertex_count(run) > 0;
    const oc_vertices start = oc_vertex_range(0, any);
    enum phase phase = FLOODING;
    const oc_program program = {
        .size = sizeof program,
        .compute = compute,
        .between = between,
        .state = &phase,
        .saved_bytes = sizeof phase,
        .value_bytes = sizeof(uint32_t),
        .message_bytes = sizeof(uint32_t),
        .initial = &(uint32_t){UNLABELED},
        .start = &start,
        .neighborhood = OC_OUT_AND_IN,
        .delivery = OC_MAYBE_SOONER,
        .aggregations = {[FLOOD_LABEL] = OC_MIN, [OC_CENSUS_LARGEST] = OC_MAX},
        .combiner = OC_MIN_UINT32,
        .columns = columns};
    double totals[OC_AGGREGATORS];
    OC_TRY(oc_run_program(run, &program, totals));
    oc_report_count(run, "components", (uint64_t)totals[OC_CENSUS_CLASSES] + any);
    oc_report_count(run, "largest", (uint64_t)fmax(totals[FLOOD_SIZE], totals[OC_CENSUS_LARGEST]));
    return OC_OK;
}
