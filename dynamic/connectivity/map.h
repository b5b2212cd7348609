/* A hash map from 64-bit keys to numbers other than 0, with linear probing, for one thread. */
#ifndef OC_DYNAMIC_MAP_H
#define OC_DYNAMIC_MAP_H

#include "base/context.h"

struct oc_map_cell {
    uint64_t key;
    uint32_t value; /* 0 in an empty cell */
} __attribute__((packed, aligned(4)));

/* Starts as {.context = context}. */
struct oc_map {
    oc_context *context;
    struct oc_map_cell *cells;
    uint64_t capacity, count;
};

void oc_map_free(struct oc_map *map);

/* Makes room for `more` new keys. */
oc_status oc_map_reserve(struct oc_map *map, uint64_t more);

/* 0 if the key is not there. */
uint32_t oc_map_get(const struct oc_map *map, uint64_t key);

/* Adds a key, for which there must be room, unless it is there. Returns its value. */
uint32_t oc_map_add(struct oc_map *map, uint64_t key, uint32_t value);

/* Returns the value that the key had, or 0. */
uint32_t oc_map_remove(struct oc_map *map, uint64_t key);

/* Removes every key, and keeps the room. */
void oc_map_clear(struct oc_map *map);

/* Where a search for the key would start, for prefetching. */
const void *oc_map_home(const struct oc_map *map, uint64_t key);

/* One key for both spellings of an undirected edge. */
static inline uint64_t oc_edge_key(uint32_t u, uint32_t v)
{
    return oc_min(u, v) << 32 | oc_max(u, v);
}

#endif
