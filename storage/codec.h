/* The coding of neighbour lists.
 *
 * A list is its chunks end to end. A list of k > 1 chunks then has k - 1 32-bit offsets, of the
 * second chunk to the last, from the start of the list. They come last so that a writer can
 * stream a list whose length it does not yet know. A gap is a neighbour less the one before it,
 * less one. There are two codings, and each direction of a graph uses one.
 *
 * A packed chunk suits gaps of like size. It is its first neighbour in 32 bits, then the gaps in
 * groups of 16. A group is a byte that gives a width, 0 to 25 or 32, then its values in that many
 * bits each, lowest bit first, padded to a whole byte. Up to 25 bits, a value at any bit offset
 * lies within four bytes, so one shuffle and one shift unpack a whole group.
 *
 * A tagged chunk suits neighbours that lie near their vertex or in runs, with a few far ones. It
 * is two bits for each neighbour, which tell how many bytes its gap takes, and then those bytes
 * (after Stream VByte, by Lemire, Kurz and Rupp). The gaps of a run take none, and the first
 * neighbour is told from the vertex. Long runs are smaller still when packed, so in a tagged list
 * each chunk but the first opens with a byte that names its own coding.
 */
#ifndef OC_STORAGE_CODEC_H
#define OC_STORAGE_CODEC_H

#include "base/machine.h"
#include "storage/format.h"

#define OC_GROUP_GAPS 16
#define OC_WIDEST_PACKED 25

/* The coders may touch this many bytes past the end of a chunk. Damaged tags may lead a decoder
 * that far past oc_chunk_bound, before it finds the overrun. */
#define OC_CODEC_SLACK 128

static inline uint32_t oc_chunk_count(uint32_t degree)
{
    return degree / OC_CHUNK_EDGES + (degree % OC_CHUNK_EDGES != 0);
}

static inline uint32_t oc_tag_bytes(uint32_t count)
{
    return (count + 3) / 4;
}

/* The most bytes that a chunk of `count` neighbours can take, with a byte for its coding. */
static inline uint32_t oc_chunk_bound(uint32_t count)
{
    return 1 + oc_tag_bytes(count) + 4 * count;
}

/* The most bytes that hold the first `limit` neighbours of any chunk. */
static inline uint32_t oc_prefix_bound(enum oc_coding coding, uint32_t limit)
{
    return 4 * limit +
           (coding == OC_TAGGED ? oc_tag_bytes(OC_CHUNK_EDGES) : (limit + 14) / OC_GROUP_GAPS);
}

/* The tags 0, 1 and 2 stand for as many bytes. This is for the tag 3. */
static inline unsigned oc_longest_gap(uint32_t vertices)
{
    return vertices <= 1U << 24 ? 3 : 4;
}

/* What the first gap of a tagged chunk counts from. With the tag 3 it is the neighbour itself. */
static inline oc_vertex oc_before_first(oc_vertex vertex, unsigned tag)
{
    static const uint32_t kept[] = {UINT32_MAX, UINT32_MAX, UINT32_MAX, 0};
    static const uint32_t back[] = {0, 1U << 7, 1U << 15, 1};
    return (vertex & kept[tag]) - back[tag];
}

/* The first neighbour in a list of `degree`, unchecked. */
static inline oc_vertex oc_first_neighbor(enum oc_coding coding, const uint8_t *bytes,
                                          oc_vertex vertex, uint32_t degree, unsigned longest)
{
    if (coding == OC_PACKED)
        return oc_get32(bytes);
    const unsigned tag = *bytes & 3, length = tag == 3 ? longest : tag;
    const uint32_t gap = oc_get32(bytes + oc_tag_bytes((uint32_t)oc_min(degree, OC_CHUNK_EDGES)));
    return oc_before_first(vertex, tag) + 1 + (gap & (uint32_t)(((uint64_t)1 << 8 * length) - 1));
}

/* Each writes 1 to OC_CHUNK_EDGES strictly ascending neighbours, and returns the bytes that they
 * took. `vertices` is above every neighbour, and the decoder must be given the same. */
size_t oc_encode_packed(const oc_vertex *neighbors, uint32_t count, uint8_t *bytes);
size_t oc_encode_tagged(oc_vertex vertex, const oc_vertex *neighbors, uint32_t count,
                        uint32_t vertices, uint8_t *bytes);

/* The same for one chunk of a list in `coding`. */
size_t oc_encode_chunk(enum oc_coding coding, oc_vertex vertex, bool is_first,
                       const oc_vertex *neighbors, uint32_t count, uint32_t vertices,
                       uint8_t *bytes);

/* A chunk of `count` neighbours, of which those to decode must end at or before `bytes + size`. */
struct oc_coded {
    const uint8_t *bytes;
    oc_vertex vertex;
    uint16_t size, count;
};

/* Decodes the first `limit` neighbours of each of `count` chunks into `neighbors`, end to end and
 * OC_BATCH_EDGES at most, and may write 16 entries past them. Returns where the last of them ended,
 * or NULL if a chunk overran or named a vertex at or above `vertices`. */
typedef const uint8_t *oc_decoder(const struct oc_coded *chunks, size_t count, uint32_t limit,
                                  uint32_t vertices, oc_vertex *neighbors);

oc_decoder *oc_decoder_for(enum oc_isa isa, enum oc_coding coding);

/* Decodes what oc_encode_chunk wrote, and answers as a decoder does. */
static inline const uint8_t *oc_decode_chunk(oc_decoder *const decoders[2], enum oc_coding coding,
                                             bool is_first, struct oc_coded chunk,
                                             uint32_t vertices, oc_vertex *neighbors)
{
    if (coding == OC_TAGGED && !is_first) {
        if (chunk.size == 0 || *chunk.bytes > OC_TAGGED)
            return NULL;
        coding = *chunk.bytes++;
        chunk.size--;
    }
    return decoders[coding](&chunk, 1, OC_CHUNK_EDGES, vertices, neighbors);
}

#endif
