/* Constant tables for the vector decoders: where each value of a group lies. */
#ifndef OC_STORAGE_DECODE_TABLES_H
#define OC_STORAGE_DECODE_TABLES_H

#include "base/numbers.h"
#include "base/streams.h"
#include "storage/codec.h"

struct oc_unpacking {
    _Alignas(64) uint32_t bytes[OC_GROUP_GAPS]; /* the four byte positions that hold value i */
    uint32_t shifts[OC_GROUP_GAPS];             /* and the bit within the first of them */
};

extern const struct oc_unpacking oc_unpackings[33];

/* For each byte of tags, the shuffle that widens its four gaps, and the bytes that they take. */
struct oc_untagging {
    _Alignas(64) uint32_t shuffles[256][4];
    uint8_t lengths[256];
};

extern const struct oc_untagging oc_untaggings[2];

static inline const struct oc_untagging *oc_untagging_for(unsigned longest)
{
    return &oc_untaggings[longest - 3];
}

/* What tells the lists apart, among gaps that lie end to end. */
struct oc_gap_block {
    oc_vertex bases[OC_BATCH_EDGES + OC_GROUP_GAPS]; /* beside a first gap: what it counts from */
    uint8_t depths[OC_BATCH_EDGES + OC_GROUP_GAPS];  /* a gap's place in its chunk, up to 16 */
};

static inline uint32_t oc_width_mask(size_t width)
{
    return (uint32_t)(((uint64_t)1 << width) - 1);
}

/* How far ahead a decoder reads. Chunks that lie close together are likely followed by more. */
static inline size_t oc_lead_of(const struct oc_coded *chunks, size_t count)
{
    const uintptr_t reach = (uintptr_t)chunks[count - 1].bytes - (uintptr_t)chunks->bytes;
    return reach <= 4 * OC_STREAM_LEAD ? OC_STREAM_LEAD : 0;
}

oc_decoder oc_decode_packed_avx2, oc_decode_packed_avx512, oc_decode_packed_neon;
oc_decoder oc_decode_tagged_avx2, oc_decode_tagged_avx512, oc_decode_tagged_neon;
oc_decoder oc_decode_long_avx512, oc_decode_quads_avx512; /* of tagged chunks */

#endif
