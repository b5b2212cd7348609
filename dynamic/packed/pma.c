/* The packed memory array (Itai, Konheim and Rodeh, 1981; Bender, Demaine and Farach-Colton, 2000),
 * with left-packed leaves (Wheatman and Xu, 2021).
 *
 * Leaves are the bottom of an implicit binary tree, whose nodes are windows of the array. A window
 * has bounds on its density that tighten toward the root. When a leaf overflows or runs low, the
 * smallest window around it that is within bounds is spread evenly; if none is, the array resizes.
 *
 * Two departures. The number of leaves need not be a power of two, so the array never has to
 * double. And a run of keys beyond the last one gets new leaves, so that a sorted stream, otherwise
 * the worst case, moves nothing.
 */
#include "dynamic/packed/pma.h"

#include <sys/mman.h>

#include "base/sort.h"

/* Densities, in keys a leaf. */
#define LEAF_FEWEST 8
#define ROOT_FEWEST 20
#define AFTER_RESIZING 36
#define AFTER_APPENDING 48
#define ROOT_MOST 52

#define LEAF_BYTES (OC_LEAF_SLOTS * sizeof(uint64_t))
#define LEAVES_PER_HUGE_PAGE (OC_HUGE_PAGE_BYTES / LEAF_BYTES)
#define LOOKAHEAD 16 /* keys whose leaves are fetched together */
#define SMALL_BATCH 64

/* ---- Room ---- */

/* The slots are reserved once and charged as they come into use, so growing needs no copy. */
static oc_status make_room(oc_pma *pma, uint64_t leaves)
{
    if (leaves <= pma->capacity)
        return OC_OK;
    const uint64_t capacity = oc_round_up(leaves + leaves / 32, LEAVES_PER_HUGE_PAGE);
    OC_TRY(OC_RESIZE(pma->context, &pma->floors, capacity));
    OC_TRY(OC_RESIZE(pma->context, &pma->sizes, capacity));
    OC_TRY(oc_charge(pma->context, (capacity - pma->capacity) * LEAF_BYTES));
    pma->capacity = capacity;
    return OC_OK;
}

static void release_room(oc_pma *pma)
{
    const uint64_t capacity = oc_round_up(pma->leaves, LEAVES_PER_HUGE_PAGE);
    const uint64_t bytes = (pma->capacity - capacity) * LEAF_BYTES;
    if (bytes > 0 && madvise(oc_leaf_keys(pma, capacity), bytes, MADV_DONTNEED) == 0) {
        oc_refund(pma->context, bytes);
        pma->capacity = capacity;
    }
}

oc_status oc_pma_create(oc_context *context, oc_pma **pma)
{
    void *slots = NULL;
    OC_TRY(OC_ALLOCATE(context, pma, 1));
    const uint64_t bytes = oc_round_up(context->settings.memory, OC_HUGE_PAGE_BYTES);
    oc_status status = oc_reserve(context, bytes, &slots);
    **pma = (oc_pma){.context = context, .slots = slots, .leaves = 1, .reserved = bytes};
    if (status == OC_OK)
        status = make_room(*pma, 1);
    if (status != OC_OK) {
        oc_pma_destroy(*pma);
        *pma = NULL;
    }
    return status;
}

void oc_pma_destroy(oc_pma *pma)
{
    if (!pma)
        return;
    if (pma->slots)
        oc_unreserve(pma->slots, pma->reserved);
    oc_refund(pma->context, pma->capacity * LEAF_BYTES);
    oc_free(pma->context, pma->floors);
    oc_free(pma->context, pma->sizes);
    oc_free(pma->context, pma);
}

uint64_t oc_pma_count(const oc_pma *pma)
{
    return pma->count;
}

uint64_t oc_pma_bytes(const oc_pma *pma)
{
    return pma->capacity * (LEAF_BYTES + sizeof *pma->floors + sizeof *pma->sizes);
}

/* ---- Searching ---- */

