#include "dynamic/versioned/pool.h"

#include "storage/codec.h"

#define BUNDLE_OBJECTS 64
#define SLAB_BYTES (64 * OC_KIB)
#define ADDRESS_PERCENT 60 /* a default budget is half of the address space */

struct oc_spare {
    struct oc_spare *next;
    struct oc_spare *next_bundle; /* in the first object of a bundle */
};

struct size_class {
    unsigned number;
    size_t bytes;
};

/* Steps of 16 bytes up to 128, then four steps to each doubling. */
static struct size_class class_of(size_t bytes)
{
    const unsigned shift = oc_bit_width((bytes - 1) | 127) - 3;
    const size_t steps = ((bytes - 1) >> shift) + 1;
    return (struct size_class){4 * (shift - 4) + (unsigned)steps - 1, steps << shift};
}

oc_status oc_pool_open(oc_context *context, struct oc_pool *pool)
{
    *pool = (struct oc_pool){.context = context};
    OC_TRY(OC_ALLOCATE(context, &pool->heaps, context->settings.threads));
    for (unsigned worker = 0; worker < context->settings.threads; worker++)
        pool->heaps[worker].pool = pool;
    return oc_region_open(context, UINT64_MAX, ADDRESS_PERCENT, &pool->region);
}

void oc_pool_close(struct oc_pool *pool)
{
    oc_region_close(&pool->region);
    oc_free(pool->context, pool->heaps);
}

static void push_bundle(struct oc_heap *heap, unsigned number)
{
    struct oc_shelf *shelf = &heap->shelves[number];
    struct oc_spare **top = &heap->pool->bundles[number], *bundle = shelf->freed;
    bundle->next_bundle = __atomic_load_n(top, __ATOMIC_RELAXED);
    while (!__atomic_compare_exchange_n(top, &bundle->next_bundle, bundle, true, __ATOMIC_RELEASE,
                                        __ATOMIC_RELAXED)) {
    }
    shelf->freed = NULL;
    shelf->freed_count = 0;
}

/* With one thread popping at a time, the top cannot leave and come back behind its back. */
static struct oc_spare *pop_bundle(struct oc_pool *pool, unsigned number)
{
    struct oc_spare **top = &pool->bundles[number];
    if (!__atomic_load_n(top, __ATOMIC_RELAXED))
        return NULL;
    oc_lock(pool->context, &pool->taking);
    struct oc_spare *bundle = __atomic_load_n(top, __ATOMIC_ACQUIRE);
    while (bundle && !__atomic_compare_exchange_n(top, &bundle, bundle->next_bundle, true,
                                                  __ATOMIC_ACQUIRE, __ATOMIC_ACQUIRE)) {
    }
    oc_unlock(&pool->taking);
    return bundle;
}

static bool take_slab(struct oc_heap *heap)
{
    struct oc_pool *pool = heap->pool;
    if (heap->failed)
        return false;
    oc_lock(pool->context, &pool->taking);
    heap->failed = oc_region_grow(&pool->region, pool->carved + SLAB_BYTES) != OC_OK;
    if (!heap->failed) {
        heap->fresh = (uint8_t *)pool->region.memory + pool->carved;
        heap->fresh_end = heap->fresh + SLAB_BYTES - OC_CODEC_SLACK;
        pool->carved += SLAB_BYTES;
    }
    oc_unlock(&pool->taking);
    return !heap->failed;
}

static void *carve(struct oc_heap *heap, size_t bytes)
{
    if ((size_t)(heap->fresh_end - heap->fresh) < bytes && !take_slab(heap))
        return NULL;
    heap->fresh += bytes;
    heap->bytes += (int64_t)bytes;
    return heap->fresh - bytes;
}

void *oc_heap_take(struct oc_heap *heap, size_t bytes)
{
    const struct size_class size = class_of(bytes);
    struct oc_shelf *shelf = &heap->shelves[size.number];
    if (!shelf->ready)
        *shelf = (struct oc_shelf){.ready = shelf->freed ? shelf->freed
                                                         : pop_bundle(heap->pool, size.number)};
    struct oc_spare *object = shelf->ready;
    if (!object)
        return carve(heap, size.bytes);
    shelf->ready = object->next;
    __builtin_prefetch(shelf->ready, 1);
    heap->bytes += (int64_t)size.bytes;
    return object;
}

void oc_heap_give(struct oc_heap *heap, void *object, size_t bytes)
{
    const struct size_class size = class_of(bytes);
    struct oc_shelf *shelf = &heap->shelves[size.number];
    struct oc_spare *spare = object;
    spare->next = shelf->freed;
    shelf->freed = spare;
    heap->bytes -= (int64_t)size.bytes;
    if (++shelf->freed_count == BUNDLE_OBJECTS)
        push_bundle(heap, size.number);
}

void oc_heap_flush(struct oc_heap *heap)
{
    for (unsigned number = 0; number < OC_POOL_CLASSES; number++)
        if (heap->shelves[number].freed)
            push_bundle(heap, number);
    if (heap->bytes)
        oc_fetch_add(&heap->pool->bytes, heap->bytes);
    heap->bytes = 0;
}

oc_status oc_pool_settle(struct oc_pool *pool)
{
    bool failed = false;
    for (unsigned worker = 0; worker < pool->context->settings.threads; worker++) {
        struct oc_heap *heap = &pool->heaps[worker];
        oc_heap_flush(heap);
        failed |= heap->failed;
        heap->failed = false;
    }
    return failed ? OC_ERROR_MEMORY : OC_OK; /* the budget has left its message */
}
