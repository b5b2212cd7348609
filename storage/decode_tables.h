/* Constant tables for the vector decoders: for each width, where each value of a group lies. */
#ifndef OC_STORAGE_DECODE_TABLES_H
#define OC_STORAGE_DECODE_TABLES_H

#include "base/numbers.h"
#include "storage/codec.h"

struct oc_unpacking {
    _Alignas(64) uint32_t bytes[OC_GROUP_GAPS]; /* the four byte positions that hold value i */
    uint32_t shifts[OC_GROUP_GAPS];             /* and the bit within the first of them */
};

extern const struct oc_unpacking oc_unpackings[33];

static inline uint32_t oc_width_mask(size_t width)
{
    return (uint32_t)(((uint64_t)1 << width) - 1);
}

oc_decoder oc_decode_avx2, oc_decode_avx512, oc_decode_neon;

#endif
