/* The second cache: single blocks that small reads brought in and the image had no room for.
 *
 * It serves the moving wavefront of a search on a high-diameter graph, a paged index and look-ups
 * of ids. Scans never enter it. Hits are copied out, so no reader holds a frame.
 */
#ifndef OC_STORAGE_RECENT_H
#define OC_STORAGE_RECENT_H

#include "base/context.h"

struct oc_recent {
    oc_context *context;
    struct oc_recent_set *sets;
    uint8_t *frames;
    uint64_t set_count;
    uint64_t bytes;    /* charged to the budget */
    uint64_t inserted; /* bytes, since the last resize */
};

/* Empties the cache and gives it about `bytes`, or none if they cannot be had. Nobody may be
 * using it. */
void oc_recent_resize(struct oc_recent *recent, uint64_t bytes);

/* Copies a range of the file, if all its blocks are here. Safe from several threads, as is put. */
bool oc_recent_get(struct oc_recent *recent, uint64_t offset, uint64_t size, uint8_t *out);
void oc_recent_put(struct oc_recent *recent, uint64_t offset, const uint8_t *blocks, uint64_t size);

#endif
