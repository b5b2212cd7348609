#include "dynamic/connectivity/roster.h"

#include <outcrop/psam.h>

#include "dynamic/change_lines.h"
#include "dynamic/keys.h"

#define NAME_HEADER_WORDS 2

/* A sweep is due when the roster has grown by half, and by this much. */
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
static oc_vertex find_name(const struct oc_roster *roster, struct oc_token name, uint64_t *key)
{
    for (*key = hash_of(name);; ++*key) {
        const uint32_t place = oc_map_get(&roster->names, *key);
        if (place == 0)
            return OC_NO_VERTEX;
        const uint32_t *entry = roster->words + place - 1;
        if (entry[1] == name.length && !memcmp(entry + NAME_HEADER_WORDS, name.text, name.length))
            return entry[0];
    }
}

static uint64_t words_for(uint32_t length)
{
    return NAME_HEADER_WORDS + oc_divide_up(length, sizeof(uint32_t));
}

/* There must be room. The name may lie in `words` itself, at or after its new place. */
static void append_name(struct oc_roster *roster, struct oc_token name, oc_vertex vertex)
{
    uint32_t *entry = roster->words + roster->words_used;
    uint64_t key;
    find_name(roster, name, &key);
    oc_map_add(&roster->names, key, (uint32_t)roster->words_used + 1);
    entry[0] = vertex;
    entry[1] = name.length;
    memmove(entry + NAME_HEADER_WORDS, name.text, name.length);
    roster->words_used += words_for(name.length);
}

static oc_status enter_name(struct oc_roster *roster, struct oc_token name, oc_vertex vertex)
{
    const uint64_t end = roster->words_used + words_for(name.length);
    if (end > UINT32_MAX)
        return oc_fail(roster->context, OC_ERROR_INPUT, "a stream's names cannot exceed 16 GiB");
    if (end > roster->word_capacity) {
        OC_TRY(OC_RESIZE(roster->context, &roster->words, end + end / 2));
        roster->word_capacity = end + end / 2;
    }
    OC_TRY(oc_map_reserve(&roster->names, 1));
    append_name(roster, name, vertex);
    return OC_OK;
}

static oc_status enter_number(struct oc_roster *roster, uint64_t number, oc_vertex vertex)
{
    OC_TRY(oc_map_reserve(&roster->numbers, 1));
    oc_map_add(&roster->numbers, number, vertex + 1);
    return OC_OK;
}

static oc_status enter_key(void *state, oc_vertex vertex, struct oc_token key)
{
    struct oc_roster *roster = state;
    return roster->all_names ? enter_name(roster, key, vertex)
                             : enter_number(roster, oc_number_of_key(key.text), vertex);
}

static uint64_t weight_of(const struct oc_roster *roster)
{
    return (roster->count - roster->vacant.count) * OC_BYTES_PER_STREAMED_VERTEX +
           roster->words_used * sizeof *roster->words;
}

/* The maps never shrink, and a sweep reads all of them, so the mark never falls either. */
static void schedule_sweep(struct oc_roster *roster)
{
    roster->sweep_at = oc_max(roster->sweep_at, weight_of(roster) * 3 / 2 + SWEEP_SLACK);
}

oc_status oc_roster_open(oc_context *context, struct oc_ids *ids, struct oc_roster *roster)
{
    *roster = (struct oc_roster){.context = context,
                                 .all_names = ids && ids->named,
                                 .count = ids ? ids->count : 0,
                                 .numbers.context = context,
                                 .names.context = context};
    OC_TRY(oc_map_reserve(roster->all_names ? &roster->names : &roster->numbers, roster->count));
    if (ids)
        OC_TRY(oc_visit_keys(ids, enter_key, roster));
    schedule_sweep(roster);
    return OC_OK;
}

void oc_roster_close(struct oc_roster *roster)
{
    oc_map_free(&roster->numbers);
    oc_map_free(&roster->names);
    oc_free(roster->context, roster->words);
    oc_free(roster->context, roster->vacant.items);
}

static bool is_number(const struct oc_roster *roster, const struct oc_name *id, uint64_t *number)
{
    return !roster->all_names && oc_id_is_number(id, number);
}

oc_status oc_roster_find(struct oc_roster *roster, const struct oc_name *id, bool enters,
                         oc_vertex *vertex)
{
    const struct oc_token name = {id->text, id->length};
    uint64_t number;
    const bool numbered = is_number(roster, id, &number);
    *vertex =
        numbered ? oc_map_get(&roster->numbers, number) - 1 : find_name(roster, name, &number);
    if (*vertex != OC_NO_VERTEX || !enters)
        return OC_OK;
    if (roster->vacant.count == 0 && roster->count == OC_MAX_VERTICES)
        return oc_fail(roster->context, OC_ERROR_INPUT, "a graph can have at most %u vertices",
                       OC_MAX_VERTICES);
    *vertex = roster->vacant.count ? roster->vacant.items[--roster->vacant.count] : roster->count++;
    return numbered ? enter_number(roster, number, *vertex) : enter_name(roster, name, *vertex);
}

bool oc_roster_same(const struct oc_roster *roster, const struct oc_name *one,
                    const struct oc_name *other)
{
    uint64_t first, second;
    if (is_number(roster, one, &first) && is_number(roster, other, &second))
        return first == second;
    return oc_name_order(one, other->text, other->length) == 0;
}

/* ---- Forgetting ---- */

bool oc_roster_is_due(const struct oc_roster *roster)
{
    return weight_of(roster) >= roster->sweep_at;
}

static void sweep_numbers(struct oc_roster *roster, const uint64_t *leaving)
{
    struct oc_map *numbers = &roster->numbers;
    /* A removal may move another key into the same cell. */
    for (uint64_t at = 0; at < numbers->capacity; at++)
        while (numbers->cells[at].value && oc_has_bit(leaving, numbers->cells[at].value - 1))
            oc_map_remove(numbers, numbers->cells[at].key);
}

static void sweep_names(struct oc_roster *roster, const uint64_t *leaving)
{
    const uint64_t end = roster->words_used;
    roster->words_used = 0;
    oc_map_clear(&roster->names);
    for (uint64_t place = 0; place < end;) {
        const uint32_t *entry = roster->words + place;
        const struct oc_token name = {(const char *)(entry + NAME_HEADER_WORDS), entry[1]};
        place += words_for(name.length);
        if (!oc_has_bit(leaving, entry[0]))
            append_name(roster, name, entry[0]);
    }
}

oc_status oc_roster_sweep(struct oc_roster *roster, const oc_connectivity *graph)
{
    const size_t known = roster->vacant.count;
    roster->vacant.count = 0;
    for (oc_vertex vertex = roster->count; vertex-- > 0;)
        if (oc_levels_is_isolated(graph, vertex))
            OC_TRY(oc_numbers_add(roster->context, &roster->vacant, vertex));
    if (roster->vacant.count > known) {
        uint64_t *leaving;
        OC_TRY(OC_ALLOCATE(roster->context, &leaving, oc_divide_up(roster->count, 64)));
        for (size_t i = 0; i < roster->vacant.count; i++)
            leaving[roster->vacant.items[i] / 64] |= (uint64_t)1 << roster->vacant.items[i] % 64;
        sweep_numbers(roster, leaving);
        sweep_names(roster, leaving);
        oc_free(roster->context, leaving);
    }
    schedule_sweep(roster);
    return OC_OK;
}
