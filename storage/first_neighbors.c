#include "storage/first_neighbors.h"

/* For the lists from number `i` up to `end`, the first of which starts at `*size`. */
static inline __attribute__((always_inline)) bool find_some(const struct oc_consecutive *lists,
                                                            enum oc_coding coding, uint32_t i,
                                                            uint32_t end, oc_vertex *heads,
                                                            uint64_t *size)
{
    uint64_t at = *size;
    for (; i < end; at += lists->sizes[i++]) {
        const uint32_t degree = lists->degrees[i];
        if (OC_UNLIKELY(at >= lists->room)) {
            if (degree > 0)
                return false;
            heads[i] = OC_NO_VERTEX;
            continue;
        }
        const oc_vertex head = oc_first_neighbor(coding, lists->bytes + at, lists->first + i,
                                                 degree, lists->longest_gap);
        heads[i] = (oc_vertex)oc_min(head, OC_NO_VERTEX - 1) | -(oc_vertex)(degree == 0);
    }
    *size = at;
    return true;
}

static bool find_packed(struct oc_consecutive lists, oc_vertex *heads, uint64_t *size)
{
    *size = 0;
    return find_some(&lists, OC_PACKED, 0, lists.count, heads, size);
}

static bool find_tagged(struct oc_consecutive lists, oc_vertex *heads, uint64_t *size)
{
    *size = 0;
    return find_some(&lists, OC_TAGGED, 0, lists.count, heads, size);
}

#ifdef __x86_64__
#include "base/avx512.h"

#define LANES 16
#define REACH 256 /* the bytes of four registers */

OC_TARGET_AVX512 static inline __m512i lanes_of(uint32_t value)
{
    return _mm512_set1_epi32((int)value);
}

/* The four bytes at each lane's offset, which is below REACH. */
OC_TARGET_AVX512 static inline __m512i words_at(const __m512i *bytes, __m512i offsets)
{
    const __m512i spread =
        _mm512_shuffle_epi8(offsets, _mm512_set4_epi32(0x0c0c0c0c, 0x08080808, 0x04040404, 0));
    const __m512i places = _mm512_add_epi8(spread, lanes_of(0x03020100));
    return _mm512_mask_blend_epi8(_mm512_movepi8_mask(places),
                                  _mm512_permutex2var_epi8(bytes[0], places, bytes[1]),
                                  _mm512_permutex2var_epi8(bytes[2], places, bytes[3]));
}

/* oc_first_neighbor for 16 lists that start at `offsets`. */
OC_TARGET_AVX512 static inline __m512i sixteen_heads(const __m512i *bytes, __m512i offsets,
                                                     __m512i degrees, __m512i vertices,
                                                     unsigned longest)
{
    const __m512i masks =
        _mm512_set4_epi32((int)(UINT32_MAX >> (32 - 8 * longest)), 0xffff, 0xff, 0);
    const __m512i shifts = _mm512_set4_epi32(0, 1 - (1 << 15), 1 - (1 << 7), 1);
    const __m512i tags = words_at(bytes, offsets) & lanes_of(3);
    const __m512i tag_bytes = _mm512_srli_epi32(_mm512_add_epi32(degrees, lanes_of(3)), 2);
    const __m512i gaps = words_at(bytes, _mm512_add_epi32(offsets, tag_bytes)) &
                         _mm512_permutexvar_epi32(tags, masks);
    const __m512i heads =
        _mm512_mask_add_epi32(gaps, _mm512_cmpneq_epi32_mask(tags, lanes_of(3)), gaps,
                              _mm512_add_epi32(vertices, _mm512_permutexvar_epi32(tags, shifts)));
    return _mm512_mask_min_epu32(lanes_of(OC_NO_VERTEX), _mm512_test_epi32_mask(degrees, degrees),
                                 heads, lanes_of(OC_NO_VERTEX - 1));
}

OC_TARGET_AVX512 static bool find_tagged_avx512(struct oc_consecutive lists, oc_vertex *heads,
                                                uint64_t *size)
{
    const __m512i lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    uint64_t at = 0;
    uint32_t i = 0;
    for (; i + LANES <= lists.count; i += LANES) {
        const __m512i degrees = _mm512_loadu_si512(lists.degrees + i);
        const __m512i sizes = _mm512_loadu_si512(lists.sizes + i), ends = oc_prefix_sums(sizes);
        const uint32_t all = (uint32_t)_mm_extract_epi32(_mm512_extracti32x4_epi32(ends, 3), 3);
        if (_mm512_cmpge_epu32_mask(degrees | sizes | ends, lanes_of(REACH)) ||
            at + REACH > lists.room) {
            if (!find_some(&lists, OC_TAGGED, i, i + LANES, heads, &at))
                return false;
            continue;
        }
        const __m512i_u *from = (const void *)(lists.bytes + at);
        const __m512i bytes[] = {from[0], from[1], from[2], from[3]};
        _mm512_storeu_si512(heads + i,
                            sixteen_heads(bytes, _mm512_sub_epi32(ends, sizes), degrees,
                                          _mm512_add_epi32(lanes, lanes_of(lists.first + i)),
                                          lists.longest_gap));
        at += all;
    }
    *size = at;
    return find_some(&lists, OC_TAGGED, i, lists.count, heads, size);
}
#endif

oc_head_finder *oc_head_finder_for(__attribute__((unused)) enum oc_isa isa, enum oc_coding coding)
{
#ifdef __x86_64__
    if (coding == OC_TAGGED && isa == OC_ISA_AVX512)
        return find_tagged_avx512;
#endif
    return coding == OC_TAGGED ? find_tagged : find_packed;
}
