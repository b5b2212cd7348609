/* Joining the ends of every edge in a union-find, while reading few of the edges. */
#ifndef OC_ALGORITHMS_COMMON_LINKING_H
#define OC_ALGORITHMS_COMMON_LINKING_H

#include <outcrop.h>

struct oc_linking {
    oc_vertex *sets;        /* a union-find: just reset, or with `read_once` in any state */
    const oc_vertex *avoid; /* if set, no edge between a vertex v and avoid[v] counts */
    bool write_rows;        /* each edge that joins two sets becomes a row of the answer */
    bool read_once;         /* one plain pass over the out-lists, without sampling */
    uint64_t joins;         /* grows by one for each */
};

/* Directions do not count. It takes oc_bits_bytes of run memory while it works. */
oc_status oc_link_edges(oc_run *run, struct oc_linking *linking);

/* The root of the set that most of a sample of the vertices with edges are in, or OC_NO_VERTEX if
 * there are no edges. `share`, unless it is NULL, gets their fraction. */
oc_vertex oc_commonest_set(oc_run *run, oc_vertex *sets, double *share);

/* Sets the bits of the vertices below `end` that are outside the set of `root`. */
oc_vertices oc_outside_set(oc_run *run, oc_vertex *sets, oc_vertex root, oc_vertex end,
                           uint64_t *bits);

#endif
