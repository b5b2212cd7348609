#include "dynamic/connectivity/id_map.h"

#include <outcrop/psam.h>

#include "dynamic/change_lines.h"
#include "dynamic/keys.h"

#define NAME_HEADER_WORDS 2

/* A sweep is due when the map has grown by half, and by this much. */
#define SWEEP_SLACK OC_MIB

static uint64_t hash_of(struct oc_token name)
{
    uint64_t hash = name.length;
    for (uint32_t done = 0; done < name.length; done += sizeof hash) {
        uint64_t word = 0;
        memcpy(&word, name.text + done, oc_min(name.length - done, sizeof word));
        hash = oc_hash(hash) ^ word;
    }
    return hash;
}

/* Names with one hash take the keys that follow it. `*key` is the name's, or the first free one. */
static oc_vertex find_name(const struct oc_id_map *map, struct oc_token name, uint64_t *key)
{
    for (*key = hash_of(name);; ++*key) {
        const uint32_t place = oc_map_get(&map->names, *key);
        if (place == 0)
            return OC_NO_VERTEX;
        const uint32_t *entry = map->words + place - 1;
        if (entry[1] == name.length && !memcmp(entry + NAME_HEADER_WORDS, name.text, name.length))
            return entry[0];
    }
}

static uint64_t words_for(uint32_t length)
{
    return NAME_HEADER_WORDS + oc_divide_up(length, sizeof(uint32_t));
}

/* There must be room. The name may lie in `words` itself, at or after its new place. */
static void append_name(struct oc_id_map *map, struct oc_token name, oc_vertex vertex)
{
    uint32_t *entry = map->words + map->words_used;
    uint64_t key;
    find_name(map, name, &key);
    oc_map_add(&map->names, key, (uint32_t)map->words_used + 1);
    entry[0] = vertex;
    entry[1] = name.length;
    memmove(entry + NAME_HEADER_WORDS, name.text, name.length);
    map->words_used += words_for(name.length);
}

static oc_status enter_name(struct oc_id_map *map, struct oc_token name, oc_vertex vertex)
{
    const uint64_t end = map->words_used + words_for(name.length);
    if (end > UINT32_MAX)
        return oc_fail(map->context, OC_ERROR_INPUT, "a stream's names cannot exceed 16 GiB");
    if (end > map->word_capacity) {
        OC_TRY(OC_RESIZE(map->context, &map->words, end + end / 2));
        map->word_capacity = end + end / 2;
    }
    OC_TRY(oc_map_reserve(&map->names, 1));
    append_name(map, name, vertex);
    return OC_OK;
}

static oc_status enter_number(struct oc_id_map *map, uint64_t number, oc_vertex vertex)
{
    OC_TRY(oc_map_reserve(&map->numbers, 1));
    oc_map_add(&map->numbers, number, vertex + 1);
    return OC_OK;
}

static oc_status enter_key(void *state, oc_vertex vertex, struct oc_token key)
{
    struct oc_id_map *map = state;
    return map->all_names ? enter_name(map, key, vertex)
                          : enter_number(map, oc_number_of_key(key.text), vertex);
}

static uint64_t weight_of(const struct oc_id_map *map)
{
    return (map->count - map->vacant.count) * OC_BYTES_PER_STREAMED_VERTEX +
           map->words_used * sizeof *map->words;
}

/* The hash maps never shrink, and a sweep reads all of them, so the mark never falls either. */
static void schedule_sweep(struct oc_id_map *map)
{
    map->sweep_at = oc_max(map->sweep_at, weight_of(map) * 3 / 2 + SWEEP_SLACK);
}

oc_status oc_id_map_open(oc_context *context, struct oc_ids *ids, struct oc_id_map *map)
{
    *map = (struct oc_id_map){.context = context,
                              .all_names = ids && ids->named,
                              .count = ids ? ids->count : 0,
                              .numbers.context = context,
                              .names.context = context};
    OC_TRY(oc_map_reserve(map->all_names ? &map->names : &map->numbers, map->count));
    if (ids)
        OC_TRY(oc_visit_keys(ids, enter_key, map));
    schedule_sweep(map);
    return OC_OK;
}

