#include "base/sort.h"

#include "base/numbers.h"

#define DIGIT_BITS 8
#define DIGITS (1U << DIGIT_BITS)
#define FEW 48 /* below this, counting digits costs more than inserting */

/* Many items repay longer digits, counted three at a time: 36-bit keys take 3.5 ns each, not 6. */
#define MANY 32768
#define LONG_DIGIT_BITS 12
#define COUNTED_TOGETHER 3

/* Fewer items are first sorted by this many bits more than it takes to count them. */
#define SPARE_BITS 4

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

/* The items, and where the next pass puts them. */
struct sides {
    uint8_t *from, *to;
};

static struct sides swapped(struct sides sides)
{
    return (struct sides){sides.to, sides.from};
}

/* Takes the lowest digit of `width` bits out of `*varying`, and returns its shift. */
static unsigned take_digit(uint64_t *varying, unsigned width)
{
    const unsigned shift = *varying ? (unsigned)__builtin_ctzll(*varying) : 0;
    *varying &= ~((((uint64_t)1 << width) - 1) << shift);
    return shift;
}

/* The narrowest digits that need no more passes than the longest. */
static unsigned long_digit_width(uint64_t varying)
{
    unsigned width = LONG_DIGIT_BITS, fewest = 64;
    for (; width >= DIGIT_BITS; width--) {
        unsigned passes = 0;
        for (uint64_t left = varying; left; passes++)
            take_digit(&left, width);
        if (passes > fewest)
            break;
        fewest = passes;
    }
    return width + 1;
}

SPECIALISED struct sides distribute_long(struct sides sides, size_t count, size_t size,
                                         uint64_t *varying, unsigned width)
{
    uint32_t starts[COUNTED_TOGETHER][1 << LONG_DIGIT_BITS] = {0};
    unsigned shifts[COUNTED_TOGETHER], passes = 0;
    const uint32_t mask = (1U << width) - 1;
    for (unsigned pass = 0; pass < COUNTED_TOGETHER; pass++) {
        passes += *varying != 0;
        shifts[pass] = take_digit(varying, width);
    }
    for (size_t i = 0; i < count; i++) {
        const uint64_t key = key_at(sides.from, i, size);
        starts[0][key >> shifts[0] & mask]++;
        starts[1][key >> shifts[1] & mask]++;
        starts[2][key >> shifts[2] & mask]++;
    }
    for (unsigned pass = 0; pass < passes; pass++, sides = swapped(sides)) {
        uint32_t *next = starts[pass];
        const unsigned shift = shifts[pass];
        for (uint32_t digit = 0, total = 0; digit <= mask; digit++) {
            total += next[digit];
            next[digit] = total - next[digit];
        }
        for (size_t i = 0; i < count; i++) {
            uint8_t *place = sides.to + next[key_at(sides.from, i, size) >> shift & mask]++ * size;
            __builtin_prefetch(place + 64, 1);
            memcpy(place, sides.from + i * size, size);
        }
    }
    return sides;
}

/* The bits below the highest few digits, if sorting by those alone would leave few ties. */
static uint64_t minor_bits(uint64_t varying, size_t count)
{
    const unsigned digits = (oc_bit_width(count) + SPARE_BITS + DIGIT_BITS - 1) / DIGIT_BITS;
    uint64_t minor = varying;
    for (unsigned digit = 0; digit < digits; digit++)
        minor &= ((uint64_t)1 << oc_excess(oc_bit_width(minor), DIGIT_BITS)) - 1;
    return count < MANY && oc_bit_count(minor) > DIGIT_BITS ? minor : 0;
}

static void sort_ties(uint8_t *items, uint8_t *spare, size_t count, size_t size);

SPECIALISED void sort(uint8_t *items, uint8_t *spare, size_t count, size_t size)
{
    if (count < FEW) {
        insertion_sort(items, count, size);
        return;
    }
    uint64_t varying = 0;
    const uint64_t first_key = key_at(items, 0, size);
#pragma GCC unroll 4
    for (size_t i = 1; i < count; i++)
        varying |= key_at(items, i, size) ^ first_key;

    const uint64_t minor = minor_bits(varying, count);
    struct sides sides = {items, spare};
    varying ^= minor;
    if (count >= MANY && count <= UINT32_MAX)
        for (const unsigned width = long_digit_width(varying); varying;)
            sides = distribute_long(sides, count, size, &varying, width);
    for (; varying; sides = swapped(sides))
        distribute(sides.from, sides.to, count, size, take_digit(&varying, DIGIT_BITS));
    if (sides.from != items)
        memcpy(items, sides.from, count * size);

    for (size_t first = 0, end = 1; minor && first < count; first = end++) {
        while (end < count && (key_at(items, end, size) ^ key_at(items, first, size)) <= minor)
            end++;
        if (end - first > 1)
            sort_ties(items + first * size, spare, end - first, size);
    }
}

static void sort_ties(uint8_t *items, uint8_t *spare, size_t count, size_t size)
{
    if (size == sizeof(uint32_t))
        oc_sort_u32((void *)items, (void *)spare, count);
    else if (size == sizeof(uint64_t))
        oc_sort_u64((void *)items, (void *)spare, count);
    else
        oc_sort_keyed((void *)items, (void *)spare, count);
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

void oc_sort_compared(void *items, void *spare, size_t count, size_t size,
                      int (*compare)(const void *one, const void *other))
{
    const size_t bytes = count * size;
    struct sides sides = {items, spare};
    for (size_t run = size; run < bytes; run *= 2, sides = swapped(sides))
        for (size_t place = 0; place < bytes;) {
            const size_t middle = oc_min(place + run, bytes), end = oc_min(middle + run, bytes);
            for (size_t left = place, right = middle; place < end; place += size) {
                const bool from_left =
                    right == end ||
                    (left < middle && compare(sides.from + left, sides.from + right) <= 0);
                size_t *taken = from_left ? &left : &right;
                memcpy(sides.to + place, sides.from + *taken, size);
                *taken += size;
            }
        }
    if (sides.from != items)
        memcpy(items, sides.from, bytes);
}
