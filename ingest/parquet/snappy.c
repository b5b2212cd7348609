/* Snappy's raw format: a length, then literals and copies of what came before.
 *
 * It is Parquet's usual codec, so every build has it. Names make short elements, so it moves 16
 * bytes whatever the length, into the slack.
 */
#include "ingest/parquet/codecs.h"

#define STRIDE 16
#define LONGEST_SHORT_LITERAL 60

static inline void move_strides(uint8_t *out, const uint8_t *from, size_t length)
{
    memmove(out, from, STRIDE);
    for (size_t done = STRIDE; OC_UNLIKELY(done < length); done += STRIDE)
        memmove(out + done, from + done, STRIDE);
}

/* What a tag tells of an element. A literal counts as a copy from 0 bytes back. */
struct element {
    uint16_t back_mask, back_high, length;
    uint16_t least_back; /* for a short one that does not overlap what it writes */
};

static void describe_tags(struct element elements[256])
{
    for (unsigned tag = 0; tag < 256; tag++) {
        const unsigned kind = tag % 4, length = kind == 1 ? 4 + tag / 4 % 8 : tag / 4 + 1;
        elements[tag] = (struct element){kind == 1 ? 0xFF : 0xFFFF, kind == 1 ? tag / 32 * 256 : 0,
                                         length, length};
        if (kind == 0)
            elements[tag].back_mask = elements[tag].least_back = 0;
        if (kind == 3 || length > 2 * STRIDE)
            elements[tag] = (struct element){.least_back = 1};
    }
}

/* Takes elements for as long as they are short, and well within both ends: never the last. It does
 * not branch on their kind, which is all but random in a column of hashes. */
static inline void take_short_elements(const struct element *elements, const uint8_t **next,
                                       const uint8_t *end, uint8_t *page, size_t *written,
                                       size_t size)
{
    const uint8_t *at = *next;
    size_t done = *written;
    while (at + 1 + 2 * STRIDE < end && done + 2 * STRIDE <= size) {
        const size_t tag = *at, kind = tag % 4;
        const struct element *element = &elements[tag];
        const size_t back = (oc_get32(at + 1) & element->back_mask) | element->back_high;
        if (OC_UNLIKELY(back < element->least_back) || OC_UNLIKELY(back > done))
            break;
        const uint8_t *const sources[] = {at + 1, page + done - back}, *from = sources[kind != 0];
        memmove(page + done, from, STRIDE);
        memmove(page + done + STRIDE, from + STRIDE, STRIDE);
        at += kind + 1 + ((tag / 4 + 1) & -(size_t)(kind == 0));
        done += element->length;
    }
    *next = at;
    *written = done;
}

bool oc_expand_snappy(struct oc_bytes packed, uint8_t *page, size_t size)
{
    static const uint32_t masks[] = {0, 0xFF, 0xFFFF, 0xFFFFFF, 0xFFFFFFFF};
    if (oc_take_varint(&packed) != size || packed.failed)
        return false;
    const uint8_t *at = packed.at;
    size_t done = 0;
    struct element elements[256];
    describe_tags(elements);
    while (at < packed.end) {
        take_short_elements(elements, &at, packed.end, page, &done, size);
        const unsigned tag = *at++, kind = tag % 4;
        size_t length = tag / 4 + 1;
        if (kind == 0) {
            if (OC_UNLIKELY(length > LONGEST_SHORT_LITERAL)) {
                at += length - LONGEST_SHORT_LITERAL;
                length = (size_t)1 + (oc_get32(at - (length - LONGEST_SHORT_LITERAL)) &
                                      masks[length - LONGEST_SHORT_LITERAL]);
            }
            if (OC_UNLIKELY(length > size - done || (ptrdiff_t)length > packed.end - at))
                return false;
            move_strides(page + done, at, length);
            at += length;
        } else {
            const unsigned width = kind + kind / 3;
            const size_t back = (oc_get32(at) & masks[width]) | (kind == 1 ? tag / 32 * 256 : 0);
            length = kind == 1 ? 4 + tag / 4 % 8 : length;
            at += width;
            if (OC_UNLIKELY(back - 1 >= done || length > size - done))
                return false;
            if (back >= STRIDE || back >= length)
                move_strides(page + done, page + done - back, length);
            for (size_t i = 0; OC_UNLIKELY(back < STRIDE && back < length) && i < length; i++)
                page[done + i] = page[done + i - back];
        }
        done += length;
    }
    return at == packed.end && done == size;
}
