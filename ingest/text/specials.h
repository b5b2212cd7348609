/* Finds, 64 at a time, the bytes of a text that are not simply part of a cell: the separator,
 * the quote, and control characters, line ends among them. */
#ifndef OC_INGEST_TEXT_SPECIALS_H
#define OC_INGEST_TEXT_SPECIALS_H

#include <stdint.h>

#ifdef __SSE2__
#include <emmintrin.h>

static inline uint64_t oc_special_bytes(const char *at, char separator)
{
    uint64_t mask = 0;
    for (unsigned i = 0; i < 64; i += 16) {
        const __m128i bytes = _mm_loadu_si128((const __m128i *)(at + i));
        const __m128i control = _mm_cmpeq_epi8(_mm_min_epu8(bytes, _mm_set1_epi8(' ' - 1)), bytes);
        const __m128i marks = _mm_or_si128(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(separator)),
                                           _mm_cmpeq_epi8(bytes, _mm_set1_epi8('"')));
        mask |= (uint64_t)(unsigned)_mm_movemask_epi8(_mm_or_si128(control, marks)) << i;
    }
    return mask;
}
#else
static inline uint64_t oc_special_bytes(const char *at, char separator)
{
    uint64_t mask = 0;
    for (unsigned i = 0; i < 64; i++)
        mask |= (uint64_t)((uint8_t)at[i] < ' ' || at[i] == separator || at[i] == '"') << i;
    return mask;
}
#endif

struct oc_specials {
    const char *base;
    uint64_t mask;
    char separator;
};

static inline struct oc_specials oc_specials_from(const char *at, char separator)
{
    return (struct oc_specials){at, oc_special_bytes(at, separator), separator};
}

/* There must be another, and 64 bytes that can be read after it. */
static inline const char *oc_next_special(struct oc_specials *specials)
{
    while (specials->mask == 0)
        *specials = oc_specials_from(specials->base + 64, specials->separator);
    const char *found = specials->base + __builtin_ctzll(specials->mask);
    specials->mask &= specials->mask - 1;
    return found;
}

#endif
