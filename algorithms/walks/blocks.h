/* Blocks: runs of vertices whose decoded lists fit in one room, which they take in turn. */
#ifndef OC_ALGORITHMS_WALKS_BLOCKS_H
#define OC_ALGORITHMS_WALKS_BLOCKS_H

#include "steps.h"

/* If they were full. Any two in a row hold more than one could, so there may be twice as many. */
#define OC_MOST_FULL_BLOCKS 64
#define OC_MOST_BLOCKS (2 * OC_MOST_FULL_BLOCKS + 1)

/* Offsets have 32 bits. */
#define OC_LARGEST_ROOM (sizeof(oc_vertex) * (uint64_t)UINT32_MAX)

/* The part of a block that one worker decodes. */
struct oc_strip {
    oc_vertex first;
    uint32_t first_arc, end_arc; /* within the block */
};

struct oc_blocks {
    oc_run *run;
    struct oc_block loaded;
    void *room;
    uint64_t room_bytes;
    uint32_t count;
    oc_vertex bounds[OC_MOST_BLOCKS + 1];
    uint32_t first_strips[OC_MOST_BLOCKS + 1];
    struct oc_strip *strips;
};

/* The room in which the graph is one block, and the least in which it can be cut. */
uint64_t oc_whole_room(const oc_run *run);
uint64_t oc_least_room(const oc_run *run);

/* What blocks count for in `need`, beside their room. */
uint64_t oc_strips_bytes(const oc_run *run);

oc_status oc_cut_blocks(oc_run *run, uint64_t room_bytes, struct oc_blocks *blocks);
oc_status oc_load_block(struct oc_blocks *blocks, uint32_t number);

#endif
