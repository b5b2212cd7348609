#include "dynamic/region.h"

static uint64_t in_huge_pages(uint64_t bytes)
{
    return oc_round_up(bytes, OC_HUGE_PAGE_BYTES);
}

/* What is left is found by trying, since a resource limit is not the only kind: the kernel may be
 * set to promise no more memory than it has. */
oc_status oc_region_open(oc_context *context, uint64_t most, unsigned percent,
                         struct oc_region *region)
{
    const uint64_t wanted = in_huge_pages(oc_min(most, context->budget.limit));
    *region = (struct oc_region){.context = context};
    for (uint64_t share = wanted;; share = oc_round_down(share / 8 * 7, OC_HUGE_PAGE_BYTES)) {
        const uint64_t whole = in_huge_pages(share * 100 / percent);
        const oc_status status = oc_reserve(context, whole, &region->memory);
        if (status == OC_OK) {
            oc_unreserve((uint8_t *)region->memory + share, whole - share);
            region->reserved = share;
            region->cramped = share < wanted;
        }
        if (status == OC_OK || share <= OC_HUGE_PAGE_BYTES)
            return status;
    }
}

void oc_region_close(struct oc_region *region)
{
    if (!region->memory)
        return;
    oc_unreserve(region->memory, region->reserved);
    oc_refund(region->context, region->charged);
    *region = (struct oc_region){0};
}

oc_status oc_region_grow(struct oc_region *region, uint64_t bytes)
{
    if (bytes <= region->charged)
        return OC_OK;
    /* Touching one byte may make a whole huge page resident. */
    const uint64_t wanted = in_huge_pages(bytes);
    OC_TRY(oc_charge(region->context, wanted - region->charged));
    if (wanted > region->reserved) {
        oc_refund(region->context, wanted - region->charged);
        return oc_fail(region->context, OC_ERROR_MEMORY,
                       region->cramped ? "out of address space; raise the limit (ulimit -v)"
                                       : "a dynamic structure has more parts than it can number");
    }
    region->charged = wanted;
    return OC_OK;
}
