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

/* In a shuffle, a byte with its top bit set yields zero. */
#define TAG(t, i) ((t) >> 2 * (i)&3)
#define LENGTH(l, t, i) (TAG(t, i) + (TAG(t, i) == 3) * ((l)-3))
#define START(l, t, i) \
    (((i) > 0) * LENGTH(l, t, 0) + ((i) > 1) * LENGTH(l, t, 1) + ((i) > 2) * LENGTH(l, t, 2))
#define LANE(l, t, i) \
    ((START(l, t, i) * 0x01010101U + 0x03020100U) | (uint32_t)(UINT64_MAX << 8 * LENGTH(l, t, i)))
/* clang-format off */
#define SHUFFLE(l, t) {LANE(l, t, 0), LANE(l, t, 1), LANE(l, t, 2), LANE(l, t, 3)}
/* clang-format on */
#define TOTAL(l, t) (START(l, t, 3) + LENGTH(l, t, 3))
#define SIXTEEN(F, l, t) \
    FOUR(F, l, t), FOUR(F, l, (t) + 4), FOUR(F, l, (t) + 8), FOUR(F, l, (t) + 12)
#define QUARTER(F, l, t) \
    SIXTEEN(F, l, t), SIXTEEN(F, l, (t) + 16), SIXTEEN(F, l, (t) + 32), SIXTEEN(F, l, (t) + 48)
#define ALL(F, l) QUARTER(F, l, 0), QUARTER(F, l, 64), QUARTER(F, l, 128), QUARTER(F, l, 192)

const struct oc_untagging oc_untaggings[2] = {{{ALL(SHUFFLE, 3)}, {ALL(TOTAL, 3)}},
                                              {{ALL(SHUFFLE, 4)}, {ALL(TOTAL, 4)}}};
