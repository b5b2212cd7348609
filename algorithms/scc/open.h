/* The steps of scc that work on a bit a vertex. Each settles whole components, so the open vertices
 * are always a union of components, and a step may ignore all others. */
#ifndef OC_ALGORITHMS_SCC_OPEN_H
#define OC_ALGORITHMS_SCC_OPEN_H

#include <outcrop.h>

struct oc_membership {
    oc_vertex vertex, leader; /* the first vertex of its component */
};

struct oc_open {
    oc_run *run;
    oc_edges *edges;
    oc_vertex linked;
    uint64_t *bits;
    uint32_t count;
    /* One of these is told the leaders: of all settled vertices, or of those that are not leaders.
     */
    oc_vertex *component;
    oc_bins *memberships;
};

/* For one thread at a time. */
static inline oc_status oc_settle(struct oc_open *open, oc_vertex vertex, oc_vertex leader)
{
    const struct oc_membership membership = {vertex, leader};
    oc_clear_bit(open->bits, vertex);
    open->count--;
    if (open->component)
        open->component[vertex] = leader;
    return open->component || vertex == leader ? OC_OK
                                               : oc_bins_add(open->memberships, 0, &membership, 1);
}

/* A checkpoint, for the form by slices. */
oc_status oc_save_open(const struct oc_open *open);

/* Each step frees the memory that it took. */

/* Settles the component of one vertex of high degree. `cost` is about the time that this took, in
 * lists read in passing. */
oc_status oc_settle_pivot(struct oc_open *open, uint64_t *cost);
uint64_t oc_settle_pivot_need(const oc_run *run);

/* Settles what can be seen in tiles of `bytes`. `local` is whether most arcs between open vertices
 * stayed within a tile. */
oc_status oc_settle_tiles(struct oc_open *open, uint64_t bytes, bool *local);
oc_need oc_settle_tiles_need(const oc_run *run);

/* Both of those, for as long as they pay. The tiles get `workspace`. */
oc_status oc_take_shortcuts(struct oc_open *open, uint64_t workspace);
oc_need oc_shortcuts_need(const oc_run *run);

/* Settles all that is open. */
oc_status oc_settle_depth_first(struct oc_open *open);
uint64_t oc_settle_depth_first_need(const oc_run *run);

#endif
