/* What the forms of colouring share: the order, and the search for a free colour. */
#ifndef OC_ALGORITHMS_COLORING_H
#define OC_ALGORITHMS_COLORING_H

#include <outcrop.h>

#include "../common/need.h"
#include "../common/priority.h"

#define OC_UNCOLORED ((uint32_t)1 << OC_TURN_BITS)

/* How many neighbours can go before a vertex. Each has more than half of its degree. */
static inline uint32_t oc_most_earlier(const oc_run *run)
{
    return oc_most_heavy_neighbors(run, 2);
}

struct oc_coloring {
    oc_run *run;
    oc_edges *edges;
    uint64_t salt;
    uint32_t *colors;      /* a colour, or OC_UNCOLORED plus the vertex's turn */
    uint8_t *low_bits;     /* of each priority: with the turn, they give the rank */
    uint32_t most_earlier; /* no vertex has more earlier neighbours, so no colour is higher */
    uint32_t **stamps;     /* each worker's; see below */
    /* By class of turn: all vertices of that class or an earlier one are below this. Where hubs are
     * stored first, that rules out half of the arcs. */
    oc_vertex earlier_end[OC_TURN_CLASSES];
};

/* stamps[c] == v + 1 says that a neighbour of v has colour c, so they never need clearing. The
 * last one is stamped for neighbours that have no colour. */
static inline uint32_t oc_stamp_count(uint32_t most_earlier)
{
    return most_earlier + 2;
}

static inline uint32_t oc_free_color(const uint32_t *stamps, oc_vertex v, uint32_t from)
{
    while (stamps[from] == v + 1)
        from++;
    return from;
}

/* Whether u goes before v, when both have this turn. That is one arc in millions. */
static inline __attribute__((cold)) bool oc_wins_tie(const struct oc_coloring *coloring,
                                                     uint32_t turn, oc_vertex u, oc_vertex v)
{
    const uint32_t high_bits = turn << OC_DROPPED_BITS;
    return oc_rank_of_priority(coloring->salt, high_bits | coloring->low_bits[u]) <
           oc_rank_of_priority(coloring->salt, high_bits | coloring->low_bits[v]);
}

/* Whether u goes before v, which has no colour yet. Colours sort below all turns. */
static inline bool oc_colored_before(const struct oc_coloring *coloring, oc_vertex u, oc_vertex v)
{
    const uint32_t its = oc_load(&coloring->colors[u]), own = coloring->colors[v];
    return its < own || (its == own && oc_wins_tie(coloring, own - OC_UNCOLORED, u, v));
}

/* Colours the vertices in phases, with few passes over the graph. */
oc_status oc_color_in_phases(struct oc_coloring *coloring);
oc_need oc_color_phases_need(const oc_run *run, uint32_t most_earlier);

oc_status oc_coloring_by_slices(oc_run *run);
oc_need oc_coloring_by_slices_need(const oc_run *run);

oc_status oc_coloring_program(oc_run *run);
oc_status oc_coloring_check(oc_run *run);
uint64_t oc_coloring_check_need(const oc_run *run);

#endif
