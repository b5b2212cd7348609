/* A block that grows by the patches that walkers want, in the room of the others. */
#ifndef OC_ALGORITHMS_WALKS_PATCHES_H
#define OC_ALGORITHMS_WALKS_PATCHES_H

#include "blocks.h"

struct oc_patches {
    struct oc_blocks *blocks;
    uint32_t count;
    uint32_t used, capacity; /* words of the room */
    oc_vertex *vertices;     /* of the patches that are being loaded */
    uint32_t *degrees;
};

/* Makes the loaded block one of no patches yet. Returns false if the room is too small for any. */
bool oc_open_patches(struct oc_blocks *blocks, struct oc_patches *self);

/* In the map. */
#define OC_PATCH_ABSENT (~0U)
#define OC_PATCH_WANTED (~1U)

/* Those who wait for patches all share the log of this block. */
#define OC_PATCH_LOG 0

/* Safe from several threads. */
static inline void oc_want_patch(const struct oc_block *block, oc_vertex vertex)
{
    uint32_t *place = &block->map[vertex >> block->patch_bits];
    if (oc_load(place) == OC_PATCH_ABSENT)
        oc_put(place, OC_PATCH_WANTED);
}

/* Adds the wanted patches, unless they do not all fit, or would leave too little space for the
 * next; the block is then of no more use. */
oc_status oc_load_patches(struct oc_patches *self, bool *have_fit);

#endif
