/* Tagged lists of up to four neighbours, as roads and meshes have, four to a register: each is
 * decoded within its own quarter, with no instruction spent on it alone but the load. */
#include "storage/decode_tables.h"

#ifdef __x86_64__
#include <immintrin.h>

#define QUARTER_GAPS 4
#define QUARTER_BYTES 16
#define LONG_LIST 12
#define FIRST_LANES 0x1111

_Static_assert(sizeof(struct oc_coded) == QUARTER_BYTES && offsetof(struct oc_coded, vertex) == 8 &&
                   offsetof(struct oc_coded, size) == 12 && offsetof(struct oc_coded, count) == 14,
               "a chunk's fields are read as the lanes of a quarter");

OC_TARGET_AVX512 static inline __m512i quarters(int a, int b, int c, int d)
{
    return _mm512_setr4_epi32(a, b, c, d);
}

/* For each lane, the entry of its quarter of `table` that its lowest two bits name. */
OC_TARGET_AVX512 static inline __m512i look_up(__m512i table, __m512i tags, __mmask16 wanted)
{
    return _mm512_castps_si512(
        _mm512_maskz_permutevar_ps(wanted, _mm512_castsi512_ps(table), tags));
}

OC_TARGET_AVX512 static inline __m512i sums_in_quarters(__m512i lanes)
{
    lanes = _mm512_add_epi32(lanes, _mm512_bslli_epi128(lanes, 4));
    return _mm512_add_epi32(lanes, _mm512_bslli_epi128(lanes, 8));
}

OC_TARGET_AVX512 static inline __m512i bytes_of(const struct oc_coded *chunks)
{
    __m512i bytes = _mm512_zextsi128_si512(_mm_loadu_epi8(chunks[0].bytes));
    bytes = _mm512_inserti32x4(bytes, _mm_loadu_epi8(chunks[1].bytes), 1);
    bytes = _mm512_inserti32x4(bytes, _mm_loadu_epi8(chunks[2].bytes), 2);
    return _mm512_inserti32x4(bytes, _mm_loadu_epi8(chunks[3].bytes), 3);
}

/* What oc_before_first gives, in the first lane of each quarter. */
OC_TARGET_AVX512 static inline __m512i bases_of(__m512i fields, __m512i tags)
{
    const __m512i vertices = _mm512_shuffle_epi32(fields, _MM_PERM_CCCC);
    return _mm512_sub_epi32(vertices & look_up(quarters(-1, -1, -1, 0), tags, FIRST_LANES),
                            look_up(quarters(0, 1 << 7, 1 << 15, 1), tags, FIRST_LANES));
}

/* Decodes chunks from `*next` on until four do not fit a register, or at most four are left before
 * `end`. Returns where their neighbours end, or NULL as a decoder would. */
OC_TARGET_AVX512 static oc_vertex *decode_quads(const struct oc_coded **next,
                                                const struct oc_coded *end, uint32_t limit,
                                                uint32_t vertices, oc_vertex *out)
{
    const __m512i most = quarters(-1, -1, -1, QUARTER_GAPS << 16 | QUARTER_BYTES);
    const __m512i lengths_by_tag =
        quarters(0, 0x01010101, 0x02020202, 0x01010101 * (int)oc_longest_gap(vertices));
    const struct oc_coded *chunks = *next;
    const size_t lead = oc_lead_of(chunks, (size_t)(end - chunks));
    __m512i top = _mm512_setzero_si512(), overrun = top;
    for (; end - chunks > 4; chunks += 4) {
        const __m512i fields = _mm512_loadu_si512(chunks);
        if (_mm512_cmpgt_epu16_mask(fields, most))
            break;
        oc_stream_ahead(chunks->bytes, lead);
        const __m512i bytes = bytes_of(chunks), sizes = _mm512_shuffle_epi32(fields, _MM_PERM_DDDD);
        const __mmask16 real = _mm512_cmpgt_epu32_mask(
            _mm512_min_epu32(_mm512_srli_epi32(sizes, 16), _mm512_set1_epi32((int)limit)),
            quarters(0, 1, 2, 3));
        const __m512i tags =
            _mm512_srlv_epi32(_mm512_shuffle_epi32(bytes, _MM_PERM_AAAA), quarters(0, 2, 4, 6));

        /* Every byte of a lane holds its gap's length, and then where the gap ends. */
        const __m512i lengths = look_up(lengths_by_tag, tags, real);
        const __m512i ends = _mm512_add_epi32(sums_in_quarters(lengths), _mm512_set1_epi8(1));
        const __m512i places = _mm512_set1_epi32(0x03020100);
        const __m512i gaps =
            _mm512_maskz_shuffle_epi8(_mm512_cmpgt_epu8_mask(lengths, places), bytes,
                                      _mm512_add_epi32(_mm512_sub_epi32(ends, lengths), places));
        overrun |= _mm512_subs_epu8(ends, sizes);

        const __m512i ids = sums_in_quarters(
            _mm512_add_epi32(_mm512_add_epi32(gaps, _mm512_set1_epi32(1)), bases_of(fields, tags)));
        const __m512i packed = _mm512_maskz_compress_epi32(real, ids);
        _mm512_storeu_si512(out, packed);
        top = _mm512_max_epu32(top, packed);
        out += _mm_popcnt_u32(real);
    }
    *next = chunks;
    return _mm512_test_epi32_mask(overrun, _mm512_set1_epi32(0xff)) ||
                   _mm512_cmpge_epu32_mask(top, _mm512_set1_epi32((int)vertices))
               ? NULL
               : out;
}

/* Lists that mostly fill their registers gain nothing from being added up as one block. A batch of
 * many has no room for such. */
static inline bool are_long(const struct oc_coded *chunks, size_t count, uint32_t limit)
{
    size_t all = 0;
    for (size_t i = 0; count <= OC_BATCH_EDGES / LONG_LIST && i < count; i++)
        all += chunks[i].count;
    return limit >= LONG_LIST && all >= LONG_LIST * count;
}

/* A longer list sends four to the general decoder, and all the rest if it comes this soon. */
#define LEAST_STRETCH 8

OC_TARGET_AVX512 const uint8_t *oc_decode_quads_avx512(const struct oc_coded *chunks, size_t count,
                                                       uint32_t limit, uint32_t vertices,
                                                       oc_vertex *out)
{
    if (are_long(chunks, count, limit))
        return oc_decode_long_avx512(chunks, count, limit, vertices, out);
    const struct oc_coded *const end = chunks + count;
    for (unsigned misses = 0; end - chunks > 4;) {
        const struct oc_coded *start = chunks;
        if (!(out = decode_quads(&chunks, end, limit, vertices, out)))
            return NULL;
        misses = chunks - start < LEAST_STRETCH ? misses + 1 : 0;
        if (misses == 2 || end - chunks <= 4)
            break;
        if (!oc_decode_tagged_avx512(chunks, 4, limit, vertices, out))
            return NULL;
        for (const struct oc_coded *done = chunks + 4; chunks < done; chunks++)
            out += oc_min(chunks->count, limit);
    }
    return oc_decode_tagged_avx512(chunks, (size_t)(end - chunks), limit, vertices, out);
}
#endif
