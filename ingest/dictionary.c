/* Open addressing with linear probing. A batch is hashed and its slots are prefetched before any is
 * probed, so that the cache misses overlap. */
#include "ingest/dictionary.h"

#define BATCH_IDS (2 * (uint64_t)OC_SPOOL_BATCH)
#define LONGEST_NUMBER 20
#define BATCH_TEXT (BATCH_IDS * (sizeof(uint16_t) + LONGEST_NUMBER))
#define LEAST_SLOTS (4 * BATCH_IDS)

_Static_assert(BATCH_TEXT >= OC_SPOOL_BATCH_TEXT, "room for spelled numbers is room for names");

struct oc_dictionary_slot {
    uint64_t word;  /* the number, or a hash of the name */
    uint32_t taken; /* the entry + 1, or 0 while the slot is free */
    uint32_t text;
};

struct oc_dictionary oc_empty_dictionary(oc_context *context, bool named, uint64_t memory)
{
    /* A third is kept for the old array while a new one, at least twice as long, is filled. */
    const uint64_t usable = memory / 3 * 2, for_text = named ? usable / 2 : 0;
    return (struct oc_dictionary){
        .context = context,
        .named = named,
        .most_slots = oc_clamp((usable - for_text) / sizeof(struct oc_dictionary_slot), LEAST_SLOTS,
                               1U << 31),
        .most_text = named ? oc_clamp(for_text, 2 * BATCH_TEXT, UINT32_MAX) : 0,
    };
}

void oc_dictionary_free(struct oc_dictionary *dictionary)
{
    oc_free(dictionary->context, dictionary->slots);
    oc_free(dictionary->context, dictionary->text);
    dictionary->slots = NULL;
    dictionary->text = NULL;
}

static struct oc_dictionary_slot *home_of(const struct oc_dictionary *dictionary, uint64_t word)
{
    return dictionary->slots + ((oc_hash(word) >> 32) * dictionary->slot_count >> 32);
}

static struct oc_dictionary_slot *after(const struct oc_dictionary *dictionary,
                                        struct oc_dictionary_slot *slot)
{
    return ++slot == dictionary->slots + dictionary->slot_count ? dictionary->slots : slot;
}

/* The smallest of `most`, its half, its quarter and so on that is at least `wanted`. */
static uint64_t step_toward(uint64_t most, uint64_t wanted)
{
    while (most / 2 >= wanted)
        most /= 2;
    return most;
}

static oc_status rehash(struct oc_dictionary *dictionary, uint64_t slot_count)
{
    struct oc_dictionary_slot *old = dictionary->slots, *fresh;
    const uint64_t old_count = dictionary->slot_count;
    OC_TRY(OC_ALLOCATE(dictionary->context, &fresh, slot_count));
    dictionary->slots = fresh;
    dictionary->slot_count = slot_count;
    for (uint64_t i = 0; i < old_count; i++) {
        if (!old[i].taken)
            continue;
        struct oc_dictionary_slot *slot = home_of(dictionary, old[i].word);
        while (slot->taken)
            slot = after(dictionary, slot);
        *slot = old[i];
    }
    oc_free(dictionary->context, old);
    return OC_OK;
}

oc_status oc_dictionary_prepare(struct oc_dictionary *dictionary, bool *full)
{
    const uint64_t slots = (dictionary->count + BATCH_IDS) * 3 / 2;
    const uint64_t text = dictionary->named ? dictionary->text_bytes + BATCH_TEXT : 0;
    *full = slots > dictionary->most_slots || text > dictionary->most_text;
    if (*full)
        return OC_OK;
    if (slots > dictionary->slot_count)
        OC_TRY(rehash(dictionary, step_toward(dictionary->most_slots, slots)));
    if (text > dictionary->text_room) {
        const uint64_t room = step_toward(dictionary->most_text, text);
        OC_TRY(OC_RESIZE(dictionary->context, &dictionary->text, room));
        dictionary->text_room = room;
    }
    return OC_OK;
}

static struct oc_token name_in(const struct oc_dictionary *dictionary,
                               const struct oc_dictionary_slot *slot)
{
    uint16_t length;
    memcpy(&length, dictionary->text + slot->text, sizeof length);
    return (struct oc_token){(const char *)dictionary->text + slot->text + sizeof length, length};
}

