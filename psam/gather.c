/* A gather is nothing but independent loads. Prefetches keep more misses in flight than the loads
 * alone would, since they leave the processor's window at once. The gather instructions were no
 * faster on Zen 3, and are far slower on some others. */
#include <outcrop/gather.h>

#define AHEAD 128

#define GATHER(Item)                                                \
    do {                                                            \
        typedef Item __attribute__((may_alias)) item;               \
        const item *from = values;                                  \
        size_t i = 0;                                               \
        for (size_t next = 0; next < AHEAD && next < count; next++) \
            __builtin_prefetch(from + vertices[next]);              \
        OC_PRAGMA(GCC unroll 8)                                     \
        for (; i + AHEAD < count; i++) {                            \
            __builtin_prefetch(from + vertices[i + AHEAD]);         \
            ((item *)gathered)[i] = oc_load(from + vertices[i]);    \
        }                                                           \
        for (; i < count; i++)                                      \
            ((item *)gathered)[i] = oc_load(from + vertices[i]);    \
    } while (0)

void oc_gather(const void *values, size_t size, const oc_vertex *vertices, uint32_t count,
               void *gathered)
{
    if (size == sizeof(uint32_t))
        GATHER(uint32_t);
    else if (size == sizeof(uint64_t))
        GATHER(uint64_t);
    else if (size == sizeof(uint16_t))
        GATHER(uint16_t);
    else
        GATHER(uint8_t);
}

void oc_csr_expect(oc_csr lists, const oc_vertex *vertices, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        __builtin_prefetch(&lists.offsets[vertices[i]]);
    /* Into the second cache: a batch's lists would push each other out of the first. */
    for (uint32_t i = 0; i < count; i++) {
        __builtin_prefetch(lists.entries + lists.offsets[vertices[i]], 0, 2);
        __builtin_prefetch(lists.entries + lists.offsets[vertices[i]] + 15, 0, 2);
    }
}

void oc_expect_lists(const oc_csr_list *lists, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        __builtin_prefetch(lists[i].entries);
}
