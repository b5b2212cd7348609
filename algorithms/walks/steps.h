/* Walkers on a block: the decoded lists of some of the vertices. */
#ifndef OC_ALGORITHMS_WALKS_STEPS_H
#define OC_ALGORITHMS_WALKS_STEPS_H

#include "walks.h"

/* A vertex has a place among the offsets of the loaded block, or else ~place is its own block. */
#define OC_ELSEWHERE (~(uint32_t)UINT8_MAX)

/* In the map, for a patch that lies in several strips. No block has that number. */
#define OC_DIVIDED OC_ELSEWHERE

/* Consecutive vertices, up to the next strip's first, that are all in one block. */
struct oc_strip {
    oc_vertex first;
    uint32_t arcs, block;
    uint32_t place; /* of the first */
};

struct oc_block {
    struct oc_walk_rules rules;
    bool directed;
    oc_csr lists; /* by place */
    double *sums; /* beside the entries: the weight of a list so far; NULL without weights */

    /* All its places are below `count`. Unless it is scattered, they are those of the vertices from
     * `first` on, and a step needs no map. */
    bool is_scattered;
    oc_vertex first;
    uint32_t count;

    /* The place of each patch's first vertex. A patch is the vertices that differ in the lowest
     * `patch_bits` alone. */
    uint32_t *map;
    unsigned patch_bits;
    const struct oc_strip *strips; /* of all blocks */
    uint32_t strip_count;
};

struct oc_walker {
    uint64_t stream;
    oc_vertex *trail; /* by step; each step that it takes is written there */
    uint32_t step, trial;
    oc_vertex at, before;
    oc_vertex candidate; /* the end of an edge that awaits its verdict, or OC_NO_VERTEX */
    bool has_ended;
};

static inline uint32_t oc_strip_of(const struct oc_block *block, oc_vertex vertex)
{
    uint32_t strip = 0;
    for (uint32_t count = block->strip_count; count > 1; count -= count / 2)
        strip += block->strips[strip + count / 2].first <= vertex ? count / 2 : 0;
    return strip;
}

static inline uint32_t oc_place_after(uint32_t place, uint32_t distance)
{
    return place + (distance & -(uint32_t)(place < OC_ELSEWHERE));
}

static inline uint32_t oc_mapped_place(const struct oc_block *block, oc_vertex vertex)
{
    const uint32_t patch = vertex >> block->patch_bits, place = oc_load(&block->map[patch]);
    if (place != OC_DIVIDED)
        return oc_place_after(place, vertex - (patch << block->patch_bits));
    const struct oc_strip *strip = &block->strips[oc_strip_of(block, vertex)];
    return oc_place_after(strip->place, vertex - strip->first);
}

static inline bool oc_block_has(const struct oc_block *block, oc_vertex vertex)
{
    return block->is_scattered ? oc_mapped_place(block, vertex) < OC_ELSEWHERE
                               : vertex - block->first < block->count;
}

/* A vertex whose list lets the walker go on. Without directions, either end can tell whether the
 * candidate is near; its own list is the better, since the walker mostly goes there next. */
static inline oc_vertex oc_wanted_list(const struct oc_block *block, const struct oc_walker *walker)
{
    if (walker->candidate == OC_NO_VERTEX)
        return walker->at;
    return block->directed || oc_block_has(block, walker->before) ? walker->before
                                                                  : walker->candidate;
}

/* Takes each walker on until it ends or wants a list of another block. */
void oc_advance_walkers(const struct oc_block *block, struct oc_walker *walkers, size_t count);

#endif