static bool same_name(struct oc_token a, struct oc_token b)
{
    return a.length == b.length && memcmp(a.text, b.text, a.length) == 0;
}

static inline uint32_t look_up(struct oc_dictionary *dictionary, uint64_t word,
                               const struct oc_token *name)
{
    struct oc_dictionary_slot *slot = home_of(dictionary, word);
    for (; slot->taken; slot = after(dictionary, slot))
        if (slot->word == word && (!name || same_name(*name, name_in(dictionary, slot))))
            return slot->taken - 1;

    *slot =
        (struct oc_dictionary_slot){word, ++dictionary->count, (uint32_t)dictionary->text_bytes};
    if (name) {
        const uint16_t length = (uint16_t)name->length;
        memcpy(dictionary->text + slot->text, &length, sizeof length);
        memcpy(dictionary->text + slot->text + sizeof length, name->text, length);
        dictionary->text_bytes += sizeof length + length;
    }
    return slot->taken - 1;
}

/* Reads whole words: a name comes from a log's piece or from `spell`, with slack after it. */
static uint64_t hash_of(struct oc_token name)
{
    uint64_t hash = name.length;
    uint32_t done = 0;
    for (; name.length - done > 8; done += 8)
        hash = oc_hash(hash ^ oc_get64(name.text + done));
    return oc_hash(hash) ^ oc_get64(name.text + done) << (64 - 8 * (name.length - done));
}

/* Writes the digits so that they end at `end`. */
static struct oc_token spell(uint64_t number, char *end)
{
    char *start = end;
    do
        *--start = (char)('0' + number % 10);
    while (number /= 10);
    return (struct oc_token){start, (uint32_t)(end - start)};
}

static void look_up_names(struct oc_dictionary *dictionary, const struct oc_token *names,
                          size_t count, uint32_t *entries)
{
    uint64_t words[OC_SPOOL_BATCH];
    for (size_t i = 0; i < count; i++) {
        words[i] = hash_of(names[i]);
        __builtin_prefetch(home_of(dictionary, words[i]));
    }
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(dictionary->text + home_of(dictionary, words[i])->text);
    for (size_t i = 0; i < count; i++)
        entries[i] = look_up(dictionary, words[i], &names[i]);
}

void oc_dictionary_look_up(struct oc_dictionary *dictionary, const struct oc_raw_batch *batch,
                           unsigned end, uint32_t *entries)
{
    const uint64_t *numbers = batch->numbers[end];
    if (!numbers) {
        look_up_names(dictionary, batch->names[end], batch->count, entries);
    } else if (dictionary->named) {
        char digits[(OC_SPOOL_BATCH + 1) * LONGEST_NUMBER] = "";
        struct oc_token names[OC_SPOOL_BATCH] = {0};
        for (size_t i = 0; i < batch->count; i++)
            names[i] = spell(numbers[i], digits + (i + 1) * LONGEST_NUMBER);
        look_up_names(dictionary, names, batch->count, entries);
    } else {
        for (size_t i = 0; i < batch->count; i++)
            __builtin_prefetch(home_of(dictionary, numbers[i]));
        for (size_t i = 0; i < batch->count; i++)
            entries[i] = look_up(dictionary, numbers[i], NULL);
    }
}

oc_status oc_dictionary_empty(struct oc_dictionary *dictionary, struct oc_sorter *sorter,
                              unsigned worker, uint64_t tag)
{
    for (uint64_t i = 0; i < dictionary->slot_count; i++) {
        struct oc_dictionary_slot *slot = &dictionary->slots[i];
        if (!slot->taken)
            continue;
        const uint64_t record[] = {slot->word, tag + slot->taken - 1};
        if (dictionary->named) {
            const struct oc_token name = name_in(dictionary, slot);
            OC_TRY(oc_sorter_add_text(sorter, worker, record + 1, name.text, name.length));
        } else {
            OC_TRY(oc_sorter_add(sorter, worker, record, 1));
        }
        slot->taken = 0;
    }
    dictionary->count = 0;
    dictionary->text_bytes = 0;
    return OC_OK;
}
