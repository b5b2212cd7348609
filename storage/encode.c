#include "storage/codec.h"

static inline __attribute__((always_inline)) uint8_t *encode_group(const oc_vertex *previous,
                                                                   size_t count, uint8_t *bytes)
{
    uint32_t gaps[OC_GROUP_GAPS] = {0}, all = 0;
#pragma omp simd reduction(| : all)
    for (size_t i = 0; i < count; i++) {
        gaps[i] = previous[i + 1] - previous[i] - 1;
        all |= gaps[i];
    }
    const unsigned width = oc_bit_width(all) > OC_WIDEST_PACKED ? 32 : oc_bit_width(all);
    *bytes++ = (uint8_t)width;

    /* Every step adds two gaps, stores eight bytes, and keeps the bits of the last unfinished one
     * for the next. It drops the others in two halves, since they may be all 64. */
    uint64_t pending = 0;
    for (size_t i = 0, bit = 0; i < count; i += 2, bit += 2 * (size_t)width) {
        const unsigned half = (bit % 8 + 2 * width) / 8 * 4;
        pending |= (gaps[i] | (uint64_t)gaps[i + 1] << width) << bit % 8;
        oc_set64(bytes + bit / 8, pending);
        pending = pending >> half >> half;
    }
    return bytes + (count * width + 7) / 8;
}

size_t oc_encode_packed(const oc_vertex *neighbors, uint32_t count, uint8_t *bytes)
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

static unsigned first_tag(oc_vertex vertex, oc_vertex neighbor)
{
    unsigned tag = 0;
    while (tag < 3 && (neighbor - oc_before_first(vertex, tag) - 1) >> 8 * tag != 0)
        tag++;
    return tag;
}

size_t oc_encode_tagged(oc_vertex vertex, const oc_vertex *neighbors, uint32_t count,
                        uint32_t vertices, uint8_t *bytes)
{
    const uint8_t lengths[] = {0, 1, 2, (uint8_t)oc_longest_gap(vertices)};
    unsigned tags = first_tag(vertex, neighbors[0]);
    uint8_t *end = bytes + oc_tag_bytes(count);
    oc_set32(end, neighbors[0] - oc_before_first(vertex, tags) - 1);
    end += lengths[tags];
    bytes[0] = (uint8_t)tags;
    for (uint32_t i = 1; i < count; i++) {
        const uint32_t gap = neighbors[i] - neighbors[i - 1] - 1;
        const unsigned tag = (gap > 0) + (gap > UINT8_MAX) + (gap > UINT16_MAX);
        tags = (i % 4 == 0 ? 0 : tags) | tag << i % 4 * 2;
        bytes[i / 4] = (uint8_t)tags;
        oc_set32(end, gap);
        end += lengths[tag];
    }
    return (size_t)(end - bytes);
}

size_t oc_encode_chunk(enum oc_coding coding, oc_vertex vertex, bool is_first,
                       const oc_vertex *neighbors, uint32_t count, uint32_t vertices,
                       uint8_t *bytes)
{
    if (coding == OC_PACKED)
        return oc_encode_packed(neighbors, count, bytes);
    if (is_first)
        return oc_encode_tagged(vertex, neighbors, count, vertices, bytes);

    uint8_t packed[5 * OC_CHUNK_EDGES + OC_CODEC_SLACK];
    const size_t packed_size = oc_encode_packed(neighbors, count, packed);
    const size_t tagged_size = oc_encode_tagged(vertex, neighbors, count, vertices, bytes + 1);
    bytes[0] = packed_size < tagged_size ? OC_PACKED : OC_TAGGED;
    if (bytes[0] == OC_PACKED)
        memcpy(bytes + 1, packed, packed_size);
    return 1 + oc_min(packed_size, tagged_size);
}
