#include "base/sort.h"

#include "base/numbers.h"

#define DIGIT_BITS 8
#define DIGITS (1U << DIGIT_BITS)
#define FEW 48 /* below this, counting digits costs more than inserting */

/* These are inlined into each sort below, where `size` is a constant. */
#define SPECIALISED static inline __attribute__((always_inline))

SPECIALISED uint64_t key_at(const uint8_t *items, size_t i, size_t size)
{
    return size == 4 ? oc_get32(items + i * size) : oc_get64(items + i * size);
}

SPECIALISED void insertion_sort(uint8_t *items, size_t count, size_t size)
{
    for (size_t i = 1; i < count; i++) {
        uint8_t item[sizeof(struct oc_keyed)];
        memcpy(item, items + i * size, size);
        size_t place = i;
        for (; place > 0 && key_at(items, place - 1, size) > key_at(item, 0, size); place--)
            memcpy(items + place * size, items + (place - 1) * size, size);
        memcpy(items + place * size, item, size);
    }
}

SPECIALISED void distribute(const uint8_t *from, uint8_t *to, size_t count, size_t size,
                            unsigned shift)
{
    size_t starts[DIGITS] = {0};
    for (size_t i = 0; i < count; i++)
        starts[key_at(from, i, size) >> shift & (DIGITS - 1)]++;
    for (size_t digit = 0, total = 0; digit < DIGITS; digit++) {
        total += starts[digit];
        starts[digit] = total - starts[digit];
    }
    for (size_t i = 0; i < count; i++)
        memcpy(to + starts[key_at(from, i, size) >> shift & (DIGITS - 1)]++ * size, from + i * size,
               size);
}

SPECIALISED void sort(uint8_t *items, uint8_t *spare, size_t count, size_t size)
{
    if (count < FEW) {
        insertion_sort(items, count, size);
        return;
    }
    uint64_t varying = 0;
    for (size_t i = 1; i < count; i++)
        varying |= key_at(items, i, size) ^ key_at(items, 0, size);

    uint8_t *from = items, *to = spare;
    while (varying) {
        const unsigned shift = (unsigned)__builtin_ctzll(varying);
        distribute(from, to, count, size, shift);
        varying &= ~((uint64_t)(DIGITS - 1) << shift);
        uint8_t *emptied = from;
        from = to;
        to = emptied;
    }
    if (from != items)
        memcpy(items, from, count * size);
}

void oc_sort_u32(uint32_t *items, uint32_t *spare, size_t count)
{
    sort((uint8_t *)items, (uint8_t *)spare, count, sizeof *items);
}

void oc_sort_u64(uint64_t *items, uint64_t *spare, size_t count)
{
    sort((uint8_t *)items, (uint8_t *)spare, count, sizeof *items);
}

void oc_sort_keyed(struct oc_keyed *items, struct oc_keyed *spare, size_t count)
{
    sort((uint8_t *)items, (uint8_t *)spare, count, sizeof *items);
}
