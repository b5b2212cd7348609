#include "ingest/text/number_pairs.h"

#include "ingest/text/cells.h"

#ifdef __x86_64__
#include <immintrin.h>

#define ROWS 4

/* Of the starts of numbers and the ends of lines, in turn, those that must be ends. */
#define EVERY_THIRD 04444

/* The rows at the front of 64 bytes, as a bit for each byte. */
struct rows {
    uint64_t firsts, lasts; /* of each number's digits */
    unsigned count, bytes;
};

OC_TARGET_AVX512 static inline uint64_t places_of(__m512i text, char c)
{
    return _mm512_cmpeq_epi8_mask(text, _mm512_set1_epi8(c));
}

/* False unless there is a whole row, and all that it would take are plain. */
OC_TARGET_AVX512 static inline bool find_rows(__m512i text, size_t length, char separator,
                                              struct rows *rows)
{
    const uint64_t all_ends = _bzhi_u64(places_of(text, '\n'), (unsigned)oc_min(length, 64));
    const uint64_t ends = _pdep_u64((1 << ROWS) - 1, all_ends);
    if (ends == 0)
        return false;
    const uint64_t taken = UINT64_MAX >> __builtin_clzll(ends);
    const uint64_t digits =
        taken &
        _mm512_cmplt_epu8_mask(_mm512_sub_epi8(text, _mm512_set1_epi8('0')), _mm512_set1_epi8(10));
    *rows = (struct rows){digits & ~(digits << 1), digits & ~(digits >> 1),
                          (unsigned)__builtin_popcountll(ends), oc_bit_width(ends)};

    const uint64_t gaps = separator == OC_BLANKS
                              ? places_of(text, ' ') | places_of(text, '\t')
                              : places_of(text, separator) & digits << 1 & digits >> 1;
    const uint64_t others = taken & ~(digits | gaps | ends | (places_of(text, '\r') & ends >> 1));
    const uint64_t leading_zeros = rows->firsts & ~rows->lasts & places_of(text, '0');
    return (others | leading_zeros) == 0 &&
           _pext_u64(ends, ends | rows->firsts) == _bzhi_u64(EVERY_THIRD, 3 * rows->count);
}

/* In each word, the value of the digits at its eight places, leaving out those before `firsts`. */
OC_TARGET_AVX512 static inline __m512i join_digits(__m512i text, __m512i places, __m512i firsts)
{
    const __m512i values = _mm512_and_si512(text, _mm512_set1_epi8(15));
    const __m512i digits =
        _mm512_maskz_permutexvar_epi8(_mm512_cmpge_epi8_mask(places, firsts), places, values);
    const __m512i pairs = _mm512_maddubs_epi16(digits, _mm512_set1_epi16(1 << 8 | 10));
    const __m512i fours = _mm512_madd_epi16(pairs, _mm512_set1_epi32(1 << 16 | 100));
    return _mm512_add_epi64(_mm512_mul_epu32(fours, _mm512_set1_epi64(10000)),
                            _mm512_srli_epi64(fours, 32));
}

/* Fills a word with the place of each of the first eight bits: the sources', then the targets'. */
OC_TARGET_AVX512 static inline __m512i spread_places(uint64_t bits)
{
    const long long ones = 0x0101010101010101;
    const __m512i eights =
        _mm512_mullo_epi64(_mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7), _mm512_set1_epi64(8 * ones));
    const __m512i places = _mm512_add_epi8(eights, _mm512_set1_epi64(0x0706050403020100));
    const __m512i numbers =
        _mm512_setr_epi64(0, 2 * ones, 4 * ones, 6 * ones, ones, 3 * ones, 5 * ones, 7 * ones);
    return _mm512_permutexvar_epi8(numbers, _mm512_maskz_compress_epi8(bits, places));
}

OC_TARGET_AVX512 static size_t take_pairs(struct oc_chars *lines, char separator, uint64_t *sources,
                                          uint64_t *targets, size_t room)
{
    const __m512i back = _mm512_set1_epi64(0x0001020304050607), eight = _mm512_set1_epi8(8);
    struct oc_chars rest = *lines;
    size_t count = 0;
    for (struct rows rows; count + ROWS <= room; count += rows.count, rest.at += rows.bytes) {
        const __m512i text = _mm512_loadu_si512(rest.at);
        if (!find_rows(text, oc_length(rest), separator, &rows))
            break;
        const __m512i firsts = spread_places(rows.firsts), lasts = spread_places(rows.lasts);
        if (_mm512_cmpge_epu8_mask(_mm512_sub_epi8(lasts, firsts), _mm512_set1_epi8(16)))
            break;
        const __m512i low = _mm512_sub_epi8(lasts, back), high = _mm512_sub_epi8(low, eight);
        const __m512i ids = _mm512_add_epi64(
            _mm512_mul_epu32(join_digits(text, high, firsts), _mm512_set1_epi64(100000000)),
            join_digits(text, low, firsts));
        _mm256_storeu_si256((__m256i *)(sources + count), _mm512_castsi512_si256(ids));
        _mm256_storeu_si256((__m256i *)(targets + count), _mm512_extracti64x4_epi64(ids, 1));
    }
    *lines = rest;
    return count;
}
#endif

size_t oc_take_number_pairs(enum oc_isa isa, struct oc_chars *lines, char separator,
                            uint64_t *sources, uint64_t *targets, size_t room)
{
#ifdef __x86_64__
    if (isa == OC_ISA_AVX512)
        return take_pairs(lines, separator, sources, targets, room);
#endif
    (void)isa, (void)lines, (void)separator, (void)sources, (void)targets, (void)room;
    return 0;
}
