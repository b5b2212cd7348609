/* Ruling out most edges of a dense graph without locality, in two bits a vertex.
 *
 * Edges fall into grades, from the lightest up. The giant is a connected set of vertices that grows
 * through one grade after another. An edge between two vertices that it reached in lower grades is
 * the heaviest of a cycle.
 */
#ifndef OC_ALGORITHMS_MSF_GIANT_H
#define OC_ALGORITHMS_MSF_GIANT_H

#include "order.h"

/* The giant grows through this many. The heavy edges are one grade more. */
#define OC_LIGHT_GRADES 3

struct oc_giant {
    /* Four to a byte: how many light grades the vertex has been in the giant for. NULL if the graph
     * is not of that kind. */
    uint8_t *ages;
    struct {
        uint64_t key, ends;
    } last[OC_LIGHT_GRADES]; /* the last edge of each grade */
};

/* What it takes while it is found, and what it keeps. */
uint64_t oc_finding_giant_bytes(const oc_run *run);
uint64_t oc_giant_bytes(const oc_run *run);

/* Works in `room` bytes, on the undirected view. Ends that are closer
 * together than `reach` count as locality. */
oc_status oc_find_giant(oc_run *run, oc_edges *edges, uint64_t room, uint32_t reach,
                        struct oc_giant *giant);

static inline unsigned oc_age_of(const uint8_t *ages, oc_vertex v)
{
    return oc_load(&ages[v / 4]) >> (v % 4 * 2) & 3;
}

/* Whether an edge is of a grade above `grade`. */
static inline bool oc_is_above_grade(const struct oc_giant *giant, unsigned grade, uint64_t key,
                                     uint64_t ends)
{
    return (key > giant->last[grade].key) |
           ((key == giant->last[grade].key) & (ends > giant->last[grade].ends));
}

static inline bool oc_giant_rules_out(const struct oc_giant *giant, oc_vertex u, oc_vertex v,
                                      uint64_t key)
{
    const uint64_t age = oc_min(oc_age_of(giant->ages, u), oc_age_of(giant->ages, v));
    return age > 0 && oc_is_above_grade(giant, OC_LIGHT_GRADES - age, key, oc_ends_of(u, v));
}

#endif
