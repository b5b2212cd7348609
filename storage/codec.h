/* The coding of neighbour lists.
 *
 * A list is its chunks end to end. A list of k > 1 chunks then has k - 1 32-bit offsets, of the
 * second chunk to the last, from the start of the list. They come last so that a writer can
 * stream a list whose length it does not yet know.
 *
 * A chunk is its first neighbour in 32 bits, then the gaps less one, in groups of 16. A group is
 * a byte that gives a width, 0 to 25 or 32, then its values in that many bits each, lowest bit
 * first, padded to a whole byte. Up to 25 bits, a value at any bit offset lies within four bytes,
 * so one shuffle and one shift unpack a whole group.
 */
#ifndef OC_STORAGE_CODEC_H
#define OC_STORAGE_CODEC_H

#include <outcrop/edges.h>

#include "base/machine.h"

#define OC_GROUP_GAPS 16
#define OC_WIDEST_PACKED 25

/* The coders may touch this many bytes past the end of a chunk. */
#define OC_CODEC_SLACK 128

static inline uint32_t oc_chunk_count(uint32_t degree)
{
    return degree / OC_CHUNK_EDGES + (degree % OC_CHUNK_EDGES != 0);
}

/* The most bytes that a chunk of `count` neighbours can take. */
static inline uint32_t oc_chunk_bound(uint32_t count)
{
    return 4 * count + (count + OC_GROUP_GAPS - 2) / OC_GROUP_GAPS;
}

/* Writes 1 to OC_CHUNK_EDGES strictly ascending neighbours, and returns the bytes that they took.
 */
size_t oc_encode_chunk(const oc_vertex *neighbors, uint32_t count, uint8_t *bytes);

/* A chunk to decode, which must end at or before `bytes + size`. */
struct oc_coded {
    const uint8_t *bytes;
    uint32_t size;
    uint32_t count;
};

/* Decodes `count` chunks into `neighbors`, end to end, and may write 16 entries past them. Returns
 * where the last chunk ended, or NULL if one overran or named a vertex at or above `vertices`. */
typedef const uint8_t *oc_decoder(const struct oc_coded *chunks, size_t count, uint32_t vertices,
                                  oc_vertex *neighbors);

oc_decoder *oc_decoder_for(enum oc_isa isa);

#endif
