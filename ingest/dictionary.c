/* Open addressing with linear probing. A batch is hashed and its slots are prefetched before any is
 * probed, so that the cache misses overlap.
 *
 * A worker claims a free slot by marking it busy, fills it, and publishes it with a release store
 * of its entry, which readers acquire. A filled slot never changes while workers run.
 */
#include "ingest/dictionary.h"

#include <sched.h>

#include "ingest/slices.h"

#define BATCH_IDS (2 * (uint64_t)OC_SPOOL_BATCH)
#define LONGEST_NUMBER 20
#define NUMBER_TEXT (sizeof(uint16_t) + LONGEST_NUMBER)

/* A worker takes entries and room for text in lots, so that the counters are seldom written. */
#define ENTRY_LOT 256
#define TEXT_LOT (16 * OC_KIB)

/* What each worker may still add once the dictionary is crowded. */
#define ENTRY_MARGIN (BATCH_IDS + ENTRY_LOT)
#define TEXT_MARGIN (2 * TEXT_LOT)

_Static_assert(BATCH_IDS *NUMBER_TEXT >= OC_SPOOL_BATCH_TEXT &&
                   BATCH_IDS * NUMBER_TEXT <= 2 * (TEXT_LOT - sizeof(uint16_t) - OC_MAX_NAME_BYTES),
               "two lots hold any batch");

#define MEMORY_PER_WORKER (512 * OC_KIB)
#define MENTIONS_PER_WORKER 8192
#define MOST_SLOTS (1U << 29)

#define LOOK_AHEAD 32

#define BUSY UINT32_MAX

struct slot {
    uint64_t word;  /* the number, or a hash of the name */
    uint32_t taken; /* the entry + 1, BUSY, or 0 while the slot is free */
    uint32_t text;
};

/* What is left of a worker's lots. */
struct stock {
    uint32_t entry, entry_end, text, text_end;
    uint8_t apart[112];
};

struct oc_dictionary {
    oc_context *context;
    bool named;
    unsigned workers;
    struct slot *slots;
    uint64_t slot_count, most_slots;
    uint8_t *text; /* each name after its 16-bit length */
    uint64_t text_room;
    uint32_t first_entry; /* since it was last emptied */

    uint8_t before[64];
    uint32_t entries, text_used;
    uint8_t after[64];
    struct stock stocks[];
};

/* The smallest of `most`, its half, its quarter and so on that is at least `wanted`. */
static uint64_t step_toward(uint64_t most, uint64_t wanted)
{
    while (most / 2 >= wanted)
        most /= 2;
    return most;
}

static oc_status furnish(struct oc_dictionary *dictionary, const struct oc_spool_facts *ids,
                         uint64_t memory)
{
    const uint64_t least_slots = 4 * ENTRY_MARGIN * dictionary->workers;
    const uint64_t least_text = 2 * TEXT_MARGIN * dictionary->workers;
    const uint64_t all_text = 2 * (ids->bytes + NUMBER_TEXT * ids->mentions) + least_text;
    if (dictionary->named)
        dictionary->text_room = oc_clamp(oc_min(memory / 5 * 2, all_text), least_text, UINT32_MAX);
    /* A third is kept for the old slots while the new, at least twice as many, are filled. */
    dictionary->most_slots =
        oc_clamp(oc_excess(memory, dictionary->text_room) / 3 * 2 / sizeof(struct slot),
                 least_slots, MOST_SLOTS);
    dictionary->slot_count = step_toward(dictionary->most_slots, least_slots);
    OC_TRY(OC_ALLOCATE(dictionary->context, &dictionary->slots, dictionary->slot_count));
    return OC_ALLOCATE(dictionary->context, &dictionary->text, dictionary->text_room);
}

oc_status oc_dictionary_create(oc_context *context, const struct oc_spool_facts *ids,
                               uint64_t memory, struct oc_dictionary **dictionary)
{
    const uint64_t workers =
        oc_clamp(oc_min(memory / MEMORY_PER_WORKER, ids->mentions / MENTIONS_PER_WORKER), 1,
                 context->threads);
    OC_TRY(
        oc_allocate(context, dictionary, 1, sizeof **dictionary + workers * sizeof(struct stock)));
    (*dictionary)->context = context;
    (*dictionary)->named = ids->named;
    (*dictionary)->workers = (unsigned)workers;
    const oc_status status = furnish(*dictionary, ids, memory);
    if (status != OC_OK) {
        oc_dictionary_destroy(*dictionary);
        *dictionary = NULL;
    }
    return status;
}