/* The leaf of a key, which is `leaf` or a later one: found by doubling steps, then halving ones. */
static uint64_t leaf_from(const oc_pma *pma, uint64_t leaf, uint64_t key)
{
    uint64_t step = 1;
    for (; leaf + step < pma->leaves && pma->floors[leaf + step] <= key; step *= 2)
        leaf += step;
    while ((step /= 2) > 0)
        leaf += leaf + step < pma->leaves && pma->floors[leaf + step] <= key ? step : 0;
    return leaf;
}

static uint32_t slot_in(const oc_pma *pma, uint64_t leaf, uint64_t key)
{
    return (uint32_t)oc_count_below(oc_leaf_keys(pma, leaf), pma->sizes[leaf], key);
}

static bool holds(const oc_pma *pma, uint64_t leaf, uint32_t slot, uint64_t key)
{
    return slot < pma->sizes[leaf] && oc_leaf_keys(pma, leaf)[slot] == key;
}

struct oc_pma_place oc_pma_seek(const oc_pma *pma, uint64_t key)
{
    const uint64_t leaf = leaf_from(pma, 0, key);
    return (struct oc_pma_place){leaf, slot_in(pma, leaf, key)};
}

bool oc_pma_contains(const oc_pma *pma, uint64_t key)
{
    const struct oc_pma_place place = oc_pma_seek(pma, key);
    return holds(pma, place.leaf, place.slot, key);
}

size_t oc_pma_range(const oc_pma *pma, uint64_t least, uint64_t most, uint64_t *keys,
                    size_t capacity)
{
    struct oc_pma_place place = oc_pma_seek(pma, least);
    const uint64_t *key;
    size_t count = 0;
    while (count < capacity && oc_pma_take(pma, &place, 1, &key) && *key <= most)
        keys[count++] = *key;
    return count;
}

void oc_pma_read(const oc_pma *pma, struct oc_pma_place *place, uint64_t count, uint64_t *copy)
{
    for (uint64_t done = 0; done < count;) {
        const uint64_t *keys;
        const uint32_t taken = oc_pma_take(pma, place, count - done, &keys);
        if (copy)
            memcpy(copy + done, keys, taken * sizeof *keys);
        done += taken;
    }
}

/* ---- Windows ---- */

struct window {
    uint64_t first, end; /* leaves */
    uint64_t count;      /* of the keys in them */
    unsigned level;
};

static struct window leaf_window(const oc_pma *pma, uint64_t leaf)
{
    return (struct window){leaf, leaf + 1, pma->sizes[leaf], 0};
}

static void widen(const oc_pma *pma, struct window *window)
{
    const uint64_t width = (uint64_t)1 << ++window->level;
    const uint64_t first = window->first & -width, end = oc_min(first + width, pma->leaves);
    while (window->first > first)
        window->count += pma->sizes[--window->first];
    while (window->end < end)
        window->count += pma->sizes[window->end++];
}

/* A bound on a window's keys, between that of a leaf and that of the root. */
static uint64_t bound(const oc_pma *pma, struct window window, uint64_t at_leaf, uint64_t at_root)
{
    const unsigned height = (unsigned)oc_max(oc_bit_width(pma->leaves - 1), window.level);
    return (window.end - window.first) *
           (at_leaf * (height - window.level) + at_root * window.level) / oc_max(height, 1);
}

/* Spreads a window's keys and the `fresh` ones evenly over its leaves, which now end at `end`. The
 * old keys are first packed to the left, so that a merge from the right never overtakes them. */
static void spread(oc_pma *pma, struct window window, uint64_t end, const uint64_t *fresh,
                   uint64_t fresh_count)
{
    uint64_t *old = oc_leaf_keys(pma, window.first), old_count = 0;
    for (uint64_t leaf = window.first; leaf < window.end; old_count += pma->sizes[leaf++])
        memmove(old + old_count, oc_leaf_keys(pma, leaf), pma->sizes[leaf] * sizeof *old);
    pma->count += fresh_count;

    const uint64_t total = old_count + fresh_count, width = end - window.first;
    const uint64_t each = total / width, left_over = total % width;
    for (uint64_t leaf = end, owed = 0; leaf-- > window.first;) {
        uint64_t *keys = oc_leaf_keys(pma, leaf), slot = each + ((owed += left_over) >= width);
        owed -= slot > each ? width : 0;
        pma->sizes[leaf] = (uint8_t)slot;
        while (slot > 0 && fresh_count > 0) {
            if (old_count > 0 && old[old_count - 1] > fresh[fresh_count - 1])
                keys[--slot] = old[--old_count];
            else
                keys[--slot] = fresh[--fresh_count];
        }
        old_count -= slot;
        memmove(keys, old + old_count, slot * sizeof *keys);
        if (leaf > window.first)
            pma->floors[leaf] = keys[0];
    }
}