void oc_id_map_close(struct oc_id_map *map)
{
    oc_map_free(&map->numbers);
    oc_map_free(&map->names);
    oc_free(map->context, map->words);
    oc_free(map->context, map->vacant.items);
}

static bool is_number(const struct oc_id_map *map, const struct oc_name *id, uint64_t *number)
{
    return !map->all_names && oc_id_is_number(id, number);
}

oc_status oc_id_map_find(struct oc_id_map *map, const struct oc_name *id, bool enters,
                         oc_vertex *vertex)
{
    const struct oc_token name = {id->text, id->length};
    uint64_t number;
    const bool numbered = is_number(map, id, &number);
    *vertex = numbered ? oc_map_get(&map->numbers, number) - 1 : find_name(map, name, &number);
    if (*vertex != OC_NO_VERTEX || !enters)
        return OC_OK;
    if (map->vacant.count == 0 && map->count == OC_MAX_VERTICES)
        return oc_fail(map->context, OC_ERROR_INPUT, "a graph can have at most %u vertices",
                       OC_MAX_VERTICES);
    *vertex = map->vacant.count ? map->vacant.items[--map->vacant.count] : map->count++;
    return numbered ? enter_number(map, number, *vertex) : enter_name(map, name, *vertex);
}

bool oc_id_map_same(const struct oc_id_map *map, const struct oc_name *one,
                    const struct oc_name *other)
{
    uint64_t first, second;
    if (is_number(map, one, &first) && is_number(map, other, &second))
        return first == second;
    return oc_name_order(one, other->text, other->length) == 0;
}

/* ---- Forgetting ---- */

bool oc_id_map_is_due(const struct oc_id_map *map)
{
    return weight_of(map) >= map->sweep_at;
}

static void sweep_numbers(struct oc_id_map *map, const uint64_t *leaving)
{
    struct oc_map *numbers = &map->numbers;
    /* A removal may move another key into the same cell. */
    for (uint64_t at = 0; at < numbers->capacity; at++)
        while (numbers->cells[at].value && oc_has_bit(leaving, numbers->cells[at].value - 1))
            oc_map_remove(numbers, numbers->cells[at].key);
}

static void sweep_names(struct oc_id_map *map, const uint64_t *leaving)
{
    const uint64_t end = map->words_used;
    map->words_used = 0;
    oc_map_clear(&map->names);
    for (uint64_t place = 0; place < end;) {
        const uint32_t *entry = map->words + place;
        const struct oc_token name = {(const char *)(entry + NAME_HEADER_WORDS), entry[1]};
        place += words_for(name.length);
        if (!oc_has_bit(leaving, entry[0]))
            append_name(map, name, entry[0]);
    }
}

oc_status oc_id_map_sweep(struct oc_id_map *map, const oc_connectivity *graph)
{
    const size_t known = map->vacant.count;
    map->vacant.count = 0;
    for (oc_vertex vertex = map->count; vertex-- > 0;)
        if (oc_levels_is_isolated(graph, vertex))
            OC_TRY(oc_numbers_add(map->context, &map->vacant, vertex));
    if (map->vacant.count > known) {
        uint64_t *leaving;
        OC_TRY(OC_ALLOCATE(map->context, &leaving, oc_divide_up(map->count, 64)));
        for (size_t i = 0; i < map->vacant.count; i++)
            leaving[map->vacant.items[i] / 64] |= (uint64_t)1 << map->vacant.items[i] % 64;
        sweep_numbers(map, leaving);
        sweep_names(map, leaving);
        oc_free(map->context, leaving);
    }
    schedule_sweep(map);
    return OC_OK;
}
