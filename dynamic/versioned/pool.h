/* Memory for the nodes of functional trees, in size classes.
 *
 * The writer's workers allocate, each from a heap of its own. Any thread may free, through any
 * heap, and never waits: freed objects gather in magazines, which go onto a lock-free stack.
 *
 * Running out of memory does not unwind a recursion. The heap notes it and hands out NULL, which
 * reads as an empty tree; whoever started the work asks oc_pool_settle, and drops the result.
 */
#ifndef OC_DYNAMIC_POOL_H
#define OC_DYNAMIC_POOL_H

#include "base/parallel.h"
#include "dynamic/region.h"

#define OC_POOL_LARGEST 4096
#define OC_POOL_CLASSES 28

struct oc_free_object;

struct oc_free_list {
    struct oc_free_object *ready, *freed;
    unsigned freed_count;
};

/* To free from a thread that has none, use {.pool = pool}, and flush it afterwards. */
struct oc_heap {
    struct oc_pool *pool;
    struct oc_free_list free_lists[OC_POOL_CLASSES];
    uint8_t *fresh, *fresh_end;
    int64_t bytes; /* taken less given back, since the last flush */
    bool failed;
    uint8_t padding[64]; /* neighbouring heaps share no cache line */
};

struct oc_pool {
    oc_context *context;
    struct oc_heap *heaps; /* one for each of the context's threads */
    struct oc_free_object *magazines[OC_POOL_CLASSES];
    oc_spinlock taking; /* guards `region` and `carved`, and pops from `magazines` */
    struct oc_region region;
    uint64_t carved;
    int64_t bytes; /* in live objects */
};

/* Close it after a failure too. Closing frees every object at once. */
oc_status oc_pool_open(oc_context *context, struct oc_pool *pool);
void oc_pool_close(struct oc_pool *pool);

/* Flushes the workers' heaps, and fails if any ran out of memory since the last call. */
oc_status oc_pool_settle(struct oc_pool *pool);

/* Aligned to 16 bytes, not zeroed, and followed by OC_CODEC_SLACK bytes that may be read. */
void *oc_heap_take(struct oc_heap *heap, size_t bytes);
void oc_heap_give(struct oc_heap *heap, void *object, size_t bytes);
void oc_heap_flush(struct oc_heap *heap);

/* Reference counts. Taking one publishes nothing; the last to drop one must see all that the other
 * holders did. A sole holder has no one to race with, and saves the locked instruction. */
static inline void oc_reference(uint32_t *references)
{
    __atomic_fetch_add(references, 1, __ATOMIC_RELAXED);
}

static inline bool oc_is_sole_holder(const uint32_t *references)
{
    return __atomic_load_n(references, __ATOMIC_ACQUIRE) == 1;
}

static inline bool oc_drop_was_last(uint32_t *references)
{
    return oc_is_sole_holder(references) || !__atomic_sub_fetch(references, 1, __ATOMIC_ACQ_REL);
}

#endif
