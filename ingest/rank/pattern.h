/* Hashes, UUIDs and padded numbers are names of one pattern: each place holds a hexadecimal digit,
 * or always the same byte. They are ranked at half a byte a place.
 *
 * Packing keeps the order of all names. One that does not fit the pattern is kept whole, behind the
 * packed form that it comes right after.
 */
#ifndef OC_INGEST_RANK_PATTERN_H
#define OC_INGEST_RANK_PATTERN_H

#include "ingest/rank/mentions.h"

#define OC_PATTERN_PLACES (2 * OC_LONGEST_PACKING)

/* A zeroed one packs nothing. */
struct oc_pattern {
    uint32_t length, packed_length;
    uint8_t ten;                         /* 'a' or 'A' */
    uint8_t is_digit[OC_PATTERN_PLACES]; /* all ones, or 0 */
    uint8_t bytes[OC_PATTERN_PLACES];    /* of the other places; 0 for digits, and past the end */
};

/* The pattern that nearly all of some names have, if there is one. They have slack. */
struct oc_pattern oc_pattern_of(const struct oc_token *names, size_t count);

static inline bool oc_same_pattern(const struct oc_pattern *a, const struct oc_pattern *b)
{
    return a->length == b->length && a->ten == b->ten &&
           memcmp(a->bytes, b->bytes, sizeof a->bytes) == 0;
}

/* Replaces up to `count` names, which have slack, by their packed forms. Those are put in `room`,
 * of OC_MENTIONS_TEXT bytes and slack. Returns how many it had room for. */
size_t oc_pack_names(const struct oc_pattern *pattern, struct oc_token *names, size_t count,
                     char *room);

static inline uint32_t oc_unpacked_length(const struct oc_pattern *pattern, uint32_t packed_length)
{
    return packed_length == pattern->packed_length ? pattern->length
                                                   : packed_length - pattern->packed_length;
}

/* The name lies within `packed`, which has slack, or else in `room`. */
struct oc_token oc_unpack_name(const struct oc_pattern *pattern, struct oc_token packed,
                               char room[OC_PATTERN_PLACES]);

#endif
