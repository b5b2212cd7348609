/* A group in four quarters, each a look-up among the group's bytes. */
#include "storage/decode_tables.h"

#ifdef __aarch64__
#include <arm_neon.h>

struct running {
    uint32x4_t last, largest;
};

static inline void start(struct running *running, oc_vertex previous)
{
    running->last = vdupq_n_u32(previous);
}

static inline uint32x4_t prefix_sums(uint32x4_t sums)
{
    const uint32x4_t zero = vdupq_n_u32(0);
    sums = vaddq_u32(sums, vextq_u32(zero, sums, 3));
    return vaddq_u32(sums, vextq_u32(zero, sums, 2));
}

/* Writes four ids, of which `count` are real. */
static inline void put_ids(struct running *running, uint32x4_t ids, uint32_t count, oc_vertex *out)
{
    const uint32x4_t lanes = {0, 1, 2, 3};
    vst1q_u32(out, ids);
    running->largest =
        vmaxq_u32(running->largest, vandq_u32(ids, vcltq_u32(lanes, vdupq_n_u32(count))));
    running->last = vdupq_laneq_u32(ids, 3);
}

static inline void unpack(struct running *running, const uint8_t *bytes, size_t width,
                          uint32_t count, oc_vertex *out)
{
    const struct oc_unpacking *table = &oc_unpackings[width];
    const uint8x16x4_t group = vld1q_u8_x4(bytes);
    for (uint32_t i = 0; i < count; i += 4) {
        uint32x4_t gaps = vreinterpretq_u32_u8(
            vqtbl4q_u8(group, vreinterpretq_u8_u32(vld1q_u32(table->bytes + i))));
        gaps = vshlq_u32(gaps, vnegq_s32(vreinterpretq_s32_u32(vld1q_u32(table->shifts + i))));
        gaps = vandq_u32(gaps, vdupq_n_u32(oc_width_mask(width)));
        put_ids(running, vaddq_u32(prefix_sums(vaddq_u32(gaps, vdupq_n_u32(1))), running->last),
                count - i, out + i);
    }
}

static inline oc_vertex largest(const struct running *running)
{
    return vmaxvq_u32(running->largest);
}

static inline size_t untag(uint32_t tags, const uint8_t *bytes, unsigned longest, uint32_t count,
                           uint32_t *gaps)
{
    const struct oc_untagging *table = oc_untagging_for(longest);
    size_t used = 0;
    for (uint32_t i = 0; i < count; i += 4, tags >>= 8) {
        const uint8x16_t shuffle = vreinterpretq_u8_u32(vld1q_u32(table->shuffles[tags % 256]));
        vst1q_u32(gaps + i, vreinterpretq_u32_u8(vqtbl1q_u8(vld1q_u8(bytes + used), shuffle)));
        used += table->lengths[tags % 256];
    }
    return used;
}

/* As in decode_avx512.c. A look-up beyond the register leaves its byte as it was. */
static inline oc_vertex add_up_block(const struct oc_gap_block *block, size_t count, oc_vertex *out)
{
    const uint8x16_t places = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    struct running running = {0};
    for (size_t i = 0; i < count; i += 4) {
        const uint32x4_t steps = vaddq_u32(vld1q_u32(out + i), vdupq_n_u32(1));
        const uint32x4_t sums = prefix_sums(steps);
        const uint32x4_t offsets = vsubq_u32(vaddq_u32(vld1q_u32(block->bases + i), steps), sums);
        const uint8x16_t depths = vqtbl1q_u8(
            vreinterpretq_u8_u32(vdupq_n_u32(oc_get32(block->depths + i))), vshrq_n_u8(places, 2));
        const uint8x16_t added =
            vqtbx1q_u8(vreinterpretq_u8_u32(running.last), vreinterpretq_u8_u32(offsets),
                       vsubq_u8(places, vshlq_n_u8(depths, 2)));
        put_ids(&running, vaddq_u32(sums, vreinterpretq_u32_u8(added)), (uint32_t)(count - i),
                out + i);
    }
    return largest(&running);
}

#define DECODER(coding) const uint8_t *oc_decode_##coding##_neon
#include "storage/decode_loop.h"
#endif
