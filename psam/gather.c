/* A gather is nothing but independent loads, so the processor keeps as many misses in flight as it
 * can. The gather instructions were no faster on Zen 3, and are far slower on some others. */
#include <outcrop/gather.h>

#define GATHER(Item)                                                             \
    do {                                                                         \
        typedef Item __attribute__((may_alias)) item;                            \
        OC_PRAGMA(GCC unroll 8)                                                  \
        for (size_t i = 0; i < count; i++)                                       \
            ((item *)gathered)[i] = oc_load((const item *)values + vertices[i]); \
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
