/* Placing part of a stored graph on NVRAM, for graphs larger than DRAM and NVRAM together.
 *
 * A graph opened with those folders in oc_settings.nvram reads the placed blocks there and the
 * rest from its file. A graph that lies on NVRAM whole needs no placement: use OC_STORAGE_PMEM.
 */
#ifndef OUTCROP_NVRAM_H
#define OUTCROP_NVRAM_H

#include "graph.h"

OC_BEGIN_DECLS

typedef struct oc_placed {
    size_t size; /* set to sizeof(oc_placed) before the call */
    uint64_t placed_bytes;
    uint64_t graph_bytes;
    bool persistent; /* the folder is true persistent memory, and not an ordinary file system */
} oc_placed;

/* Copies the blocks that save the most reads into a file in `folder` of at most `limit` bytes, or
 * for 0 of what the folder has room for. It replaces that graph's earlier placement there, whole
 * or not at all. `report` may be NULL. Fails with OC_ERROR_UNSUPPORTED in a build without libpmem,
 * and OC_ERROR_ARGUMENT for a graph that is not a stored file or a limit too small to use. */
OC_API oc_status oc_graph_place(oc_graph *graph, const char *folder, uint64_t limit,
                                oc_placed *report);

OC_END_DECLS

#endif