void oc_dictionary_destroy(struct oc_dictionary *dictionary)
{
    if (!dictionary)
        return;
    oc_free(dictionary->context, dictionary->slots);
    oc_free(dictionary->context, dictionary->text);
    oc_free(dictionary->context, dictionary);
}

unsigned oc_dictionary_workers(const struct oc_dictionary *dictionary)
{
    return dictionary->workers;
}

uint64_t oc_dictionary_entries(const struct oc_dictionary *dictionary)
{
    return dictionary->entries;
}

uint64_t oc_dictionary_capacity(const struct oc_dictionary *dictionary)
{
    return dictionary->most_slots;
}

void oc_dictionary_restart(struct oc_dictionary *dictionary)
{
    dictionary->entries = dictionary->first_entry = 0;
    memset(dictionary->stocks, 0, dictionary->workers * sizeof *dictionary->stocks);
}

static bool lacks_text(const struct oc_dictionary *dictionary)
{
    return dictionary->named &&
           oc_load(&dictionary->text_used) + TEXT_MARGIN * dictionary->workers >
               dictionary->text_room;
}

/* The margins come to a quarter of the slots at most, so some always stay free. */
bool oc_dictionary_is_crowded(const struct oc_dictionary *dictionary)
{
    const uint64_t held = oc_load(&dictionary->entries) - dictionary->first_entry;
    return 3 * held > 2 * dictionary->slot_count || lacks_text(dictionary);
}

/* ---- Looking up ---- */

static struct slot *home_of(const struct oc_dictionary *dictionary, uint64_t word)
{
    return dictionary->slots + ((oc_hash(word) >> 32) * dictionary->slot_count >> 32);
}

static struct slot *after(const struct oc_dictionary *dictionary, struct slot *slot)
{
    return ++slot == dictionary->slots + dictionary->slot_count ? dictionary->slots : slot;
}

static struct oc_token name_in(const struct oc_dictionary *dictionary, const struct slot *slot)
{
    uint16_t length;
    memcpy(&length, dictionary->text + slot->text, sizeof length);
    return (struct oc_token){(const char *)dictionary->text + slot->text + sizeof length, length};
}

static bool same_name(struct oc_token a, struct oc_token b)
{
    return a.length == b.length && memcmp(a.text, b.text, a.length) == 0;
}

static inline uint32_t keep_name(struct oc_dictionary *dictionary, struct stock *stock,
                                 struct oc_token name)
{
    const uint16_t length = (uint16_t)name.length;
    const uint32_t size = (uint32_t)sizeof length + length;
    if (stock->text_end - stock->text < size) {
        stock->text = oc_fetch_add(&dictionary->text_used, TEXT_LOT);
        stock->text_end = stock->text + (uint32_t)TEXT_LOT;
    }
    memcpy(dictionary->text + stock->text, &length, sizeof length);
    memcpy(dictionary->text + stock->text + sizeof length, name.text, length);
    return (stock->text += size) - size;
}

static inline uint32_t fill(struct oc_dictionary *dictionary, struct stock *stock,
                            struct slot *slot, uint64_t word, const struct oc_token *name)
{
    if (stock->entry == stock->entry_end) {
        stock->entry = oc_fetch_add(&dictionary->entries, ENTRY_LOT);
        stock->entry_end = stock->entry + ENTRY_LOT;
    }
    slot->word = word;
    if (name)
        oc_put(&slot->text, keep_name(dictionary, stock, *name));
    __atomic_store_n(&slot->taken, stock->entry + 1, __ATOMIC_RELEASE);
    return stock->entry++;
}

