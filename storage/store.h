/* A stored graph as bytes: a device, the checksums and the two caches.
 *
 * No byte leaves the store before its block has passed its checksum.
 */
#ifndef OC_STORAGE_STORE_H
#define OC_STORAGE_STORE_H

#include "storage/checksums.h"
#include "storage/device.h"
#include "storage/image.h"
#include "storage/recent.h"

/* Reads up to this size are taken as a sign of access that may come back. */
#define OC_SMALL_READ (16 * OC_KIB)

struct oc_store {
    struct oc_lender lender;
    oc_context *context;
    struct oc_header header;
    struct oc_device device;
    struct oc_checksums checksums;
    struct oc_image image;
    struct oc_recent recent;
    uint64_t streamed;           /* bytes that neither cache took, since the second was resized */
    uint64_t allowance;          /* for both caches */
    enum oc_counter hit_counter; /* what bytes found in the image count as */
    bool expects_nearby;
    int readers; /* or -1 while the caches are being resized */
};

/* Takes over `file`, also on failure. */
oc_status oc_store_open(struct oc_file *file, struct oc_store **store);
void oc_store_close(struct oc_store *store);

#define oc_store_damaged(store, what) oc_damaged(&(store)->device.file, what)

/* Between these calls, which nest, what the image has stays there. */
void oc_store_enter(struct oc_store *store);
void oc_store_leave(struct oc_store *store);

/* Copies any range of a section, from any thread. Only small reads are cached. */
oc_status oc_store_read(struct oc_store *store, uint64_t offset, uint64_t size, void *out);

/* The same without a copy, for ranges that are read once. `blocks` is aligned, and has room for two
 * blocks more than the range, which then starts at `*bytes`. Threads share a long one. */
oc_status oc_store_read_blocks(struct oc_store *store, uint64_t offset, uint64_t size,
                               uint8_t *blocks, const void **bytes);

/* Tests blocks that oc_device_read has delivered, and offers them to the caches. */
oc_status oc_store_accept(struct oc_store *store, uint64_t offset, uint8_t *bytes, uint64_t size,
                          bool may_recur);

/* Loads a section into the image, where it stays until oc_image_unpin. */
oc_status oc_store_pin(struct oc_store *store, enum oc_section_name name);

/* Loads as much of a section as the allowance has room for. */
oc_status oc_store_preload(struct oc_store *store, enum oc_section_name name);

/* Lets the caches hold `bytes` besides what is pinned. */
void oc_store_allow(struct oc_store *store, uint64_t bytes);
void oc_store_expect_nearby(struct oc_store *store); /* until the next oc_store_allow */
void oc_store_forget_nearby(struct oc_store *store); /* or this, which leaves the caches alone */
uint64_t oc_store_cached(const struct oc_store *store);
uint64_t oc_store_whole_bytes(const struct oc_store *store); /* the allowance that holds it all */

#endif
