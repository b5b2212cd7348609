/* The packed memory array from the inside. */
#ifndef OC_DYNAMIC_PMA_H
#define OC_DYNAMIC_PMA_H

#include <outcrop/pcsr.h>

#include "base/context.h"

/* The theory asks for about log n slots, and n is below 2^64. */
#define OC_LEAF_SLOTS 64

/* A key belongs to the last leaf whose floor does not exceed it. Searches touch only the floors,
 * which are a 64th of the array. Only a sole leaf is ever empty between calls. */
struct oc_pma {
    oc_context *context;
    uint64_t *slots;  /* each leaf's keys are packed to its left */
    uint64_t *floors; /* the first is 0 */
    uint8_t *sizes;
    uint64_t count, leaves;
    uint64_t capacity; /* the leaves that are charged to the budget */
    uint64_t reserved; /* the bytes of address space behind `slots` */
};

static inline uint64_t *oc_leaf_keys(const oc_pma *pma, uint64_t leaf)
{
    return pma->slots + leaf * OC_LEAF_SLOTS;
}

/* Batches in ascending order, repeats allowed. Insertion uses the keys as scratch space. */
oc_status oc_pma_insert_sorted(oc_pma *pma, uint64_t *keys, size_t count);
void oc_pma_delete_sorted(oc_pma *pma, const uint64_t *keys, size_t count);

/* A place in the order of keys, valid until the next change. Zero is the start. */
struct oc_pma_place {
    uint64_t leaf;
    uint32_t slot;
};

/* The place of the first key that is not below `key`. */
struct oc_pma_place oc_pma_seek(const oc_pma *pma, uint64_t key);

/* Moves past up to `wanted` keys that lie side by side, and returns how many: 0 only at the end. */
static inline uint32_t oc_pma_take(const oc_pma *pma, struct oc_pma_place *place, uint64_t wanted,
                                   const uint64_t **keys)
{
    if (place->slot == pma->sizes[place->leaf] && place->leaf + 1 < pma->leaves)
        *place = (struct oc_pma_place){place->leaf + 1, 0};
    const uint32_t count = (uint32_t)oc_min(wanted, pma->sizes[place->leaf] - place->slot);
    *keys = oc_leaf_keys(pma, place->leaf) + place->slot;
    place->slot += count;
    return count;
}

/* Moves past `count` keys, which must be there, and copies them unless `copy` is NULL. */
void oc_pma_read(const oc_pma *pma, struct oc_pma_place *place, uint64_t count, uint64_t *copy);

/* How many of the ascending `keys` are below `key`. */
static inline uint64_t oc_count_below(const uint64_t *keys, uint64_t count, uint64_t key)
{
    uint64_t below = 0;
    for (; count > 1; count -= count / 2)
        below += keys[below + count / 2 - 1] < key ? count / 2 : 0;
    return below + (count > 0 && keys[below] < key);
}

/* ---- Arcs as keys ---- */

static inline uint64_t oc_arc_key(oc_vertex source, oc_vertex target)
{
    return (uint64_t)source << 32 | target;
}

static inline oc_vertex oc_key_source(uint64_t key)
{
    return (oc_vertex)(key >> 32);
}

static inline oc_vertex oc_key_target(uint64_t key)
{
    return (oc_vertex)key;
}

#define OC_FOR_EACH_KEY(pma, key)                                           \
    for (uint64_t key##_leaf = 0; key##_leaf < (pma)->leaves; key##_leaf++) \
        for (const uint64_t *key = oc_leaf_keys(pma, key##_leaf),           \
                            *key##_end = key + (pma)->sizes[key##_leaf];    \
             key < key##_end; key++)

#endif
