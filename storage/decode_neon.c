/* A group in four quarters, each a look-up in the group's 64 bytes. */
#include "storage/decode_tables.h"

#ifdef __aarch64__
#include <arm_neon.h>

struct running {
    uint32x4_t last, largest;
};

static inline void start(struct running *running, oc_vertex first)
{
    running->last = vdupq_n_u32(first);
}

static inline void unpack(struct running *running, const uint8_t *bytes, size_t width,
                          uint32_t count, oc_vertex *out)
{
    const struct oc_unpacking *table = &oc_unpackings[width];
    const uint8x16x4_t group = vld1q_u8_x4(bytes);
    const uint32x4_t zero = vdupq_n_u32(0), lanes = {0, 1, 2, 3};
    for (uint32_t i = 0; i < count; i += 4) {
        uint32x4_t sums = vreinterpretq_u32_u8(
            vqtbl4q_u8(group, vreinterpretq_u8_u32(vld1q_u32(table->bytes + i))));
        sums = vshlq_u32(sums, vnegq_s32(vreinterpretq_s32_u32(vld1q_u32(table->shifts + i))));
        sums = vaddq_u32(vandq_u32(sums, vdupq_n_u32(oc_width_mask(width))), vdupq_n_u32(1));
        sums = vaddq_u32(sums, vextq_u32(zero, sums, 3));
        sums = vaddq_u32(sums, vextq_u32(zero, sums, 2));

        const uint32x4_t ids = vaddq_u32(sums, running->last);
        vst1q_u32(out + i, ids);
        running->largest =
            vmaxq_u32(running->largest, vandq_u32(ids, vcltq_u32(lanes, vdupq_n_u32(count - i))));
        running->last = vdupq_laneq_u32(ids, 3);
    }
}

static inline oc_vertex largest(const struct running *running)
{
    return vmaxvq_u32(running->largest);
}

#define DECODER const uint8_t *oc_decode_neon
#include "storage/decode_loop.h"
#endif
