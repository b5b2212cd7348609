/* The parts of path. */
#ifndef OC_ALGORITHMS_PATH_H
#define OC_ALGORITHMS_PATH_H

#include <outcrop.h>

/* What the search from one end knows of the vertices that it has reached. Each has a slot in the
 * arrays: by hashing while they are few, and its own number once they are many. */
struct oc_side {
    oc_run *run;
    oc_direction direction;
    bool weighted;
    uint32_t reached, slots;
    oc_vertex *vertices; /* 1 + the vertex, or 0; NULL once slots are the vertices' numbers */
    oc_vertex *parents;  /* 1 + the vertex before, or 0 in a free slot; the end is its own */
    double *distances;   /* if weighted */
    uint32_t *places;    /* if weighted: 1 + the place in the queue, or 0 */

    uint32_t *queue; /* the slots whose lists are still to read; if weighted, a heap */
    uint32_t waiting;

    oc_vertices round; /* the vertices whose lists are read next, in `bits` or in `list` */
    uint64_t *bits;
    oc_vertex *list;
    uint64_t *keys; /* to sort the list in */
    uint32_t list_capacity;
};

/* Starts a side with `end` waiting at distance 0. */
oc_status oc_side_open(oc_run *run, oc_vertex end, oc_direction direction, bool weighted,
                       struct oc_side *side);

/* The most run memory that a side takes. */
uint64_t oc_side_bytes(const oc_run *run, bool weighted);

/* The vertex's slot, or the free one that it would get. */
static inline uint32_t oc_slot_of(const struct oc_side *side, oc_vertex v)
{
    if (!side->vertices)
        return v;
    uint32_t slot = (uint32_t)oc_hash(v) & (side->slots - 1);
    while (side->vertices[slot] != 0 && side->vertices[slot] != v + 1)
        slot = (slot + 1) & (side->slots - 1);
    return slot;
}

/* Gives the vertex in `slot` a first or a shorter way, and has it wait. All slots may move. */
oc_status oc_side_reach(struct oc_side *side, uint32_t slot, oc_vertex v, oc_vertex parent,
                        double distance);

/* Makes `round` of the `count` nearest vertices that wait. Without weights, that must be all. */
oc_status oc_side_take(struct oc_side *side, uint32_t count);

/* Whether lengths are weights, not hops. */
static inline bool oc_path_is_weighted(const oc_run *run)
{
    return oc_given(run, "weighted") && oc_run_shape(run)->weighted;
}

oc_status oc_path_check(oc_run *run);
uint64_t oc_path_check_need(const oc_run *run);

#endif
