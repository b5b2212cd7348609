/* The first neighbours of consecutive lists, for a graph that stores no heads. */
#ifndef OC_STORAGE_FIRST_NEIGHBORS_H
#define OC_STORAGE_FIRST_NEIGHBORS_H

#include "storage/codec.h"

/* The lists lie end to end from `bytes` on, but only `room` bytes of them are loaded. */
struct oc_consecutive {
    const uint8_t *bytes;
    uint64_t room;
    const uint32_t *degrees, *sizes;
    oc_vertex first;
    uint32_t count;
    unsigned longest_gap;
};

/* Writes a head for each list: OC_NO_VERTEX if it is empty, and otherwise less, but unchecked. Sets
 * `*size` to that of them all. False if one that is not empty starts beyond the room. */
typedef bool oc_head_finder(struct oc_consecutive lists, oc_vertex *heads, uint64_t *size);

oc_head_finder *oc_head_finder_for(enum oc_isa isa, enum oc_coding coding);

#endif
