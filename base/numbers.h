/* Sizes, rounding, and little-endian access to unaligned bytes. */
#ifndef OC_BASE_NUMBERS_H
#define OC_BASE_NUMBERS_H

#include <outcrop/numbers.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "Outcrop decodes its little-endian files in place"
#endif

#define OC_KIB ((uint64_t)1 << 10)
#define OC_MIB ((uint64_t)1 << 20)
#define OC_GIB ((uint64_t)1 << 30)

#define OC_LENGTH(array) (sizeof(array) / sizeof *(array))
#define OC_UNLIKELY(condition) __builtin_expect(!!(condition), 0)

static inline uint64_t oc_round_up(uint64_t value, uint64_t unit)
{
    return oc_divide_up(value, unit) * unit;
}

static inline uint64_t oc_round_down(uint64_t value, uint64_t unit)
{
    return value / unit * unit;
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
