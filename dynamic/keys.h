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

#endif
