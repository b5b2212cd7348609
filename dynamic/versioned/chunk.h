/* The chunks of a C-tree: up to OC_CHUNK_EDGES keys, gap-coded as the stored graph's lists are,
 * then their values in the narrowest of three forms. A chunk is itself a tree. */
#ifndef OC_DYNAMIC_CHUNK_H
#define OC_DYNAMIC_CHUNK_H

#include <outcrop/ctree.h>

#include "dynamic/versioned/pool.h"
#include "storage/codec.h"

/* What chunks and branches start with. NULL is the empty tree. */
struct oc_ctree {
    uint32_t references;
    uint32_t size;
    uint16_t coded_bytes; /* 0 in a branch */
    uint16_t value_bytes; /* of each value: 0 if all are 1, 4 if all are floats, or 8 */
    uint32_t least;       /* the coded keys start here, since they open with the first in full */
};

static inline bool oc_is_chunk(const oc_ctree *tree)
{
    return tree->coded_bytes != 0;
}

static inline size_t oc_chunk_bytes(const oc_ctree *chunk)
{
    return offsetof(oc_ctree, least) + chunk->coded_bytes +
           (size_t)chunk->size * chunk->value_bytes;
}

static inline struct oc_coded oc_chunk_coded(const oc_ctree *chunk)
{
    const uint8_t *bytes = (const uint8_t *)chunk + offsetof(oc_ctree, least);
    return (struct oc_coded){bytes, 0, chunk->coded_bytes, (uint16_t)chunk->size};
}

/* A chunk's worth of entries in the open. Unless `valued`, all values are 1 and none is stored. */
struct oc_entries {
    uint32_t count;
    bool valued;
    uint32_t keys[OC_CHUNK_EDGES + OC_GROUP_GAPS];
    double values[OC_CHUNK_EDGES];
};

/* Entries `first` to `end - 1` as a chunk; NULL if there are none. */
oc_ctree *oc_chunk_pack(struct oc_heap *heap, const struct oc_entries *entries, uint32_t first,
                        uint32_t end);

/* `chunk` may be NULL. */
void oc_chunk_unpack(oc_decoder *decode, const oc_ctree *chunk, struct oc_entries *entries);
void oc_chunk_values(const oc_ctree *chunk, uint32_t first, uint32_t count, double *values);

/* The first entry at or after `from` whose key is at least `key`, or the count. */
uint32_t oc_entries_seek(const struct oc_entries *entries, uint32_t from, uint32_t key);

/* Adds keys, and values unless they are NULL and so 1, behind those that are there. */
void oc_entries_append(struct oc_entries *entries, const uint32_t *keys, const double *values,
                       uint32_t count);

#endif