static inline uint32_t look_up(struct oc_dictionary *dictionary, struct stock *stock, uint64_t word,
                               const struct oc_token *name)
{
    for (struct slot *slot = home_of(dictionary, word);;) {
        const uint32_t taken = __atomic_load_n(&slot->taken, __ATOMIC_ACQUIRE);
        if (taken == 0) {
            if (oc_replace(&slot->taken, 0, BUSY))
                return fill(dictionary, stock, slot, word, name);
        } else if (OC_UNLIKELY(taken == BUSY)) {
            sched_yield();
        } else if (slot->word == word && (!name || same_name(*name, name_in(dictionary, slot)))) {
            return taken - 1;
        } else {
            slot = after(dictionary, slot);
        }
    }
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

static void look_up_names(struct oc_dictionary *dictionary, struct stock *stock,
                          const struct oc_token *names, size_t count, uint64_t *entries)
{
    uint64_t words[OC_SPOOL_BATCH];
    for (size_t i = 0; i < count; i++) {
        words[i] = hash_of(names[i]);
        __builtin_prefetch(home_of(dictionary, words[i]));
    }
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(dictionary->text + oc_load(&home_of(dictionary, words[i])->text));
    for (size_t i = 0; i < count; i++)
        entries[i] = look_up(dictionary, stock, words[i], &names[i]);
}

void oc_dictionary_look_up(struct oc_dictionary *dictionary, unsigned worker,
                           const struct oc_raw_batch *batch, unsigned end, uint64_t *entries)
{
    struct stock *stock = &dictionary->stocks[worker];
    const uint64_t *numbers = batch->numbers[end];
    if (!numbers) {
        look_up_names(dictionary, stock, batch->names[end], batch->count, entries);
    } else if (dictionary->named) {
        char digits[(OC_SPOOL_BATCH + 1) * LONGEST_NUMBER] = "";
        struct oc_token names[OC_SPOOL_BATCH] = {0};
        for (size_t i = 0; i < batch->count; i++)
            names[i] = spell(numbers[i], digits + (i + 1) * LONGEST_NUMBER);
        look_up_names(dictionary, stock, names, batch->count, entries);
    } else {
        for (size_t i = 0; i < batch->count; i++)
            __builtin_prefetch(home_of(dictionary, numbers[i]));
        for (size_t i = 0; i < batch->count; i++)
            entries[i] = look_up(dictionary, stock, numbers[i], NULL);
    }
}

/* ---- Growing and emptying ---- */

struct moving {
    const struct oc_dictionary *dictionary;
    const struct slot *old;
};

static oc_status move_slots(void *state, struct oc_slice slice)
{
    const struct moving *moving = state;
    for (const struct slot *old = moving->old + slice.first; old < moving->old + slice.end; old++) {
        if (!old->taken)
            continue;
        struct slot *slot = home_of(moving->dictionary, old->word);
        while (oc_load(&slot->taken) || !oc_replace(&slot->taken, 0, old->taken))
            slot = after(moving->dictionary, slot);
        slot->word = old->word;
        slot->text = old->text;
    }
    return OC_OK;
}

oc_status oc_dictionary_grow(struct oc_dictionary *dictionary)
{
    oc_context *context = dictionary->context;
    struct slot *old = dictionary->slots, *fresh;
    const uint64_t old_count = dictionary->slot_count;
    if (old_count == dictionary->most_slots || lacks_text(dictionary))
        return OC_OK;
    const uint64_t count = step_toward(dictionary->most_slots, old_count + 1);
    OC_TRY(OC_ALLOCATE(context, &fresh, count));
    dictionary->slots = fresh;
    dictionary->slot_count = count;
    const oc_status status = oc_in_slices(context, old_count, oc_slices_for(context, old_count),
                                          move_slots, &(struct moving){dictionary, old});
    oc_free(context, old);
    return status;
}

struct emptying {
    const struct oc_dictionary *dictionary;
    struct oc_sorter *sorter;
    uint64_t tag;
};

static oc_status empty_slots(void *state, struct oc_slice slice)
{
    const struct emptying *emptying = state;
    const struct oc_dictionary *dictionary = emptying->dictionary;
    for (uint64_t i = slice.first; i < slice.end; i++) {
        struct slot *slot = &dictionary->slots[i];
        if (dictionary->named && i + LOOK_AHEAD < slice.end)
            __builtin_prefetch(dictionary->text + slot[LOOK_AHEAD].text);
        if (!slot->taken)
            continue;
        const uint64_t record[] = {slot->word, emptying->tag + slot->taken - 1};
        if (dictionary->named) {
            const struct oc_token name = name_in(dictionary, slot);
            OC_TRY(oc_sorter_add_text(emptying->sorter, slice.number, record + 1, name.text,
                                      name.length));
        } else {
            OC_TRY(oc_sorter_add(emptying->sorter, slice.number, record, 1));
        }
        slot->taken = 0;
    }
    return OC_OK;
}

oc_status oc_dictionary_empty(struct oc_dictionary *dictionary, struct oc_sorter *sorter,
                              unsigned piles, uint64_t tag)
{
    OC_TRY(oc_in_slices(dictionary->context, dictionary->slot_count, piles, empty_slots,
                        &(struct emptying){dictionary, sorter, tag}));
    dictionary->first_entry = dictionary->entries;
    dictionary->text_used = 0;
    for (unsigned i = 0; i < dictionary->workers; i++)
        dictionary->stocks[i].text = dictionary->stocks[i].text_end = 0;
    return OC_OK;
}
