#include "dynamic/keys.h"

#define RANKS_AT_ONCE 8192

struct run_of_ranks {
    oc_key_visitor *visit;
    void *state;
    uint32_t visited;
    oc_vertex vertices[RANKS_AT_ONCE];
    uint32_t ranks[RANKS_AT_ONCE];
    uint64_t numbers[RANKS_AT_ONCE];
};

static oc_status visit_next(void *state, const char *key, uint32_t length)
{
    struct run_of_ranks *run = state;
    return run->visit(run->state, run->vertices[run->visited++], (struct oc_token){key, length});
}

static oc_status visit_run(struct oc_ids *ids, uint32_t first, uint32_t count,
                           struct run_of_ranks *run)
{
    run->visited = 0;
    OC_TRY(oc_progress(ids->context, "reading ids", first, ids->count));
    OC_TRY(ids->ops->read(ids, OC_VERTEX_OF_RANK, first, count, run->vertices));
    if (ids->named)
        return ids->ops->names(ids, first, count, visit_next, run);

    for (uint32_t i = 0; i < count; i++)
        run->ranks[i] = first + i;
    OC_TRY(ids->ops->numbers(ids, run->ranks, count, run->numbers));
    for (uint32_t i = 0; i < count; i++) {
        char key[OC_NUMBER_KEY_BYTES];
        oc_set_number_key(key, run->numbers[i]);
        OC_TRY(visit_next(run, key, sizeof key));
    }
    return OC_OK;
}

oc_status oc_visit_keys(struct oc_ids *ids, oc_key_visitor *visit, void *state)
{
    struct run_of_ranks *run;
    OC_TRY(OC_ALLOCATE(ids->context, &run, 1));
    run->visit = visit;
    run->state = state;
    oc_status status = OC_OK;
    for (uint64_t first = 0; first < ids->count && status == OC_OK; first += RANKS_AT_ONCE)
        status = visit_run(ids, (uint32_t)first,
                           (uint32_t)oc_min(ids->count - first, RANKS_AT_ONCE), run);
    oc_free(ids->context, run);
    return status;
}

/* ---- The table ---- */

#define LEAST_ENTRIES 1024

uint64_t oc_hash_key(struct oc_token key)
{
    uint64_t hash = key.length, rest = 0;
    for (; key.length > sizeof hash; key.text += sizeof hash, key.length -= sizeof hash)
        hash = oc_hash(hash ^ oc_get64(key.text));
    if (key.length == sizeof rest)
        rest = oc_get64(key.text);
    else
        memcpy(&rest, key.text, key.length);
    return oc_hash(hash ^ rest);
}

void oc_key_table_free(struct oc_key_table *table)
{
    oc_free(table->context, table->slots);
    oc_free(table->context, table->words);
    oc_free(table->context, table->text);
}

static uint64_t text_before(const struct oc_key_table *table, uint32_t entry)
{
    return entry > 0 ? table->words[entry - 1] : 0;
}

struct oc_token oc_key_table_key(const struct oc_key_table *table, uint32_t entry)
{
    if (!table->named)
        return (struct oc_token){(const char *)&table->words[entry], OC_NUMBER_KEY_BYTES};
    const uint64_t start = text_before(table, entry);
    return (struct oc_token){table->text + start, (uint32_t)(table->words[entry] - start)};
}

static bool is_key_of(const struct oc_key_table *table, uint32_t entry, struct oc_token key)
{
    if (!table->named)
        return table->words[entry] == oc_get64(key.text);
    const struct oc_token own = oc_key_table_key(table, entry);
    return own.length == key.length && memcmp(own.text, key.text, key.length) == 0;
}

static uint32_t *slot_at(const struct oc_key_table *table, uint64_t place)
{
    return &table->slots[place & (2 * table->capacity - 1)];
}

/* The key's slot, or the empty one that it would take. */
static uint32_t *slot_of(const struct oc_key_table *table, struct oc_token key, uint64_t hash)
{
    for (;; hash++) {
        uint32_t *slot = slot_at(table, hash);
        if (*slot == 0 || is_key_of(table, *slot - 1, key))
            return slot;
    }
}

static oc_status grow(struct oc_key_table *table)
{
    const uint64_t capacity = oc_max(2 * table->capacity, LEAST_ENTRIES);
    uint32_t *slots;
    OC_TRY(OC_RESIZE(table->context, &table->words, capacity));
    OC_TRY(OC_ALLOCATE(table->context, &slots, 2 * capacity));
    oc_free(table->context, table->slots);
    table->slots = slots;
    table->capacity = capacity;
    for (uint32_t entry = 0; entry < table->count; entry++) {
        uint64_t place = oc_hash_key(oc_key_table_key(table, entry));
        while (*slot_at(table, place) != 0)
            place++;
        *slot_at(table, place) = entry + 1;
    }
    return OC_OK;
}

static oc_status keep_key(struct oc_key_table *table, struct oc_token key)
{
    if (!table->named) {
        table->words[table->count] = oc_get64(key.text);
        return OC_OK;
    }
    const uint64_t start = text_before(table, table->count), end = start + key.length;
    if (end > table->text_capacity) {
        OC_TRY(OC_RESIZE(table->context, &table->text, end + end / 2));
        table->text_capacity = end + end / 2;
    }
    memcpy(table->text + start, key.text, key.length);
    table->words[table->count] = end;
    return OC_OK;
}

static void hash_and_prefetch(const struct oc_key_table *table, const struct oc_token *keys,
                              size_t count, uint64_t *hashes)
{
    for (size_t i = 0; i < count; i++) {
        hashes[i] = oc_hash_key(keys[i]);
        __builtin_prefetch(slot_at(table, hashes[i]));
    }
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(&table->words[oc_excess(*slot_at(table, hashes[i]), 1)]);
    for (size_t i = 0; table->named && table->count > 0 && i < count; i++)
        __builtin_prefetch(table->text +
                           text_before(table, (uint32_t)oc_excess(*slot_at(table, hashes[i]), 1)));
}

void oc_key_table_find(const struct oc_key_table *table, const struct oc_token *keys, size_t count,
                       uint32_t *entries)
{
    uint64_t hashes[OC_KEYS_AT_ONCE];
    if (table->count > 0)
        hash_and_prefetch(table, keys, count, hashes);
    for (size_t i = 0; i < count; i++)
        entries[i] = table->count > 0 ? *slot_of(table, keys[i], hashes[i]) - 1 : OC_NO_ENTRY;
}

oc_status oc_key_table_add(struct oc_key_table *table, const struct oc_token *keys, size_t count,
                           uint32_t *entries)
{
    uint64_t hashes[OC_KEYS_AT_ONCE];
    if (table->count + count > table->capacity)
        OC_TRY(grow(table));
    hash_and_prefetch(table, keys, count, hashes);
    for (size_t i = 0; i < count; i++) {
        uint32_t *slot = slot_of(table, keys[i], hashes[i]);
        if (*slot == 0) {
            if (table->count == OC_MAX_VERTICES)
                return oc_fail(table->context, OC_ERROR_INPUT, "there are more than %u ids",
                               OC_MAX_VERTICES);
            OC_TRY(keep_key(table, keys[i]));
            *slot = ++table->count;
        }
        entries[i] = *slot - 1;
    }
    return OC_OK;
}
