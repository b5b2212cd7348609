/* A graph's arcs in the order of their ends' ids, within the budget. */
#ifndef OC_GRAPH_EXPORT_ORDER_H
#define OC_GRAPH_EXPORT_ORDER_H

#include <math.h>
#include <outcrop/bits.h>

#include "output/lanes.h"
#include "storage/graph.h"

/* The arcs between some vertices, with weights in a range. */
struct oc_arc_filter {
    const uint64_t *vertices; /* a bit for each, or NULL for all */
    double least, most;
};

static inline struct oc_arc_filter oc_all_arcs(void)
{
    return (struct oc_arc_filter){NULL, -INFINITY, INFINITY};
}

static inline bool oc_keeps_vertex(const struct oc_arc_filter *filter, oc_vertex vertex)
{
    return !filter->vertices || oc_has_bit(filter->vertices, vertex);
}

static inline bool oc_keeps_weight(const struct oc_arc_filter *filter, double weight)
{
    return weight >= filter->least && weight <= filter->most;
}

/* Fills lanes with a record for each arc: the source's rank above the target's in one word, and
 * then the weight if there are any. With `once`, an undirected edge is there only from its smaller
 * rank. It works in `memory` bytes, and the lanes go on to take at most `kept`. The caller destroys
 * them, also on failure. `filter` may be NULL. */
oc_status oc_order_arcs(oc_edges *edges, struct oc_ids *ids, const struct oc_arc_filter *filter,
                        bool once, uint64_t memory, uint64_t kept, struct oc_lanes **lanes);

static inline uint32_t oc_arc_words(const oc_edges *edges)
{
    return edges->shape.weighted ? 2 : 1;
}

#endif
