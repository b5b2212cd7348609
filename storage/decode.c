/* The scalar decoder, which the vector ones are tested against, and the choice among them. */
#include "storage/decode_tables.h"

#define BYTES_OF(w, i) ((w) * (i) / 8 * 0x01010101U + 0x03020100U)
#define SHIFT_OF(w, i) ((w) * (i) % 8)
#define FOUR(F, w, i) F(w, i), F(w, (i) + 1), F(w, (i) + 2), F(w, (i) + 3)
#define LANES(F, w) FOUR(F, w, 0), FOUR(F, w, 4), FOUR(F, w, 8), FOUR(F, w, 12)
/* clang-format off */
#define WIDTH(w) {{LANES(BYTES_OF, w)}, {LANES(SHIFT_OF, w)}}
/* clang-format on */
#define WIDTHS(w) WIDTH(w), WIDTH((w) + 1), WIDTH((w) + 2), WIDTH((w) + 3)

const struct oc_unpacking oc_unpackings[33] = {WIDTHS(0),  WIDTHS(4),  WIDTHS(8),
                                               WIDTHS(12), WIDTHS(16), WIDTHS(20),
                                               WIDTHS(24), WIDTHS(28), WIDTH(32)};

struct running {
    oc_vertex last, largest;
};

static inline void start(struct running *running, oc_vertex first)
{
    running->last = first;
}

static inline void unpack(struct running *running, const uint8_t *bytes, size_t width,
                          uint32_t count, oc_vertex *out)
{
    for (size_t i = 0, bit = 0; i < count; i++, bit += width) {
        out[i] = running->last += (oc_get32(bytes + bit / 8) >> bit % 8 & oc_width_mask(width)) + 1;
        running->largest = (oc_vertex)oc_max(running->largest, running->last);
    }
}

static inline oc_vertex largest(const struct running *running)
{
    return running->largest;
}

#define DECODER static const uint8_t *decode_scalar
#include "storage/decode_loop.h"

oc_decoder *oc_decoder_for(enum oc_isa isa)
{
    switch (isa) {
#if defined(__x86_64__)
    case OC_ISA_AVX512:
        return oc_decode_avx512;
    case OC_ISA_AVX2:
        return oc_decode_avx2;
#elif defined(__aarch64__)
    case OC_ISA_NEON:
        return oc_decode_neon;
#endif
    default:
        return decode_scalar;
    }
}
