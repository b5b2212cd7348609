/* A few votes are each compared with all the others. Many go through a hash table, unless the first
 * has a majority, as it mostly does once communities have formed. */
#include "psam/mode.h"

#include "run/run.h"

#define INLINE static inline __attribute__((always_inline))

struct tally {
    uint32_t label, count;
};

/* The label with the greatest standing wins. */
static inline uint64_t standing(uint32_t label, uint32_t count)
{
    return (uint64_t)count << 32 | ~label;
}

/* A hash table that is at most half full. */
static inline uint64_t slots_for(uint32_t count)
{
    return (uint64_t)2 << oc_bit_width(count);
}

uint64_t oc_mode_bytes(uint32_t count)
{
    return slots_for(count) * sizeof(struct tally);
}

INLINE uint32_t count_of(uint32_t label, const uint32_t *votes, uint32_t count)
{
    uint32_t found = 0;
#pragma omp simd reduction(+ : found)
    for (size_t i = 0; i < count; i++)
        found += votes[i] == label;
    return found;
}

INLINE uint32_t mode_of_many(const uint32_t *votes, uint32_t count, struct tally *table)
{
    if (count_of(votes[0], votes, count) > count / 2)
        return votes[0];
    const uint64_t slots = slots_for(count);
    const unsigned shift = 65 - oc_bit_width(slots);
    uint64_t leader = 0;
    memset(table, 0, slots * sizeof *table);
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t label = votes[i];
        uint64_t slot = label * 0x9e3779b97f4a7c15ULL >> shift;
        while ((table[slot].count != 0) & (table[slot].label != label))
            slot = (slot + 1) & (slots - 1);
        table[slot].label = label;
        leader = oc_max(leader, standing(label, ++table[slot].count));
    }
    return ~(uint32_t)leader;
}

static uint32_t mode_scalar(const uint32_t *votes, uint32_t count, void *table)
{
    if (count > 8)
        return mode_of_many(votes, count, table);
    uint64_t leader = 0;
    for (uint32_t i = 0; i < count; i++)
        leader = oc_max(leader, standing(votes[i], count_of(votes[i], votes, count)));
    return ~(uint32_t)leader;
}

#ifdef __x86_64__
#include <immintrin.h>

/* Keeps the votes, and how often each occurs, in `vectors` registers each. */
OC_TARGET_AVX512 INLINE uint32_t mode_in_registers(const uint32_t *votes, uint32_t count,
                                                   unsigned vectors)
{
    const uint64_t present = _bzhi_u64(UINT64_MAX, count);
    const __m512i one = _mm512_set1_epi32(1), none = _mm512_set1_epi32(-1);
    __m512i labels[4], counts[4], most = one, winners = none;
#pragma GCC unroll 4
    for (size_t j = 0; j < vectors; j++) {
        labels[j] = _mm512_mask_loadu_epi32(none, (__mmask16)(present >> 16 * j), votes + 16 * j);
        counts[j] = _mm512_setzero_si512();
    }
    for (uint32_t i = 0; i < count; i++) {
        const __m512i vote = _mm512_set1_epi32((int)votes[i]);
#pragma GCC unroll 4
        for (size_t j = 0; j < vectors; j++)
            counts[j] = _mm512_mask_add_epi32(counts[j], _mm512_cmpeq_epi32_mask(labels[j], vote),
                                              counts[j], one);
    }
#pragma GCC unroll 4
    for (size_t j = 0; j < vectors; j++)
        most = _mm512_max_epu32(most, counts[j]);
    most = _mm512_set1_epi32((int)_mm512_reduce_max_epu32(most));
#pragma GCC unroll 4
    for (size_t j = 0; j < vectors; j++)
        winners = _mm512_mask_min_epu32(winners, _mm512_cmpeq_epi32_mask(counts[j], most), winners,
                                        labels[j]);
    return _mm512_reduce_min_epu32(winners);
}

OC_TARGET_AVX512 static uint32_t mode_avx512(const uint32_t *votes, uint32_t count, void *table)
{
    if (count <= 16)
        return mode_in_registers(votes, count, 1);
    if (count <= 32)
        return mode_in_registers(votes, count, 2);
    return count <= 64 ? mode_in_registers(votes, count, 4) : mode_of_many(votes, count, table);
}
#endif

oc_mode_finder *oc_mode_finder_for(__attribute__((unused)) enum oc_isa isa)
{
#ifdef __x86_64__
    if (isa == OC_ISA_AVX512)
        return mode_avx512;
#endif
    return mode_scalar;
}

oc_mode_finder *oc_run_mode_finder(const oc_run *run)
{
    return oc_mode_finder_for(run->context->isa);
}
