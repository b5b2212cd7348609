/* How a vertex chooses its label from its row. OC_NO_WORD is an empty place in the row, and the
 * label of a vertex that has only those. */
#ifndef OC_INGEST_ORDER_VOTES_H
#define OC_INGEST_ORDER_VOTES_H

#include "ingest/order/moves.h"

#define OC_ROW_WIDTH 16

/* A rank among equals, the same wherever the label is met. */
static inline uint32_t oc_luck_of(uint32_t label)
{
    return (label ^ label >> 15) * 0x9E3779B1U;
}

static inline uint32_t oc_label_of_luck(uint32_t luck)
{
    const uint32_t mixed = luck * 0x0E8B2F51U;
    return mixed ^ mixed >> 15 ^ mixed >> 30;
}

/* Of the vertex and its neighbours, the one with the highest tally. */
static inline uint32_t oc_best_connected(const uint32_t *neighbors, const uint32_t *tallies,
                                         uint32_t vertex, uint32_t own_tally)
{
    uint32_t top = own_tally << 1, any = 0;
    for (unsigned i = 0; i < OC_ROW_WIDTH; i++) {
        const uint32_t tally = tallies[i] << 1 & -(uint32_t)(neighbors[i] != OC_NO_WORD);
        top = tally > top ? tally : top;
        any |= ~neighbors[i];
    }
    uint32_t luck = own_tally << 1 == top ? oc_luck_of(vertex) : 0;
    for (unsigned i = 0; i < OC_ROW_WIDTH; i++) {
        const uint32_t ties = (neighbors[i] != OC_NO_WORD) & (tallies[i] << 1 == top);
        const uint32_t its = oc_luck_of(neighbors[i]) & -ties;
        luck = its > luck ? its : luck;
    }
    return any ? oc_label_of_luck(luck) : OC_NO_WORD;
}

static inline __attribute__((always_inline)) uint32_t
oc_mode_of(const uint32_t *labels, unsigned width, uint32_t seed, uint32_t *votes)
{
    uint32_t counts[OC_ROW_WIDTH] = {0}, top = 0;
    for (unsigned j = 0; j < width; j++) {
#pragma omp simd
        for (unsigned i = 0; i < width; i++)
            counts[i] += labels[i] == labels[j];
    }
    /* A score is the votes, then chance, then the place. */
    for (unsigned i = 0; i < width; i++) {
        const uint32_t score = counts[i] << 24 | oc_luck_of(labels[i] + seed) >> 12 << 4 | i;
        const uint32_t valid = score & -(uint32_t)(labels[i] != OC_NO_WORD);
        top = valid > top ? valid : top;
    }
    *votes = top >> 24;
    return labels[top % OC_ROW_WIDTH];
}

/* The label with the most votes, if that is more than `own` has with the vertex's own vote. */
static inline uint32_t oc_commonest_label(const uint32_t *labels, uint32_t own, uint32_t seed)
{
    uint32_t votes, own_votes = 1;
    for (unsigned i = 0; i < OC_ROW_WIDTH; i++)
        own_votes += labels[i] == own;
    if (2 * own_votes > OC_ROW_WIDTH || own == OC_NO_WORD)
        return own;
    const uint32_t best = oc_mode_of(labels, OC_ROW_WIDTH, seed, &votes);
    return votes > own_votes ? best : own;
}

/* The neighbour that fills most of the row. Two vertices may choose each other, so the luckier one
 * of any pair stays. */
static inline uint32_t oc_closest_neighbor(const uint32_t *neighbors, unsigned width,
                                           uint32_t vertex)
{
    uint32_t votes;
    const uint32_t best = width == OC_ROW_WIDTH
                              ? oc_mode_of(neighbors, OC_ROW_WIDTH, 0, &votes)
                              : oc_mode_of(neighbors, OC_ROW_WIDTH / 2, 0, &votes);
    return votes > 0 && oc_luck_of(vertex) > oc_luck_of(best) ? vertex : best;
}

#endif
