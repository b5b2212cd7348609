/* A stash keeps the bytes of a section that cannot be placed yet. Workers put them at their
 * offsets, in memory if they are sure to fit, and otherwise in a scratch file. */
#ifndef OC_INGEST_STASH_H
#define OC_INGEST_STASH_H

#include "storage/pen.h"

/* A zeroed one is closed. */
struct oc_stash {
    oc_context *context;
    uint8_t *held;
    struct oc_file file;
    struct oc_sheet sheet;
    struct oc_turns *turns; /* if set, they are abandoned when unloading fails */
};

/* It will get `most_bytes` at most, and may keep `memory` of them. */
oc_status oc_stash_open(oc_context *context, uint64_t most_bytes, uint64_t memory,
                        struct oc_stash *stash);
void oc_stash_close(struct oc_stash *stash);

oc_status oc_stash_put(struct oc_stash *stash, struct oc_pen *pen, uint64_t offset,
                       const void *bytes, size_t size);

/* Visits begin in order, and `offset` is a multiple of the pen's `half_bytes`. */
typedef oc_status oc_stash_visitor(void *state, struct oc_pen *pen, uint64_t offset,
                                   const uint8_t *bytes, size_t size);

/* Shares its `size` bytes, all put by pens that have since been lifted, among `pens`. Then it lifts
 * those. */
oc_status oc_stash_unload(struct oc_stash *stash, uint64_t size, struct oc_pens *pens,
                          oc_stash_visitor *visit, void *state);

#endif
