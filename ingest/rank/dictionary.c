/* Open addressing with linear probing. A slot holds an entry and eight bits of its hash. A batch is
 * hashed, and its slots and entries are prefetched, before any is probed. */
#include "ingest/rank/dictionary.h"

#define ENTRY_MASK ((1U << OC_ENTRY_BITS) - 1)
#define LEAST_SLOT_BITS 11
#define SLOTS_PER_ID 4 /* or more, so that a probe seldom needs a second one */
#define SORT_WORDS 4   /* for each id: a key and a value, twice */
#define ENTRY_WORDS 4  /* at most, besides those that its text fills */

uint64_t oc_dictionary_bytes(uint64_t bytes)
{
    /* All but a few hundred distinct ids take five bytes of log or more. Tables that were outgrown
     * stay, and together with the last they come to four times its least size. */
    const uint64_t words = 1 + ENTRY_WORDS + SORT_WORDS + 4 * SLOTS_PER_ID / 2;
    return OC_LEAST_DICTIONARY + bytes + bytes / 5 * words * sizeof(uint64_t);
}

static uint64_t table_words(unsigned bits)
{
    return (uint64_t)1 << (bits - 1);
}

static void start_table(struct oc_dictionary *dictionary, unsigned bits)
{
    dictionary->slots = memset(dictionary->front, 0, table_words(bits) * sizeof(uint64_t));
    dictionary->slot_bits = bits;
    dictionary->front += table_words(bits);
}

/* Ranges are much alike, so the table starts at the size that the last one needed. */
void oc_dictionary_clear(struct oc_dictionary *dictionary)
{
    const uint64_t most = (uint64_t)(dictionary->end - dictionary->memory) / 4;
    const uint64_t slots = oc_min((dictionary->ids + OC_MENTIONS) * SLOTS_PER_ID, most);
    *dictionary = (struct oc_dictionary){dictionary->memory, dictionary->memory, dictionary->end,
                                         .end = dictionary->end};
    start_table(dictionary, (unsigned)oc_max(oc_bit_width(slots), LEAST_SLOT_BITS));
}

static inline uint64_t stir(uint64_t hash, uint64_t word)
{
    return (((hash >> 32 | hash << 32) ^ word) * 0x9E3779B97F4A7C15);
}

/* Its high bits are the good ones. */
static inline uint64_t hash_of(struct oc_token id, uint64_t first, uint64_t second)
{
    uint64_t hash = stir(stir(0, first), second);
    for (uint32_t at = 16; OC_UNLIKELY(at < id.length); at += 8)
        hash = stir(hash, oc_padded_word(id, at));
    return stir(hash, 0);
}

static inline uint32_t tag_of(uint64_t hash)
{
    return (uint32_t)(hash >> 32) << OC_ENTRY_BITS;
}

static void grow_table(struct oc_dictionary *dictionary)
{
    const uint32_t *old = dictionary->slots, count = 1U << dictionary->slot_bits;
    start_table(dictionary, dictionary->slot_bits + 1);
    for (uint32_t i = 0; i < count; i++) {
        if (!old[i])
            continue;
        const struct oc_entry *entry = oc_entry_at(dictionary, old[i]);
        uint64_t slot = hash_of(oc_id_of(entry), entry->words[0], entry->words[1]) >>
                        (64 - dictionary->slot_bits);
        while (dictionary->slots[slot])
            slot = (slot + 1) % (2 * (uint64_t)count);
        dictionary->slots[slot] = old[i];
    }
}

/* As if every id were new. */
static bool make_room(struct oc_dictionary *dictionary, const struct oc_mentions *mentions)
{
    const uint64_t ids = dictionary->ids + mentions->count;
    const bool grows = ids * SLOTS_PER_ID > (uint64_t)1 << dictionary->slot_bits;
    const uint64_t front = (uint64_t)(dictionary->front - dictionary->memory) +
                           (grows ? table_words(dictionary->slot_bits + 1) : 0) +
                           mentions->count * ENTRY_WORDS + mentions->bytes / 8;
    dictionary->full |= front > ENTRY_MASK || front + ids * SORT_WORDS + mentions->count >=
                                                  (uint64_t)(dictionary->back - dictionary->memory);
    if (grows && !dictionary->full)
        grow_table(dictionary);
    return !dictionary->full;
}

struct probe {
    uint64_t first, second, hash;
};

