/* An array that grows in place: address space is set aside once, and charged as it comes into use.
 * Nothing in it ever moves, and growing never needs room for two copies. */
#ifndef OC_DYNAMIC_REGION_H
#define OC_DYNAMIC_REGION_H

#include "base/context.h"

struct oc_region {
    oc_context *context;
    void *memory; /* zero until it is written */
    uint64_t charged, reserved;
    bool cramped; /* it got less address space than it wanted */
};

/* Sets aside `most` bytes, or as many as the budget could ever pay for. Under a limit on address
 * space it takes at most `percent` of what is left, for other regions and arrays need some too. */
oc_status oc_region_open(oc_context *context, uint64_t most, unsigned percent,
                         struct oc_region *region);
void oc_region_close(struct oc_region *region); /* a zeroed one is ignored */

/* Makes the first `bytes` usable. */
oc_status oc_region_grow(struct oc_region *region, uint64_t bytes);

#endif
