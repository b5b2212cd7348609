/* Euler tour trees. A tree is a ring in a skip list, with an element for each vertex and two for
 * each edge, its arcs, in the order of a walk around the tree. A batch of links or cuts is one
 * phase of splits and one of joins. Both fail only for memory, before they change anything. */
#ifndef OC_DYNAMIC_TOURS_H
#define OC_DYNAMIC_TOURS_H

#include "dynamic/connectivity/skip_lists.h"

/* `ends` are the elements of vertices, and `arcs` new elements, from the first end to the second
 * and back. The links must close no cycle. */
oc_status oc_tours_link(struct oc_skip_lists *lists, const oc_pair *ends, const oc_pair *arcs,
                        size_t count);

/* Frees the arcs. */
oc_status oc_tours_cut(struct oc_skip_lists *lists, const oc_pair *arcs, size_t count);

/* Sets `spans[i]` if link i joins two trees that neither the forest nor earlier links join. */
oc_status oc_tours_span(const struct oc_skip_lists *lists, const oc_pair *ends, size_t count,
                        bool *spans);

/* The root of a union-find forest, halving the path to it. */
static inline uint32_t oc_set_of(uint32_t *parents, uint32_t member)
{
    while (parents[member] != member)
        member = parents[member] = parents[parents[member]];
    return member;
}

#endif
