#include "dynamic/connectivity/map.h"

#define LEAST_CAPACITY 16

void oc_map_free(struct oc_map *map)
{
    oc_free(map->context, map->cells);
    *map = (struct oc_map){.context = map->context};
}

static uint64_t home_of(const struct oc_map *map, uint64_t key)
{
    return oc_hash(key) & (map->capacity - 1);
}

/* The cell that holds `key`, or would. */
static uint64_t probe(const struct oc_map *map, uint64_t key)
{
    uint64_t at = home_of(map, key);
    while (map->cells[at].value && map->cells[at].key != key)
        at = (at + 1) & (map->capacity - 1);
    return at;
}

oc_status oc_map_reserve(struct oc_map *map, uint64_t more)
{
    const uint64_t wanted = oc_max((map->count + more) * 3 / 2 + 1, LEAST_CAPACITY);
    if (wanted <= map->capacity)
        return OC_OK;
    struct oc_map grown = {map->context, NULL, (uint64_t)1 << oc_bit_width(wanted - 1), map->count};
    OC_TRY(OC_ALLOCATE(map->context, &grown.cells, grown.capacity));
    for (uint64_t at = 0; at < map->capacity; at++)
        if (map->cells[at].value)
            grown.cells[probe(&grown, map->cells[at].key)] = map->cells[at];
    oc_map_free(map);
    *map = grown;
    return OC_OK;
}

uint32_t oc_map_get(const struct oc_map *map, uint64_t key)
{
    return map->count ? map->cells[probe(map, key)].value : 0;
}

uint32_t oc_map_add(struct oc_map *map, uint64_t key, uint32_t value)
{
    struct oc_map_cell *cell = &map->cells[probe(map, key)];
    if (!cell->value) {
        *cell = (struct oc_map_cell){key, value};
        map->count++;
    }
    return cell->value;
}

uint32_t oc_map_remove(struct oc_map *map, uint64_t key)
{
    const uint32_t value = oc_map_get(map, key);
    if (!value)
        return 0;
    /* Later keys of the run move back into the hole, unless that is before their home. */
    const uint64_t mask = map->capacity - 1;
    uint64_t hole = probe(map, key);
    for (uint64_t at = (hole + 1) & mask; map->cells[at].value; at = (at + 1) & mask)
        if (((at - home_of(map, map->cells[at].key)) & mask) >= ((at - hole) & mask)) {
            map->cells[hole] = map->cells[at];
            hole = at;
        }
    map->cells[hole].value = 0;
    map->count--;
    return value;
}

void oc_map_clear(struct oc_map *map)
{
    for (uint64_t at = 0; at < map->capacity; at++)
        map->cells[at].value = 0;
    map->count = 0;
}

const void *oc_map_home(const struct oc_map *map, uint64_t key)
{
    return map->cells ? &map->cells[home_of(map, key)] : NULL;
}
