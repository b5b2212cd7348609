#include "base/crc32c.h"

#include "base/numbers.h"

#if defined(__x86_64__)
#include <nmmintrin.h>
#define HARDWARE __attribute__((target("sse4.2")))
#define STEP_WORD(crc, word) _mm_crc32_u64(crc, word)
#define STEP_BYTE(crc, byte) _mm_crc32_u8(crc, byte)
#elif defined(__aarch64__)
#include <arm_acle.h>
#define HARDWARE __attribute__((target("+crc")))
#define STEP_WORD(crc, word) __crc32cd((uint32_t)(crc), word)
#define STEP_BYTE(crc, byte) __crc32cb(crc, byte)
#endif

#define POLYNOMIAL 0x82f63b78U
#define SHIFT1(crc) ((crc) >> 1 ^ ((crc)&1 ? POLYNOMIAL : 0))
#define SHIFT4(crc) SHIFT1(SHIFT1(SHIFT1(SHIFT1(crc))))
#define FOUR_FROM(n) SHIFT4(n), SHIFT4((n) + 1), SHIFT4((n) + 2), SHIFT4((n) + 3)

static uint32_t sum_in_software(uint32_t crc, const uint8_t *bytes, size_t size)
{
    static const uint32_t nibbles[16] = {FOUR_FROM(0U), FOUR_FROM(4U), FOUR_FROM(8U),
                                         FOUR_FROM(12U)};
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        crc = crc >> 4 ^ nibbles[crc & 15];
        crc = crc >> 4 ^ nibbles[crc & 15];
    }
    return crc;
}

#ifdef HARDWARE
HARDWARE static uint32_t sum_in_hardware(uint32_t crc, const uint8_t *bytes, size_t size)
{
    uint64_t wide = crc;
    for (; size >= 8; size -= 8, bytes += 8)
        wide = STEP_WORD(wide, oc_get64(bytes));
    for (crc = (uint32_t)wide; size > 0; size--)
        crc = STEP_BYTE(crc, *bytes++);
    return crc;
}

#define LANES 4

HARDWARE static void sum_lanes(const uint8_t *bytes, size_t block_bytes, uint32_t *sums)
{
    uint64_t crc[LANES] = {UINT32_MAX, UINT32_MAX, UINT32_MAX, UINT32_MAX};
    for (size_t at = 0; at < block_bytes; at += 8)
#pragma GCC unroll 4
        for (size_t lane = 0; lane < LANES; lane++)
            crc[lane] = STEP_WORD(crc[lane], oc_get64(bytes + lane * block_bytes + at));
    for (size_t lane = 0; lane < LANES; lane++)
        sums[lane] = ~(uint32_t)crc[lane];
}
#endif

uint32_t oc_crc32c(enum oc_isa isa, uint32_t crc, const void *bytes, size_t size)
{
#ifdef HARDWARE
    if (isa != OC_ISA_SCALAR)
        return ~sum_in_hardware(~crc, bytes, size);
#endif
    return ~sum_in_software(~crc, bytes, size);
}

void oc_crc32c_blocks(enum oc_isa isa, const void *bytes, size_t block_bytes, size_t count,
                      uint32_t *sums)
{
    const uint8_t *blocks = bytes;
    size_t i = 0;
#ifdef HARDWARE
    for (; isa != OC_ISA_SCALAR && i + LANES <= count; i += LANES)
        sum_lanes(blocks + i * block_bytes, block_bytes, sums + i);
#endif
    for (; i < count; i++)
        sums[i] = oc_crc32c(isa, 0, blocks + i * block_bytes, block_bytes);
}
