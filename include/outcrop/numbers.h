/* Small arithmetic on unsigned words. */
#ifndef OUTCROP_NUMBERS_H
#define OUTCROP_NUMBERS_H

#include <stdint.h>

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

/* A double as the word that holds it, and back. */
static inline uint64_t oc_word_of_double(double number)
{
    uint64_t word;
    __builtin_memcpy(&word, &number, sizeof word);
    return word;
}

static inline double oc_double_of_word(uint64_t word)
{
    double number;
    __builtin_memcpy(&number, &word, sizeof number);
    return number;
}

#endif
