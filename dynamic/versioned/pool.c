#include "dynamic/versioned/pool.h"

#include "storage/codec.h"

#define MAGAZINE_OBJECTS 64
#define SLAB_BYTES (64 * OC_KIB)
#define ADDRESS_PERCENT 60 /* a default budget is half of the address space */

struct oc_free_object {
    struct oc_free_object *next;
    struct oc_free_object *next_magazine; /* in the first object of a magazine */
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

static void push_magazine(struct oc_heap *heap, unsigned number)
{
    struct oc_free_list *list = &heap->free_lists[number];
    struct oc_free_object **top = &heap->pool->magazines[number], *magazine = list->freed;
    magazine->next_magazine = __atomic_load_n(top, __ATOMIC_RELAXED);
    while (!__atomic_compare_exchange_n(top, &magazine->next_magazine, magazine, true,
                                        __ATOMIC_RELEASE, __ATOMIC_RELAXED)) {
    }
    list->freed = NULL;
    list->freed_count = 0;
}

/* With one thread popping at a time, the top cannot leave and come back behind its back. */
static struct oc_free_object *pop_magazine(struct oc_pool *pool, unsigned number)
{
    struct oc_free_object **top = &pool->magazines[number];
    if (!__atomic_load_n(top, __ATOMIC_RELAXED))
        return NULL;
    oc_lock(pool->context, &pool->taking);
    struct oc_free_object *magazine = __atomic_load_n(top, __ATOMIC_ACQUIRE);
    while (magazine && !__atomic_compare_exchange_n(top, &magazine, magazine->next_magazine, true,
                                                    __ATOMIC_ACQUIRE, __ATOMIC_ACQUIRE)) {
    }
    oc_unlock(&pool->taking);
    return magazine;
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
    struct oc_free_list *list = &heap->free_lists[size.number];
    if (!list->ready)
        *list = (struct oc_free_list){.ready = list->freed ? list->freed
                                                           : pop_magazine(heap->pool, size.number)};
    struct oc_free_object *object = list->ready;
    if (!object)
        return carve(heap, size.bytes);
    list->ready = object->next;
    __builtin_prefetch(list->ready, 1);
    heap->bytes += (int64_t)size.bytes;
    return object;
}

void oc_heap_give(struct oc_heap *heap, void *object, size_t bytes)
{
    const struct size_class size = class_of(bytes);
    struct oc_free_list *list = &heap->free_lists[size.number];
    struct oc_free_object *freed = object;
    freed->next = list->freed;
    list->freed = freed;
    heap->bytes -= (int64_t)size.bytes;
    if (++list->freed_count == MAGAZINE_OBJECTS)
        push_magazine(heap, size.number);
}

void oc_heap_flush(struct oc_heap *heap)
{
    for (unsigned number = 0; number < OC_POOL_CLASSES; number++)
        if (heap->free_lists[number].freed)
            push_magazine(heap, number);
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
