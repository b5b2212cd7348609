/* A pivot's component is what it both reaches and is reached from (Fleischer, Hendrickson and
 * Pinar, 2000).
 */
#include <string.h>

#include "open.h"
#include "reach.h"
#include "scc.h"

/* Each costs two small reads. More would also favour a few dense components over a giant. */
#define CANDIDATES 8

/* The loops over the bits take about as long for this many vertices as a list read in passing. */
#define VERTICES_PER_COST 256

/* One open vertex from each of some stretches of equally many. */
static uint32_t draw_candidates(const struct oc_open *open, oc_vertex *candidates)
{
    const uint64_t stride = oc_divide_up(open->count, CANDIDATES);
    uint64_t next = oc_random(oc_seed(open->run), open->count) % stride, passed = 0;
    uint32_t count = 0;
    for (uint32_t word = 0; word < oc_bit_words(open->linked); word++) {
        const unsigned members = oc_bit_count(open->bits[word]);
        if (passed + members <= next) {
            passed += members;
            continue;
        }
        OC_FOR_EACH_BIT (open->bits, word, v)
            if (passed++ == next) {
                candidates[count++] = (oc_vertex)v;
                next += stride;
            }
    }
    return count;
}

static oc_status choose_pivot(const struct oc_open *open, oc_vertex *pivot)
{
    oc_vertex candidates[CANDIDATES] = {0};
    const uint32_t count = draw_candidates(open, candidates);
    return oc_best_pivot(open->edges, oc_vertex_list(candidates, count), pivot);
}

static oc_status settle_component(struct oc_open *open, const uint64_t *component)
{
    oc_vertex leader = OC_NO_VERTEX;
    for (uint32_t word = 0; word < oc_bit_words(open->linked); word++)
        OC_FOR_EACH_BIT (component, word, v) {
            leader = (oc_vertex)oc_min(leader, v);
            OC_TRY(oc_settle(open, (oc_vertex)v, leader));
        }
    return OC_OK;
}

oc_status oc_settle_pivot(struct oc_open *open, uint64_t *cost)
{
    oc_run *run = open->run;
    uint64_t *component;
    oc_vertex pivot;
    OC_TRY(choose_pivot(open, &pivot));
    OC_TRY(oc_new_bits(run, &component, 0));
    memcpy(component, open->bits, oc_bits_bytes(run));
    *cost = open->linked / VERTICES_PER_COST;

    /* Backward first: in a crawl, the giant reaches nearly everything, and little reaches it. */
    OC_TRY(oc_keep_reached(run, pivot, OC_IN, component, cost));
    OC_TRY(oc_keep_reached(run, pivot, OC_OUT, component, cost));
    OC_TRY(settle_component(open, component));
    oc_run_free(run, component);
    return OC_OK;
}

uint64_t oc_settle_pivot_need(const oc_run *run)
{
    return oc_bits_bytes(run) + oc_keep_reached_need(run);
}
