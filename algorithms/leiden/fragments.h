/* The lists of a coarse graph, as records of a log. A fragment is some arcs of one vertex: a
 * header, the neighbours in as many bits as the level's vertices take, and then the weights
 * likewise. */
#ifndef OC_ALGORITHMS_LEIDEN_FRAGMENTS_H
#define OC_ALGORITHMS_LEIDEN_FRAGMENTS_H

#include "level.h"

#define OC_LARGEST_FRAGMENT 384

struct __attribute__((packed)) oc_fragment {
    oc_vertex vertex;
    uint8_t count;
    uint8_t weight_bits; /* of each weight less 1 */
    uint8_t bits[];
};

/* The most that an arc can take, alone in its fragment. */
#define OC_MOST_ARC_BYTES (sizeof(struct oc_fragment) + sizeof(oc_vertex) + sizeof(uint64_t))

static inline unsigned oc_neighbor_bits(const struct oc_level *level)
{
    return 1 + oc_bit_width(level->vertices / 2);
}

static inline size_t oc_fragment_bytes(const struct oc_level *level,
                                       const struct oc_fragment *fragment)
{
    return sizeof *fragment + (fragment->count * oc_neighbor_bits(level) + 7) / 8 +
           (fragment->count * (size_t)fragment->weight_bits + 7) / 8;
}

/* Appends a list, which has weights, to the log of its tile. */
oc_status oc_write_list(const struct oc_level *level, unsigned worker, uint32_t tile,
                        const struct oc_list *list);

/* Reads up to 8 bytes past the fragment. */
void oc_unpack_fragment(const struct oc_level *level, const struct oc_fragment *fragment,
                        oc_vertex *neighbors, uint64_t *weights);

#endif