static uint64_t leaves_for(uint64_t count)
{
    return oc_max(oc_divide_up(count, AFTER_RESIZING), 1);
}

static void resize(oc_pma *pma, const uint64_t *fresh, uint64_t fresh_count)
{
    const struct window root = {0, pma->leaves, pma->count, 0};
    pma->leaves = leaves_for(pma->count + fresh_count);
    spread(pma, root, pma->leaves, fresh, fresh_count);
}

/* ---- Inserting ---- */

static size_t drop_repeats(uint64_t *keys, size_t count)
{
    size_t kept = count > 0;
    for (size_t i = 1; i < count; i++) {
        const uint64_t key = keys[i];
        keys[kept] = key;
        kept += key != keys[kept - 1];
    }
    return kept;
}

/* False if the key is new and its leaf is full. */
static bool put_in_leaf(oc_pma *pma, uint64_t leaf, uint64_t key)
{
    uint64_t *keys = oc_leaf_keys(pma, leaf);
    const uint32_t slot = slot_in(pma, leaf, key), size = pma->sizes[leaf];
    if (holds(pma, leaf, slot, key))
        return true;
    if (size == OC_LEAF_SLOTS)
        return false;
    memmove(keys + slot + 1, keys + slot, (size - slot) * sizeof *keys);
    keys[slot] = key;
    pma->sizes[leaf]++;
    pma->count++;
    return true;
}

/* Moves the keys that found no room to the front, and returns how many they are. */
static size_t put_in_leaves(oc_pma *pma, uint64_t *keys, size_t count)
{
    uint64_t leaves[LOOKAHEAD], leaf = 0;
    size_t refused = 0;
    for (size_t first = 0; first < count; first += LOOKAHEAD) {
        const size_t group = oc_min(count - first, LOOKAHEAD);
        for (size_t i = 0; i < group; i++) {
            leaves[i] = leaf = leaf_from(pma, leaf, keys[first + i]);
            for (unsigned slot = 0; slot <= pma->sizes[leaf]; slot += 8)
                __builtin_prefetch(oc_leaf_keys(pma, leaf) + slot, 1);
        }
        for (size_t i = 0; i < group; i++)
            if (!put_in_leaf(pma, leaves[i], keys[first + i]))
                keys[refused++] = keys[first + i];
    }
    return refused;
}

/* Every key finds a window, since the root has room for all. */
static void put_in_windows(oc_pma *pma, const uint64_t *keys, size_t count)
{
    for (size_t done = 0, taken; done < count; done += taken) {
        struct window window = leaf_window(pma, leaf_from(pma, 0, keys[done]));
        taken = 0;
        do {
            widen(pma, &window);
            while (done + taken < count &&
                   (window.end == pma->leaves || keys[done + taken] < pma->floors[window.end]))
                taken++;
        } while (window.count + taken > bound(pma, window, OC_LEAF_SLOTS, ROOT_MOST));
        spread(pma, window, window.end, keys + done, taken);
    }
}

static oc_status append(oc_pma *pma, const uint64_t *keys, size_t count)
{
    const uint64_t first = pma->count > 0 ? pma->leaves : 0;
    const uint64_t added = oc_divide_up(count, AFTER_APPENDING);
    OC_TRY(make_room(pma, first + added));
    pma->leaves = first + added;
    pma->floors[first] = first > 0 ? keys[0] : 0;
    spread(pma, (struct window){.first = first, .end = first}, pma->leaves, keys, count);
    return OC_OK;
}

