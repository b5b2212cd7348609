/* Ids as keys, which sort by their bytes whichever their kind: a name is its own key, and a number
 * is its eight bytes, most significant first. */
#ifndef OC_DYNAMIC_KEYS_H
#define OC_DYNAMIC_KEYS_H

#include "ingest/builder.h"
#include "storage/ids.h"

#define OC_NUMBER_KEY_BYTES 8

static inline void oc_set_number_key(char *key, uint64_t number)
{
    oc_set64(key, __builtin_bswap64(number));
}

static inline uint64_t oc_number_of_key(const char *key)
{
    return __builtin_bswap64(oc_get64(key));
}

typedef oc_status oc_key_visitor(void *state, oc_vertex vertex, struct oc_token key);

/* Calls `visit` on every vertex, in order of rank. The ids are streamed, and need no cache. */
oc_status oc_visit_keys(struct oc_ids *ids, oc_key_visitor *visit, void *state);

uint64_t oc_hash_key(struct oc_token key);

/* A hash table that numbers keys from 0 as they arrive. Start from one that is zeroed but for the
 * first two members. */
struct oc_key_table {
    oc_context *context;
    bool named;
    uint32_t count;
    uint64_t capacity; /* a power of two; there are twice as many slots */
    uint32_t *slots;   /* an entry plus one, or 0 */
    uint64_t *words;   /* by entry: a number's key, or where a name ends in `text` */
    char *text;
    uint64_t text_capacity;
};

#define OC_NO_ENTRY UINT32_MAX

void oc_key_table_free(struct oc_key_table *table);

/* The entries of a batch of keys, which share their cache misses. A key that has none gets
 * OC_NO_ENTRY from the first call, and a new entry from the second. */
#define OC_KEYS_AT_ONCE 128
void oc_key_table_find(const struct oc_key_table *table, const struct oc_token *keys, size_t count,
                       uint32_t *entries);
oc_status oc_key_table_add(struct oc_key_table *table, const struct oc_token *keys, size_t count,
                           uint32_t *entries);

/* Valid until the next addition. */
struct oc_token oc_key_table_key(const struct oc_key_table *table, uint32_t entry);

#endif
