#include "dynamic/connectivity/roster.h"

#include "dynamic/change_lines.h"
#include "dynamic/keys.h"

#define NAME_HEADER_WORDS 2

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

static oc_status enter_name(struct oc_roster *roster, struct oc_token name, oc_vertex vertex)
{
    const uint64_t place = roster->words_used;
    const uint64_t end = place + NAME_HEADER_WORDS + oc_divide_up(name.length, sizeof(uint32_t));
    if (end > UINT32_MAX)
        return oc_fail(roster->context, OC_ERROR_INPUT, "a stream's names cannot exceed 16 GiB");
    if (end > roster->word_capacity) {
        OC_TRY(OC_RESIZE(roster->context, &roster->words, end + end / 2));
        roster->word_capacity = end + end / 2;
    }
    OC_TRY(oc_map_reserve(&roster->names, 1));
    uint64_t key;
    find_name(roster, name, &key);
    oc_map_add(&roster->names, key, (uint32_t)place + 1);
    roster->words[place] = vertex;
    roster->words[place + 1] = name.length;
    memcpy(roster->words + place + NAME_HEADER_WORDS, name.text, name.length);
    roster->words_used = end;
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

oc_status oc_roster_open(oc_context *context, struct oc_ids *ids, struct oc_roster *roster)
{
    *roster = (struct oc_roster){.context = context,
                                 .all_names = ids && ids->named,
                                 .count = ids ? ids->count : 0,
                                 .numbers.context = context,
                                 .names.context = context};
    OC_TRY(oc_map_reserve(roster->all_names ? &roster->names : &roster->numbers, roster->count));
    return ids ? oc_visit_keys(ids, enter_key, roster) : OC_OK;
}

void oc_roster_close(struct oc_roster *roster)
{
    oc_map_free(&roster->numbers);
    oc_map_free(&roster->names);
    oc_free(roster->context, roster->words);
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
    if (roster->count == OC_MAX_VERTICES)
        return oc_fail(roster->context, OC_ERROR_INPUT, "a graph can have at most %u vertices",
                       OC_MAX_VERTICES);
    *vertex = roster->count++;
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