/* How many of the keys lie beyond all that are there, if they are enough to fill a leaf. */
static size_t count_appendable(const oc_pma *pma, const uint64_t *keys, size_t count)
{
    const uint64_t leaf = pma->leaves - 1;
    if (pma->count > 0) {
        const uint64_t last = oc_leaf_keys(pma, leaf)[pma->sizes[leaf] - 1];
        count = last == UINT64_MAX ? 0 : count - oc_count_below(keys, count, last + 1);
    }
    return count < AFTER_APPENDING || (pma->count > 0 && pma->count < LEAF_FEWEST) ? 0 : count;
}

oc_status oc_pma_insert_sorted(oc_pma *pma, uint64_t *keys, size_t count)
{
    count = drop_repeats(keys, count);
    const size_t appended = count_appendable(pma, keys, count);
    if (appended > 0)
        OC_TRY(append(pma, keys + count - appended, appended));
    const size_t refused = put_in_leaves(pma, keys, count - appended);
    if (refused > 0 && pma->count + refused > ROOT_MOST * pma->leaves) {
        OC_TRY(make_room(pma, leaves_for(pma->count + refused)));
        resize(pma, keys, refused);
    } else {
        put_in_windows(pma, keys, refused);
    }
    return OC_OK;
}

/* ---- Deleting ---- */

static void take_from_leaves(oc_pma *pma, const uint64_t *keys, size_t count)
{
    for (uint64_t i = 0, leaf = 0; i < count; i++) {
        leaf = leaf_from(pma, leaf, keys[i]);
        const uint32_t slot = slot_in(pma, leaf, keys[i]);
        uint64_t *gap = oc_leaf_keys(pma, leaf) + slot;
        if (holds(pma, leaf, slot, keys[i])) {
            memmove(gap, gap + 1, (--pma->sizes[leaf] - slot) * sizeof *gap);
            pma->count--;
        }
    }
}

/* Spreading moves the floors, but only within a window whose leaves are then all mended. */
static void refill_leaves(oc_pma *pma, const uint64_t *keys, size_t count)
{
    for (uint64_t i = 0, leaf = 0; i < count; i++) {
        leaf = leaf_from(pma, leaf, keys[i]);
        struct window window = leaf_window(pma, leaf);
        if (window.count >= LEAF_FEWEST)
            continue;
        do
            widen(pma, &window);
        while (window.count < bound(pma, window, LEAF_FEWEST, ROOT_FEWEST));
        spread(pma, window, window.end, NULL, 0);
        leaf = window.first;
    }
}

void oc_pma_delete_sorted(oc_pma *pma, const uint64_t *keys, size_t count)
{
    take_from_leaves(pma, keys, count);
    if (pma->leaves == 1)
        return;
    if (pma->count < ROOT_FEWEST * pma->leaves) {
        resize(pma, NULL, 0);
        release_room(pma);
    } else {
        refill_leaves(pma, keys, count);
    }
}

/* ---- Batches in any order ---- */

static oc_status change(oc_pma *pma, const uint64_t *keys, size_t count, bool inserts)
{
    uint64_t small[2 * SMALL_BATCH], *sorted = small;
    oc_status status = OC_OK;
    if (count == 0)
        return OC_OK;
    if (count > SMALL_BATCH)
        OC_TRY(oc_allocate(pma->context, &sorted, count, 2 * sizeof *sorted));
    memcpy(sorted, keys, count * sizeof *keys);
    oc_sort_u64(sorted, sorted + count, count);
    if (inserts)
        status = oc_pma_insert_sorted(pma, sorted, count);
    else
        oc_pma_delete_sorted(pma, sorted, count);
    if (count > SMALL_BATCH)
        oc_free(pma->context, sorted);
    return status;
}

oc_status oc_pma_insert(oc_pma *pma, const uint64_t *keys, size_t count)
{
    return change(pma, keys, count, true);
}

oc_status oc_pma_delete(oc_pma *pma, const uint64_t *keys, size_t count)
{
    return change(pma, keys, count, false);
}
