/* The main cache: a partial image of the file in memory, with each block at its own offset.
 *
 * A hit is therefore pointer arithmetic, and a list that crosses blocks is contiguous. Memory is
 * granted a huge page (an extent) at a time, to the first extents that are read, and nothing is
 * replaced during a run. Keeping a fixed part is the best that any cache can do for repeated
 * scans, where LRU keeps nothing useful; storage/recent.h serves access that moves on.
 */
#ifndef OC_STORAGE_IMAGE_H
#define OC_STORAGE_IMAGE_H

#include "base/parallel.h"
#include "storage/format.h"

#define OC_EXTENT_BYTES OC_HUGE_PAGE_BYTES
#define OC_EXTENT_BLOCKS (OC_EXTENT_BYTES / OC_BLOCK_BYTES)

enum oc_extent_state {
    OC_EXTENT_ABSENT,
    OC_EXTENT_CACHED,
    OC_EXTENT_PINNED
};

struct oc_extent {
    uint16_t missing; /* blocks not yet present; kept only while the extent has memory */
    uint8_t state;
    bool shunned;     /* it is on the NVRAM tier, so DRAM is better spent on another */
    oc_spinlock lock; /* for changes; readers go by `present` and `missing`, with acquire loads */
};

struct oc_image {
    oc_context *context;
    uint8_t *bytes;
    uint64_t size;
    bool mapped;   /* `bytes` is the file itself, and a block is present once it has been tested */
    bool on_nvram; /* and its pages are not DRAM, so that an extent costs next to nothing */
    bool all_fits; /* the allowance covers every extent, shunned or not */
    struct oc_extent *extents;
    uint64_t *present; /* a bit a block; address space that only granted extents touch */
    uint64_t missing;  /* blocks of the whole file */
    uint64_t cached;   /* the cost of the extents that are cached and not pinned */
    uint64_t allowance;
    uint64_t first_avoided,
        end_avoided; /* extents that are not admitted, in favour of later ones */
};

/* Covers the first `size` bytes of the file. `mapping` is the file in memory, or NULL. */
oc_status oc_image_open(struct oc_image *image, oc_context *context, uint64_t size, void *mapping);
void oc_image_close(struct oc_image *image);

/* What the extents under a range cost, and at most what all of them do. */
uint64_t oc_image_cost(const struct oc_image *image, uint64_t offset, uint64_t size);

/* These three are safe from several threads. */
bool oc_image_has_blocks(const struct oc_image *image, uint64_t first, uint64_t last);

/* Gives memory to the extent at `offset`, if the allowance lasts. True if it has some. */
bool oc_image_admit(struct oc_image *image, uint64_t offset);

/* Keeps those of some tested blocks whose extents have memory. `bytes` may be their place in the
 * image. Returns true if it kept them all. */
bool oc_image_keep(struct oc_image *image, uint64_t offset, const uint8_t *bytes, uint64_t size);

static inline bool oc_image_is_whole(const struct oc_image *image)
{
    return __atomic_load_n(&image->missing, __ATOMIC_ACQUIRE) == 0;
}

static inline bool oc_image_has(const struct oc_image *image, uint64_t offset, uint64_t size)
{
    return size == 0 || oc_image_is_whole(image) ||
           oc_image_has_blocks(image, offset / OC_BLOCK_BYTES,
                               (offset + size - 1) / OC_BLOCK_BYTES);
}

/* Gives memory to the extents under a range, beyond the allowance, until oc_image_unpin. */
oc_status oc_image_pin(struct oc_image *image, uint64_t offset, uint64_t size);
void oc_image_unpin(struct oc_image *image);

/* Keeps the allowance for the end of a range, by admitting none of what lies before that. */
void oc_image_prefer_end(struct oc_image *image, uint64_t offset, uint64_t size);

/* Drops extents, last first, until at most `bytes` are cached. Nobody may be reading. */
void oc_image_shrink(struct oc_image *image, uint64_t bytes);

/* Unmaps the pages that reading a range of a mapped file left in extents without memory. */
void oc_image_unmap_strays(struct oc_image *image, uint64_t offset, uint64_t size);

#endif
