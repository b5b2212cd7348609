/* Reading a section that is an array in frames; see storage/format.h. */
#ifndef OC_STORAGE_FRAMES_H
#define OC_STORAGE_FRAMES_H

#include "storage/store.h"

/* A longer read is made in steps of this many entries. */
#define OC_FRAMED_AT_ONCE (128 * OC_KIB)

/* The array has an entry for each vertex. Safe from several threads. */
oc_status oc_read_frames(struct oc_store *store, enum oc_section_name name, uint32_t first,
                         uint32_t count, uint32_t *entries);

/* Entry `place` of a frame whose words are at `words`. Eight bytes after them may be read. */
static inline uint32_t oc_framed_entry(uint32_t base, const uint8_t *words, unsigned bits,
                                       unsigned place)
{
    const uint64_t mask = ((uint64_t)1 << bits) - 1;
    return base + (uint32_t)(oc_get64(words + place * bits / 8) >> place * bits % 8 & mask);
}

#endif
