/* Packed compressed sparse row: a graph whose arcs are the keys of a packed memory array. There is
 * no array of vertices to keep up to date; a list is found by searching for its first key. */
#ifndef OC_DYNAMIC_PCSR_H
#define OC_DYNAMIC_PCSR_H

#include "dynamic/packed/pma.h"

struct oc_pcsr {
    oc_context *context;
    oc_pma *arcs[2]; /* by direction; one and the same if the graph is undirected */
    bool directed;
    uint32_t vertices;
    unsigned open_count;
};

#endif
