#include "storage/codec.h"

#include "base/numbers.h"

static uint8_t *encode_group(const oc_vertex *previous, uint32_t count, uint8_t *bytes)
{
    uint32_t gaps[OC_GROUP_GAPS], all = 0;
    for (uint32_t i = 0; i < count; i++) {
        gaps[i] = previous[i + 1] - previous[i] - 1;
        all |= gaps[i];
    }
    const unsigned width = oc_bit_width(all) > OC_WIDEST_PACKED ? 32 : oc_bit_width(all);
    *bytes++ = (uint8_t)width;

    /* Every step stores eight bytes, and keeps the bits of the last unfinished one for the next. */
    uint64_t pending = 0;
    unsigned bits = 0;
    for (uint32_t i = 0; i < count; i++) {
        pending |= (uint64_t)gaps[i] << bits;
        oc_set64(bytes, pending);
        bits += width;
        bytes += bits / 8;
        pending >>= bits & ~7U;
        bits %= 8;
    }
    return bytes + (bits > 0);
}

size_t oc_encode_chunk(const oc_vertex *neighbors, uint32_t count, uint8_t *bytes)
{
    uint8_t *end = bytes + 4;
    uint32_t done = 1;
    oc_set32(bytes, neighbors[0]);
    for (; done + OC_GROUP_GAPS <= count; done += OC_GROUP_GAPS)
        end = encode_group(neighbors + done - 1, OC_GROUP_GAPS, end);
    if (done < count)
        end = encode_group(neighbors + done - 1, count - done, end);
    return (size_t)(end - bytes);
}
