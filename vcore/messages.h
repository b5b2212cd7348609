/* Messages as they lie in a log, and combining them.
 *
 * An item is a 16-bit offset in the tract. With its top bit set, a message follows; otherwise the
 * vertex gets the same message as the item before. Lists are sorted, so one message to many
 * neighbors in an interval is written once. Both directions run without a branch on that bit,
 * which no predictor could guess.
 *
 * The loops over messages are inline functions of a combiner and a size. OC_SPECIALIZE calls one
 * with constants, so that the compiler makes a copy for each common case.
 */
#ifndef OC_VCORE_MESSAGES_H
#define OC_VCORE_MESSAGES_H

#include <math.h>

#include "vcore/runtime.h"

#define OC_KERNEL static inline __attribute__((always_inline))

#define OC_ITEM_BYTES sizeof(uint16_t)

/* Yields `kernel(combiner, size, ...)`. */
#define OC_SPECIALIZE(combiner, size, kernel, ...)                                          \
    ((combiner) == OC_KEEP_ALL ? OC_SPECIALIZE_SIZE(OC_KEEP_ALL, size, kernel, __VA_ARGS__) \
                               : OC_SPECIALIZE_COMBINER(combiner, size, kernel, __VA_ARGS__))

#define OC_SPECIALIZE_COMBINER(combiner, size, kernel, ...)                \
    ((combiner) == OC_SUM_DOUBLE   ? kernel(OC_SUM_DOUBLE, 8, __VA_ARGS__) \
     : (combiner) == OC_MIN_UINT32 ? kernel(OC_MIN_UINT32, 4, __VA_ARGS__) \
     : (combiner) == OC_MIN_UINT64 ? kernel(OC_MIN_UINT64, 8, __VA_ARGS__) \
     : (combiner) == OC_MIN_DOUBLE ? kernel(OC_MIN_DOUBLE, 8, __VA_ARGS__) \
     : (combiner) == OC_SUM_UINT32 ? kernel(OC_SUM_UINT32, 4, __VA_ARGS__) \
                                   : kernel(combiner, size, __VA_ARGS__))

#define OC_SPECIALIZE_SIZE(constant, size, kernel, ...) \
    ((size) == 4   ? kernel(constant, 4, __VA_ARGS__)   \
     : (size) == 8 ? kernel(constant, 8, __VA_ARGS__)   \
                   : kernel(constant, size, __VA_ARGS__))

/* Always stores the message, and returns where the next item goes. */
OC_KERNEL uint8_t *oc_put_item(uint8_t *at, uint32_t offset, bool opens, const void *message,
                               size_t size)
{
    const uint16_t item = (uint16_t)(offset | (uint32_t)opens << OC_TRACT_BITS);
    memcpy(at, &item, sizeof item);
    memcpy(at + sizeof item, message, size);
    return at + sizeof item + (size & -(size_t)opens);
}

struct oc_item {
    const uint8_t *next, *message;
    uint32_t offset;
};

static inline struct oc_item oc_before_items(const uint8_t *bytes)
{
    return (struct oc_item){bytes, bytes, 0};
}

OC_KERNEL void oc_take_item(struct oc_item *item, size_t size)
{
    int16_t bits;
    memcpy(&bits, item->next, sizeof bits);
    const size_t opens = (size_t)((int64_t)bits >> OC_TRACT_BITS); /* all ones, or none */
    item->offset = oc_tract_offset((uint16_t)bits);
    item->message += (size_t)(item->next + sizeof bits - item->message) & opens;
    item->next += sizeof bits + (size & opens);
}

#define OC_FOLD(type, expression)      \
    {                                  \
        type a, b;                     \
        memcpy(&a, into, sizeof a);    \
        memcpy(&b, message, sizeof b); \
        a = (expression);              \
        memcpy(into, &a, sizeof a);    \
        return;                        \
    }

OC_KERNEL void oc_fold(oc_combiner combiner, const oc_program *program, void *into,
                       const void *message)
{
    switch (combiner) {
    case OC_SUM_UINT32:
        OC_FOLD(uint32_t, a + b)
    case OC_SUM_UINT64:
        OC_FOLD(uint64_t, a + b)
    case OC_SUM_DOUBLE:
        OC_FOLD(double, a + b)
    case OC_MIN_UINT32:
        OC_FOLD(uint32_t, b < a ? b : a)
    case OC_MIN_UINT64:
        OC_FOLD(uint64_t, b < a ? b : a)
    case OC_MIN_DOUBLE:
        OC_FOLD(double, b < a ? b : a)
    case OC_MAX_UINT32:
        OC_FOLD(uint32_t, b > a ? b : a)
    case OC_MAX_UINT64:
        OC_FOLD(uint64_t, b > a ? b : a)
    case OC_MAX_DOUBLE:
        OC_FOLD(double, b > a ? b : a)
    default: {
        /* In a log a message is not aligned. */
        max_align_t aligned[OC_MAX_MESSAGE_BYTES / sizeof(max_align_t)];
        memcpy(aligned, message, program->message_bytes);
        program->combine(into, aligned);
    }
    }
}

/* `slots` has a message for each vertex of the tract. */
OC_KERNEL void oc_fold_piece(oc_combiner combiner, size_t size, const oc_program *program,
                             uint8_t *slots, struct oc_log_piece piece)
{
    for (struct oc_item item = oc_before_items(piece.bytes);
         item.next < piece.bytes + piece.size;) {
        oc_take_item(&item, size);
        oc_fold(combiner, program, slots + item.offset * size, item.message);
    }
}

OC_KERNEL const void *oc_identity(oc_combiner combiner, const oc_program *program)
{
    static const uint64_t zeros = 0, ones = UINT64_MAX;
    static const double highest = INFINITY, lowest = -INFINITY;
    switch (combiner) {
    case OC_MIN_UINT32:
    case OC_MIN_UINT64:
        return &ones;
    case OC_MIN_DOUBLE:
        return &highest;
    case OC_MAX_DOUBLE:
        return &lowest;
    case OC_COMBINE_CUSTOM:
        return program->identity;
    default:
        return &zeros;
    }
}

/* Fills `count` messages with the identity. */
void oc_fill_identity(oc_combiner combiner, const oc_program *program, uint8_t *messages,
                      uint64_t count);

/* Fails unless the program's messages suit the combiner. */
oc_status oc_check_combiner(const struct oc_vcore *vcore, oc_combiner combiner);

#endif
