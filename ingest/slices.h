/* Work on an array, cut into even slices for the threads. */
#ifndef OC_INGEST_SLICES_H
#define OC_INGEST_SLICES_H

#include "base/context.h"

/* Slices start at multiples of this, so those of 32-bit words are whole pages. */
#define OC_SLICE_UNIT 1024

/* Items `first` to `end - 1`, which may be none. */
struct oc_slice {
    unsigned number;
    uint64_t first, end;
};

typedef oc_status oc_slice_task(void *state, struct oc_slice slice);

/* How many slices are worth their threads, for items that take a few nanoseconds each. */
unsigned oc_slices_for(const oc_context *context, uint64_t items);

/* The same arguments always give the same slices. */
oc_status oc_in_slices(oc_context *context, uint64_t items, unsigned slices, oc_slice_task *task,
                       void *state);

oc_status oc_clear_words(oc_context *context, uint32_t *words, uint64_t count);

#endif