static inline bool holds(const struct oc_entry *entry, struct oc_token id, struct probe probe)
{
    uint64_t differences = (entry->words[0] ^ probe.first) | (entry->words[1] ^ probe.second) |
                           (entry->length ^ id.length);
    for (uint32_t at = 16; OC_UNLIKELY(at < id.length) && !differences; at += 8)
        differences = entry->words[at / 8] ^ oc_padded_word(id, at);
    return !differences;
}

static inline uint32_t add_entry(struct oc_dictionary *dictionary, struct oc_token id,
                                 struct probe probe)
{
    struct oc_entry *entry = (struct oc_entry *)dictionary->front;
    uint32_t words = 2;
    entry->length = id.length;
    entry->words[0] = probe.first;
    entry->words[1] = probe.second;
    for (; OC_UNLIKELY(8 * words < id.length); words++)
        entry->words[words] = oc_padded_word(id, 8 * words);
    dictionary->front += 1 + words;
    dictionary->ids++;
    dictionary->bytes += id.length;
    return (uint32_t)((uint64_t *)entry - dictionary->memory);
}

static inline uint32_t look_up(struct oc_dictionary *dictionary, struct oc_token id,
                               struct probe probe)
{
    const uint32_t tag = tag_of(probe.hash), last = (1U << dictionary->slot_bits) - 1;
    for (uint64_t slot = probe.hash >> (64 - dictionary->slot_bits);; slot = (slot + 1) & last) {
        const uint32_t held = dictionary->slots[slot];
        if (!held)
            return dictionary->slots[slot] = tag | add_entry(dictionary, id, probe);
        if ((held ^ tag) <= ENTRY_MASK && holds(oc_entry_at(dictionary, held), id, probe))
            return held;
    }
}

oc_status oc_enter_mentions(void *state, unsigned worker, const struct oc_mentions *mentions)
{
    (void)worker;
    if (!make_room(state, mentions))
        return OC_OK;
    struct oc_dictionary own = *(struct oc_dictionary *)state; /* which can stay in registers */
    struct probe probes[OC_MENTIONS];
    const size_t count = mentions->count;
    const unsigned shift = 64 - own.slot_bits;
    for (size_t i = 0; i < count; i++) {
        const struct oc_token id = mentions->ids[i];
        const uint64_t first = oc_padded_word(id, 0), second = oc_padded_word(id, 8);
        probes[i] = (struct probe){first, second, hash_of(id, first, second)};
        __builtin_prefetch(own.slots + (probes[i].hash >> shift));
    }
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(oc_entry_at(&own, own.slots[probes[i].hash >> shift])->words);
    for (size_t i = 0; i < count; i++) {
        const uint32_t entry = look_up(&own, mentions->ids[i], probes[i]) & ENTRY_MASK;
        own.back[-1] = mentions->positions[i] << OC_ENTRY_BITS | entry;
        own.back -= mentions->positions[i] != OC_NOWHERE;
    }
    *(struct oc_dictionary *)state = own;
    return OC_OK;
}

/* Sorts entries that agree on their first `depth` bytes. */
static void sort_from(const struct oc_dictionary *dictionary, struct oc_keyed *items,
                      struct oc_keyed *spare, size_t count, uint32_t depth)
{
    uint64_t varying = 0;
    for (; !varying && depth < OC_LONGEST_MENTION; depth += 8)
        for (size_t i = 0; i < count; i++) {
            items[i].key =
                oc_sorting_word(oc_id_of(oc_entry_at(dictionary, items[i].value)), depth);
            varying |= items[i].key ^ items[0].key;
        }
    if (!varying)
        return;
    oc_sort_keyed(items, spare, count);
    for (size_t first = 0, end; first < count; first = end) {
        for (end = first + 1; end < count && items[end].key == items[first].key;)
            end++;
        if (end - first > 1)
            sort_from(dictionary, items + first, spare, end - first, depth);
    }
}

void oc_dictionary_sort(struct oc_dictionary *dictionary)
{
    struct oc_keyed *items = (struct oc_keyed *)(dictionary->front + 1);
    for (uint64_t slot = 0, count = 0; count < dictionary->ids; slot++) {
        items[count].value = dictionary->slots[slot];
        count += dictionary->slots[slot] != 0;
    }
    if (dictionary->ids > 1)
        sort_from(dictionary, items, items + dictionary->ids, dictionary->ids, 0);
    for (uint32_t rank = 0; rank < dictionary->ids; rank++)
        oc_entry_at(dictionary, items[rank].value)->rank = rank;
    dictionary->sorted = items;
}
