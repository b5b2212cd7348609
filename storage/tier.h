/* The NVRAM tier: placements, which are files that hold some runs of a stored graph's blocks.
 *
 * A placement is a header block, a table of runs padded to a block, and the runs' bytes. It names
 * the nonce of the graph that it copies. Its blocks are tested by that graph's checksums.
 * docs/nvram.md describes it byte by byte.
 */
#ifndef OC_STORAGE_TIER_H
#define OC_STORAGE_TIER_H

#include "storage/format.h"
#include "storage/nvram.h"

#define OC_PLACEMENT_VERSION 1
#define OC_PLACEMENT_SUFFIX ".ocp"

/* Followed by zeros, and the block's seal. */
struct oc_placement_header {
    char magic[8];
    uint32_t version;
    uint32_t table_sum; /* CRC-32C of the runs */
    uint64_t run_count;
    uint8_t nonce[16];
};

/* In ascending order, and in whole blocks. */
struct oc_placed_run {
    uint64_t offset; /* in the graph */
    uint64_t size;
    uint64_t place; /* in the placement */
};

struct oc_placement {
    struct oc_nvram nvram;
    const struct oc_placed_run *runs;
    uint64_t run_count;
    int node;
};

struct oc_tier {
    oc_context *context;
    struct oc_placement *copies; /* at most one for each folder */
    unsigned copy_count;
    bool distrusted;             /* a block failed its checksum, so the SSD serves everything */
    int (*node_of_thread)(void); /* where the calling thread runs; tests replace it */
};

/* Finds the graph's placement in each folder of the settings. A folder without one gets a notice.
 * Where the system does not say which node holds a folder, the first is taken as node 0, and so on.
 */
oc_status oc_tier_open(struct oc_tier *tier, struct oc_file *graph, const struct oc_header *header);
void oc_tier_close(struct oc_tier *tier);

/* The copy on the calling thread's node, else the first; NULL if there is none to use. */
const struct oc_placement *oc_tier_choose(const struct oc_tier *tier);

/* Narrows `*size` to the leading part of a range that is all placed, and returns its address, or
 * all not placed, and returns NULL. */
const uint8_t *oc_placement_find(const struct oc_placement *placement, uint64_t offset,
                                 uint64_t *size);

#endif
