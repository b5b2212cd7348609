/* The weight from one vertex to each label among its neighbours, in a hash table that is as small
 * as the list allows. */
#ifndef OC_ALGORITHMS_LEIDEN_TALLY_H
#define OC_ALGORITHMS_LEIDEN_TALLY_H

#include "../common/specialized.h"
#include "level.h"

/* The top bits of a product with this spread near labels far apart. */
#define OC_GOLDEN_WORD 0x9e3779b1U

struct oc_tally {
    uint64_t held; /* the weight to the vertex's own label, which has no entry */
    uint32_t count, shift;
    uint32_t *keys;   /* by slot: a label plus 1, or 0 */
    uint64_t *sums;   /* by slot */
    uint32_t *filled; /* the slots in use */
};

/* The labels as a worker sees them. In its own tile it sees its own changes. */
struct oc_labeling {
    const uint32_t *settled, *proposed;
    oc_vertex first, count;
    /* If the weight to the own label beats all the rest by this much, the rest may go uncounted. */
    double safe_lead;
    const uint32_t *bounds; /* if set, only the neighbours with the vertex's own entry count */
};

oc_status oc_tally_open(oc_run *run, struct oc_tally *tally);
uint64_t oc_tally_bytes(const oc_run *run);

/* A short list gets far more slots than it needs: a collision costs a mispredicted branch. */
static inline void oc_tally_begin(struct oc_tally *tally, uint32_t arcs)
{
    tally->held = tally->count = 0;
    tally->shift = 32 - (uint32_t)oc_max(oc_bit_width(arcs) + 1, arcs < 64 ? 10 : 11);
}

static inline void oc_tally_add(struct oc_tally *tally, uint32_t label, uint64_t weight)
{
    const uint32_t key = label + 1;
    uint32_t slot = key * OC_GOLDEN_WORD >> tally->shift, found;
    /* One branch for "neither free nor ours", which is rare where each alone is a toss-up. */
    while (found = tally->keys[slot], (uint64_t)found * (found ^ key))
        slot = (slot + 1) & UINT32_MAX >> tally->shift;
    tally->keys[slot] = key;
    tally->sums[slot] += weight;
    OC_APPEND_IF(tally->filled, tally->count, slot, found == 0);
}

/* Removes the entry that was made `index`th, and gives its label and sum. */
static inline uint64_t oc_tally_take(const struct oc_tally *tally, uint32_t index, uint32_t *label)
{
    const uint32_t slot = tally->filled[index];
    const uint64_t sum = tally->sums[slot];
    *label = tally->keys[slot] - 1;
    tally->keys[slot] = 0;
    tally->sums[slot] = 0;
    return sum;
}

static inline uint32_t oc_label_of(const struct oc_labeling *labels, oc_vertex vertex)
{
    return (vertex - labels->first < labels->count ? labels->proposed : labels->settled)[vertex];
}

/* After a pass or two, most arcs lead to the vertex's own label. They are sifted out first. */
SPECIALIZED void oc_tally_arcs(struct oc_tally *shared, const struct oc_list *list,
                               struct oc_labeling labels, const uint64_t *weights)
{
    struct oc_tally tally = *shared;
    const uint32_t own = labels.settled[list->vertex];
    const uint32_t bound = labels.bounds ? labels.bounds[list->vertex] : 0;
    uint64_t held = 0, all = list->count;
    for (uint32_t i = 0; weights && i < list->count; i++)
        all += weights[i] - 1;
    for (uint32_t first = 0; first < list->count; first += OC_CHUNK_EDGES) {
        const uint32_t end = (uint32_t)oc_min(first + OC_CHUNK_EDGES, list->count);
        uint32_t others[OC_CHUNK_EDGES], places[OC_CHUNK_EDGES], kept = 0;
        for (uint32_t i = first; i < end; i++) {
            const oc_vertex *neighbor = list->neighbors + i;
            const bool counts =
                !labels.bounds || OC_VALUE_IN_TURN(labels.bounds, neighbor) == bound;
            oc_expect_values(labels.settled, sizeof own, neighbor + OC_BATCH_SLACK / 2, 1, false);
            const uint32_t label = oc_label_of(&labels, *neighbor);
            const bool holds = (label == own) & (*neighbor != list->vertex);
            held += weights ? weights[i] & -(uint64_t)holds : holds;
            if (weights)
                places[kept] = i;
            OC_APPEND_IF(others, kept, label, counts & (label != own));
        }
        if (!labels.bounds && (double)(int64_t)(2 * held - all) >= labels.safe_lead)
            break;
        for (uint32_t i = 0; i < kept; i++)
            oc_tally_add(&tally, others[i], weights ? weights[places[i]] : 1);
    }
    shared->count = tally.count;
    shared->held = held;
}

/* Takes every entry of a tally. */
typedef oc_status oc_tally_taker(void *state, struct oc_tally *tally);

oc_status oc_tally_giant(const struct oc_level *level, unsigned worker, struct oc_tally *tally,
                         oc_vertex giant, struct oc_labeling labels, oc_tally_taker *take,
                         void *state);

/* Gives `take` the tally of a list. That of a giant comes in several parts, each label in one. */
SPECIALIZED oc_status oc_tally_list(const struct oc_level *level, unsigned worker,
                                    struct oc_tally *tally, const struct oc_list *list,
                                    struct oc_labeling labels, oc_tally_taker *take, void *state)
{
    if (list->is_giant)
        return oc_tally_giant(level, worker, tally, list->vertex, labels, take, state);
    oc_tally_begin(tally, list->count);
    if (list->weights)
        oc_tally_arcs(tally, list, labels, list->weights);
    else
        oc_tally_arcs(tally, list, labels, NULL);
    return take(state, tally);
}

#endif
