/* A mention is one occurrence of an id. While ids are ranked, each is a string of bytes: a name as
 * it is or as pattern.h packs it, and a number as eight bytes with the highest first. Either way no
 * id is another with zeros added, so strings can be compared as words that are padded with zeros.
 */
#ifndef OC_INGEST_RANK_MENTIONS_H
#define OC_INGEST_RANK_MENTIONS_H

#include "ingest/spool.h"

/* The ends of an edge have the positions 2i and 2i + 1. Workers take positions by the block, so
 * some stay unused. */
#define OC_BLOCK_BITS 16
#define OC_POSITION_BITS 40
#define OC_NOWHERE (((uint64_t)1 << OC_POSITION_BITS) - 1) /* of a vertex that is given alone */

/* Packing may add this much to a name. */
#define OC_LONGEST_PACKING 40
#define OC_LONGEST_MENTION (OC_MAX_NAME_BYTES + OC_LONGEST_PACKING)

#define OC_MENTIONS 256
#define OC_MENTIONS_TEXT (16 * OC_KIB)

/* OC_TOKEN_SLACK bytes may be read past each id. */
struct oc_mentions {
    size_t count, bytes;
    struct oc_token ids[OC_MENTIONS];
    uint64_t positions[OC_MENTIONS];
};

typedef oc_status oc_mentions_visitor(void *state, unsigned worker,
                                      const struct oc_mentions *mentions);

/* The eight bytes from `at` on, with zeros past the id's end. */
static inline uint64_t oc_padded_word(struct oc_token id, uint32_t at)
{
    static const uint64_t masks[] = {0,
                                     0xFF,
                                     0xFFFF,
                                     0xFFFFFF,
                                     0xFFFFFFFF,
                                     0xFFFFFFFFFF,
                                     0xFFFFFFFFFFFF,
                                     0xFFFFFFFFFFFFFF,
                                     0xFFFFFFFFFFFFFFFF};
    const uint32_t start = at < id.length ? at : id.length;
    return oc_get64(id.text + start) & masks[oc_min(id.length - start, 8)];
}

/* The same as a number that sorts as the bytes do. */
static inline uint64_t oc_sorting_word(struct oc_token id, uint32_t at)
{
    return __builtin_bswap64(oc_padded_word(id, at));
}

#endif
