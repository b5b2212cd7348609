/* Deciding most edges of a graph with locality in a core's cache, before any is sorted. */
#ifndef OC_ALGORITHMS_MSF_TILE_H
#define OC_ALGORITHMS_MSF_TILE_H

#include "slice.h"

/* A tile's capacity bounds its vertices and arcs together. The least holds a span. */
#define OC_LEAST_TILE (OC_CHUNK_EDGES + 1)

struct oc_tile;

uint64_t oc_tile_bytes(uint32_t capacity);

/* One worker's, which serves for every range of every slice. */
oc_status oc_tile_create(oc_run *run, const struct oc_msf_slice *slice, uint32_t capacity,
                         unsigned worker, struct oc_tile **made);

/* Reads the edges whose higher ends are in `range`. Each is dropped, or is taken and joins two of
 * the slice's sets, or goes to its sorter. Workers with other ranges may run meanwhile. */
oc_status oc_sift_range(struct oc_tile *tile, oc_edges *edges, oc_vertices range);

#endif
