/* Skip list elements that users know by number: what sequences and forests have in common. */
#ifndef OC_DYNAMIC_NUMBERED_H
#define OC_DYNAMIC_NUMBERED_H

#include "dynamic/connectivity/skip_lists.h"

struct oc_sequences {
    struct oc_skip_lists lists;
    uint32_t count;
    uint32_t *elements; /* by number, which is also their label */
};

oc_status oc_sequences_make(oc_context *context, uint32_t count, bool rings,
                            oc_sequences **sequences);

/* A new array of the elements with these numbers, which are tested. `elements` is the address of
 * a pointer. */
oc_status oc_elements_numbered(const oc_sequences *sequences, const void *numbers, size_t count,
                               void *elements);

#endif
