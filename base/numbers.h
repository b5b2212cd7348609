/* Small arithmetic, and little-endian access to unaligned bytes. */
#ifndef OC_BASE_NUMBERS_H
#define OC_BASE_NUMBERS_H

#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "Outcrop decodes its little-endian files in place"
#endif

#define OC_KIB ((uint64_t)1 << 10)
#define OC_MIB ((uint64_t)1 << 20)
#define OC_GIB ((uint64_t)1 << 30)

#define OC_LENGTH(array) (sizeof(array) / sizeof *(array))
#define OC_UNLIKELY(condition) __builtin_expect(!!(condition), 0)

static inline uint64_t oc_min(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t oc_max(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static inline uint64_t oc_clamp(uint64_t value, uint64_t least, uint64_t most)
{
    return oc_min(oc_max(value, least), most);
}

/* a - b, or 0 if b is larger. */
static inline uint64_t oc_excess(uint64_t a, uint64_t b)
{
    return a > b ? a - b : 0;
}

static inline uint64_t oc_divide_up(uint64_t value, uint64_t unit)
{
    return (value + unit - 1) / unit;
}

static inline uint64_t oc_round_up(uint64_t value, uint64_t unit)
{
    return oc_divide_up(value, unit) * unit;
}

static inline uint64_t oc_round_down(uint64_t value, uint64_t unit)
{
    return value / unit * unit;
}

/* The bits needed to write `value`: 0 for 0. */
static inline unsigned oc_bit_width(uint64_t value)
{
    return value ? 64 - (unsigned)__builtin_clzll(value) : 0;
}

/* Compilers turn this into one instruction where the target has it. Elsewhere it beats the
 * library call that __builtin_popcountll becomes. */
static inline unsigned oc_bit_count(uint64_t word)
{
    word -= word >> 1 & 0x5555555555555555;
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
    return (unsigned)(((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56);
}

static inline uint32_t oc_get32(const void *bytes)
{
    uint32_t value;
    memcpy(&value, bytes, sizeof value);
    return value;
}

static inline uint64_t oc_get64(const void *bytes)
{
    uint64_t value;
    memcpy(&value, bytes, sizeof value);
    return value;
}

static inline void oc_set32(void *bytes, uint32_t value)
{
    memcpy(bytes, &value, sizeof value);
}

static inline void oc_set64(void *bytes, uint64_t value)
{
    memcpy(bytes, &value, sizeof value);
}

#endif
