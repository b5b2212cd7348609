/* Walking a set of vertices, whichever form it has. */
#include "storage/source.h"

static uint32_t take_bits(oc_vertices *set, oc_vertex *vertices, uint32_t capacity)
{
    uint32_t count = 0;
    uint64_t next = set->first;
    while (next < set->end && count < capacity) {
        const uint64_t span = oc_min(64 - next % 64, set->end - next);
        uint64_t word = set->bits[next / 64] >> next % 64 & UINT64_MAX >> (64 - span);
        for (; word != 0 && count < capacity; word &= word - 1)
            vertices[count++] = (oc_vertex)next + (oc_vertex)__builtin_ctzll(word);
        next += word ? (uint64_t)__builtin_ctzll(word) : span;
    }
    set->first = (oc_vertex)next;
    return count;
}

uint32_t oc_vertices_take(oc_vertices *set, oc_vertex *vertices, uint32_t capacity)
{
    if (set->bits && !set->sorted)
        return take_bits(set, vertices, capacity);
    const oc_vertex first = set->first;
    const uint32_t count = (uint32_t)oc_min(oc_excess(set->end, first), capacity);
    if (set->sorted) {
        memcpy(vertices, set->sorted + first, count * sizeof *vertices);
    } else {
#pragma omp simd
        for (uint32_t i = 0; i < count; i++)
            vertices[i] = first + i;
    }
    set->first += count;
    return count;
}

#ifdef __x86_64__
#include <immintrin.h>

OC_TARGET_AVX512 static uint32_t take_avx512(oc_vertices *set, oc_vertex *vertices,
                                             uint32_t capacity)
{
    if (!set->bits || set->sorted)
        return oc_vertices_take(set, vertices, capacity);
    const __m512i places = _mm512_setr_epi64(
        0x0706050403020100, 0x0f0e0d0c0b0a0908, 0x1716151413121110, 0x1f1e1d1c1b1a1918,
        0x2726252423222120, 0x2f2e2d2c2b2a2928, 0x3736353433323130, 0x3f3e3d3c3b3a3938);
    const uint64_t *bits = set->bits, end = set->end;
    uint32_t count = 0;
    uint64_t next = set->first;
    while (next < end && count < capacity) {
        const uint64_t span = oc_min(64 - next % 64, end - next);
        const uint64_t word = _bzhi_u64(bits[next / 64] >> next % 64, span);
        const uint64_t taken = _pdep_u64(_bzhi_u64(UINT64_MAX, oc_min(capacity - count, 64)), word);
        const uint32_t size = (uint32_t)_mm_popcnt_u64(taken);
        __m512i members = _mm512_maskz_compress_epi8(taken, places);
        for (uint32_t done = 0; done < size; done += 16) {
            const __m512i sixteen = _mm512_cvtepu8_epi32(_mm512_castsi512_si128(members));
            _mm512_mask_storeu_epi32(vertices + count + done,
                                     (__mmask16)_bzhi_u32(UINT32_MAX, size - done),
                                     _mm512_add_epi32(sixteen, _mm512_set1_epi32((int)next)));
            members = _mm512_alignr_epi32(members, members, 4);
        }
        count += size;
        if (OC_UNLIKELY(taken != word)) {
            next += _tzcnt_u64(word ^ taken);
            break;
        }
        next += span;
    }
    set->first = (oc_vertex)next;
    return count;
}
#endif

oc_vertex_taker *oc_vertex_taker_for(__attribute__((unused)) enum oc_isa isa)
{
#ifdef __x86_64__
    if (isa == OC_ISA_AVX512)
        return take_avx512;
#endif
    return oc_vertices_take;
}

uint32_t oc_vertices_count(oc_vertices set)
{
    if (set.sorted || !set.bits || set.first >= set.end)
        return (uint32_t)oc_excess(set.end, set.first);
    const uint32_t first = set.first / 64, last = (set.end - 1) / 64;
    const uint64_t before = ((uint64_t)1 << set.first % 64) - 1;
    const uint64_t after = ~(UINT64_MAX >> (63 - (set.end - 1) % 64));
    uint32_t count = 0;
    for (uint32_t word = first; word <= last; word++)
        count += oc_bit_count(set.bits[word]);
    return count - oc_bit_count(set.bits[first] & before) - oc_bit_count(set.bits[last] & after);
}

oc_vertices oc_vertices_below(oc_vertices set, oc_vertex end)
{
    if (!set.sorted) {
        set.end = (oc_vertex)oc_min(set.end, end);
        return set;
    }
    for (uint32_t low = set.first; low < set.end && set.sorted[set.end - 1] >= end;) {
        const uint32_t middle = low + (set.end - low) / 2;
        if (set.sorted[middle] < end)
            low = middle + 1;
        else
            set.end = middle;
    }
    return set;
}

bool oc_vertices_trim(oc_vertices *set)
{
    oc_vertex first;
    if (set->bits && !set->sorted && take_bits(set, &first, 1) > 0)
        set->first = first;
    return set->first < set->end;
}
