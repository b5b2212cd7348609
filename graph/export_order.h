/* A graph's arcs in the order of their ends' ids, within the budget. */
#ifndef OC_GRAPH_EXPORT_ORDER_H
#define OC_GRAPH_EXPORT_ORDER_H

#include "output/lanes.h"
#include "storage/graph.h"

/* Fills lanes with a record for each arc: the source's rank above the target's in one word, and
 * then the weight if there are any. With `once`, an undirected edge is there only from its smaller
 * rank. It works in `memory` bytes, and the lanes go on to take at most `kept`. The caller destroys
 * them, also on failure. */
oc_status oc_order_arcs(oc_edges *edges, struct oc_ids *ids, bool once, uint64_t memory,
                        uint64_t kept, struct oc_lanes **lanes);

static inline uint32_t oc_arc_words(const oc_edges *edges)
{
    return edges->shape.weighted ? 2 : 1;
}

#endif
