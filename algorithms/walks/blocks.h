/* Blocks: sets of strips whose decoded lists fit in one room, which they take in turn. */
#ifndef OC_ALGORITHMS_WALKS_BLOCKS_H
#define OC_ALGORITHMS_WALKS_BLOCKS_H

#include "steps.h"

/* If they were full. They are half full in the mean, at worst. */
#define OC_MOST_FULL_BLOCKS 64
#define OC_MOST_BLOCKS (2 * OC_MOST_FULL_BLOCKS + 1)

/* Offsets and places have 32 bits. */
#define OC_LARGEST_ROOM (sizeof(oc_vertex) * (uint64_t)OC_ELSEWHERE)

/* A block may lose this much to alignment and to its last offset. */
#define OC_BLOCK_SLACK 16

/* Strips of a block that follow each other in the graph too, and that one worker decodes. */
struct oc_band {
    oc_vertex first, end;
    uint32_t place, first_arc; /* within the block */
};

struct oc_blocks {
    oc_run *run;
    struct oc_block loaded;
    void *room;
    uint64_t room_bytes, arc_bytes;
    uint32_t count;
    struct oc_strip *strips; /* and one more, whose `first` is the end of the last */
    struct oc_band *bands;   /* of the loaded block */
    uint32_t band_count;
    uint32_t *map; /* for the loaded block, if there are several */
    unsigned patch_bits;
};

static inline uint64_t oc_strip_bytes(const struct oc_blocks *blocks, uint32_t number)
{
    const struct oc_strip *strip = &blocks->strips[number];
    return sizeof(uint32_t) * (uint64_t)(strip[1].first - strip->first) +
           blocks->arc_bytes * strip->arcs;
}

/* The room in which the graph is one block, and the least in which it can be cut. */
uint64_t oc_whole_room(const oc_run *run);
uint64_t oc_least_room(const oc_run *run);

/* What blocks count for in `need`, beside their room. */
uint64_t oc_strips_bytes(const oc_run *run);

oc_status oc_cut_blocks(oc_run *run, uint64_t room_bytes, struct oc_blocks *blocks);
oc_status oc_load_block(struct oc_blocks *blocks, uint32_t number);

/* Leaves no vertex loaded, so that every walker names its block. */
void oc_unload_blocks(struct oc_blocks *blocks);

/* Writes the sums of a span whose first arc is at that place of the block. */
void oc_sum_weights(const struct oc_block *block, const oc_batch *batch, const oc_span *span,
                    uint32_t arc);

/* Gives each strip its block, and counts the blocks. It may write all over the room. */
oc_status oc_group_strips(struct oc_blocks *blocks);

#endif
