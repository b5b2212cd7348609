#include "run/trails.h"

#include "storage/codec.h"

static uint8_t *encode(oc_vertex before, const oc_vertex *steps, uint32_t count, uint8_t *bytes)
{
    for (const oc_vertex *end = steps + count; steps < end;) {
        const uint32_t size = (uint32_t)oc_min((uint64_t)(end - steps), OC_TRAIL_GROUP);
        uint8_t *tags = bytes;
        bytes += oc_tag_bytes(size);
        for (uint32_t i = 0, four = 0; i < size; i++) {
            const uint32_t change = *steps - before, code = change << 1 ^ -(change >> 31);
            const uint32_t tag = (oc_bit_width(code | 1) - 1) / 8;
            before = *steps++;
            four = (i % 4 ? four : 0) | tag << i % 4 * 2;
            tags[i / 4] = (uint8_t)four;
            oc_set32(bytes, code);
            bytes += tag + 1;
        }
    }
    return bytes;
}

static const uint8_t *decode(oc_vertex before, const uint8_t *bytes, uint32_t count,
                             oc_vertex *steps)
{
    for (const oc_vertex *end = steps + count; steps < end;) {
        const uint32_t size = (uint32_t)oc_min((uint64_t)(end - steps), OC_TRAIL_GROUP);
        uint32_t tags = oc_get32(bytes);
        bytes += oc_tag_bytes(size);
        for (uint32_t i = 0; i < size; i++, tags >>= 2) {
            const uint32_t code = oc_get32(bytes) & UINT32_MAX >> (24 - 8 * (tags & 3));
            *steps++ = before += code >> 1 ^ -(code & 1);
            bytes += (tags & 3) + 1;
        }
    }
    return bytes;
}

#ifdef __x86_64__
#include "base/avx512.h"

/* A mask of a register's bytes has four bits for each step. This is the lowest of each four. */
#define LOWEST 0x1111111111111111

OC_TARGET_AVX512 static uint8_t *encode_avx512(oc_vertex before, const oc_vertex *steps,
                                               uint32_t count, uint8_t *bytes)
{
    __m512i earlier = _mm512_set1_epi32((int)before);
    for (uint32_t done = 0; done < count; done += OC_TRAIL_GROUP) {
        const uint32_t size = (uint32_t)oc_min(count - done, OC_TRAIL_GROUP);
        const __mmask16 lanes = (__mmask16)_bzhi_u32(UINT32_MAX, size);
        const __m512i group = _mm512_maskz_loadu_epi32(lanes, steps + done);
        const __m512i changes =
            _mm512_maskz_sub_epi32(lanes, group, _mm512_alignr_epi32(group, earlier, 15));
        const __m512i codes = _mm512_slli_epi32(changes, 1) ^ _mm512_srai_epi32(changes, 31);
        uint64_t kept = _mm512_test_epi8_mask(codes, codes) | _bzhi_u64(LOWEST, 4 * size);
        kept |= kept >> 1 & 7 * LOWEST;
        kept |= kept >> 2 & 3 * LOWEST;
        const uint64_t tags = (kept >> 1 & LOWEST) + (kept >> 2 & LOWEST) + (kept >> 3 & LOWEST);
        const uint32_t length = (uint32_t)_mm_popcnt_u64(kept);
        oc_set32(bytes, (uint32_t)_pext_u64(tags, 3 * LOWEST));
        bytes += oc_tag_bytes(size);
        _mm512_mask_storeu_epi8(bytes, _bzhi_u64(UINT64_MAX, length),
                                _mm512_maskz_compress_epi8(kept, codes));
        bytes += length;
        earlier = group;
    }
    return bytes;
}

OC_TARGET_AVX512 static const uint8_t *decode_avx512(oc_vertex before, const uint8_t *bytes,
                                                     uint32_t count, oc_vertex *steps)
{
    __m512i base = _mm512_set1_epi32((int)before);
    for (uint32_t done = 0; done < count; done += OC_TRAIL_GROUP) {
        const uint32_t size = (uint32_t)oc_min(count - done, OC_TRAIL_GROUP);
        const uint64_t tags = _pdep_u64(oc_get32(bytes), 3 * LOWEST);
        const uint64_t low = tags & LOWEST, high = tags >> 1 & LOWEST;
        const uint64_t kept =
            _bzhi_u64(LOWEST | (low | high) << 1 | high << 2 | (low & high) << 3, 4 * size);
        const uint32_t length = (uint32_t)_mm_popcnt_u64(kept);
        bytes += oc_tag_bytes(size);
        const __m512i codes = _mm512_maskz_expand_epi8(
            kept, _mm512_maskz_loadu_epi8(_bzhi_u64(UINT64_MAX, length), bytes));
        const __m512i changes =
            _mm512_srli_epi32(codes, 1) ^ _mm512_srai_epi32(_mm512_slli_epi32(codes, 31), 31);
        const __m512i group = _mm512_add_epi32(base, oc_prefix_sums(changes));
        _mm512_mask_storeu_epi32(steps + done, (__mmask16)_bzhi_u32(UINT32_MAX, size), group);
        base = _mm512_permutexvar_epi32(_mm512_set1_epi32(15), group);
        bytes += length;
    }
    return bytes;
}
#endif

struct oc_trail_coder oc_trail_coder_for(__attribute__((unused)) enum oc_isa isa)
{
#ifdef __x86_64__
    if (isa == OC_ISA_AVX512)
        return (struct oc_trail_coder){encode_avx512, decode_avx512};
#endif
    return (struct oc_trail_coder){encode, decode};
}
