#include "dynamic/region.h"

oc_status oc_region_open(oc_context *context, uint64_t most, struct oc_region *region)
{
    *region = (struct oc_region){.context = context};
    region->reserved = oc_round_up(oc_min(most, context->budget.limit), OC_HUGE_PAGE_BYTES);
    return oc_reserve(context, region->reserved, &region->memory);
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
    const uint64_t wanted = oc_round_up(bytes, OC_HUGE_PAGE_BYTES);
    OC_TRY(oc_charge(region->context, wanted - region->charged));
    if (wanted > region->reserved) {
        oc_refund(region->context, wanted - region->charged);
        return oc_fail(region->context, OC_ERROR_MEMORY,
                       "a dynamic structure has more parts than it can number");
    }
    region->charged = wanted;
    return OC_OK;
}
