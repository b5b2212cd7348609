/* The distinct ids of one range, and their mentions, in one thread's memory. */
#ifndef OC_INGEST_RANK_DICTIONARY_H
#define OC_INGEST_RANK_DICTIONARY_H

#include "base/sort.h"
#include "ingest/rank/mentions.h"

/* An entry is known by its offset in words, which shares a word with a position. */
#define OC_ENTRY_BITS (64 - OC_POSITION_BITS)

#define OC_LEAST_DICTIONARY (256 * OC_KIB)

struct oc_entry {
    uint32_t rank, length;
    uint64_t words[]; /* two at least, padded with zeros */
};

/* Tables and entries fill its memory from the front, and mentions from the back. */
struct oc_dictionary {
    uint64_t *memory, *front, *back, *end;
    uint32_t *slots;
    unsigned slot_bits;
    bool full;
    uint64_t ids, bytes;           /* that are distinct, and their length together */
    const struct oc_keyed *sorted; /* whose values are entries */
};

/* The most memory that mentions can need, whose records take `bytes` in a log. */
uint64_t oc_dictionary_bytes(uint64_t bytes);

/* Empties a dictionary whose `memory` and `end` are set. */
void oc_dictionary_clear(struct oc_dictionary *dictionary);

/* An oc_mentions_visitor. A dictionary that is `full` has taken only some of what it was shown. */
oc_status oc_enter_mentions(void *state, unsigned worker, const struct oc_mentions *mentions);

/* Fills in `sorted`, and ranks the entries from 0. */
void oc_dictionary_sort(struct oc_dictionary *dictionary);

static inline struct oc_entry *oc_entry_at(const struct oc_dictionary *dictionary, uint64_t entry)
{
    return (struct oc_entry *)(dictionary->memory + (entry & ((1U << OC_ENTRY_BITS) - 1)));
}

static inline struct oc_token oc_id_of(const struct oc_entry *entry)
{
    return (struct oc_token){(const char *)entry->words, entry->length};
}

#endif
