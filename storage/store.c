#include "storage/store.h"

#define LEAST_RECENT (256 * OC_KIB)
#define PART_BYTES OC_MIB /* of a read that threads share */
#define STREAM_BYTES (256 * OC_KIB)

/* ---- Dividing the allowance ---- */

static bool lock_out_readers(struct oc_store *store)
{
    int none = 0;
    return __atomic_compare_exchange_n(&store->readers, &none, -1, false, __ATOMIC_ACQUIRE,
                                       __ATOMIC_RELAXED);
}

static void let_readers_in(struct oc_store *store)
{
    __atomic_store_n(&store->readers, 0, __ATOMIC_RELEASE);
}

static void divide(struct oc_store *store, uint64_t recent_bytes)
{
    store->image.allowance = oc_excess(store->allowance, recent_bytes);
    oc_image_shrink(&store->image, store->image.allowance);
    if (recent_bytes == store->recent.bytes)
        return;
    oc_recent_resize(&store->recent, recent_bytes);
    store->streamed = 0;
}

/* The cache of recent blocks starts small, since scans have no use for it, and doubles whenever it
 * has been filled twice. It takes over half the allowance only while scans read less than that. */
static uint64_t next_recent_bytes(const struct oc_store *store)
{
    const uint64_t bytes = store->recent.bytes, inserted = oc_load(&store->recent.inserted);
    const uint64_t most =
        oc_load(&store->streamed) < inserted ? store->allowance : store->allowance / 2;
    return inserted > 2 * bytes ? oc_max(oc_min(2 * bytes, most), bytes) : bytes;
}

uint64_t oc_store_whole_bytes(const struct oc_store *store)
{
    return oc_image_cost(&store->image, 0, store->image.size) + LEAST_RECENT;
}

void oc_store_allow(struct oc_store *store, uint64_t bytes)
{
    if (!lock_out_readers(store))
        return;
    const bool all_fits = bytes >= oc_store_whole_bytes(store);
    if (!all_fits) /* the new run may want other sections than the last one */
        oc_image_shrink(&store->image, 0);
    store->allowance = bytes;
    store->image.all_fits = all_fits;
    store->image.end_avoided = 0;
    store->expects_nearby = false;
    divide(store, oc_min(bytes, all_fits ? LEAST_RECENT : oc_max(LEAST_RECENT, bytes / 16)));
    let_readers_in(store);
}

void oc_store_expect_nearby(struct oc_store *store)
{
    if (store->image.all_fits || store->image.mapped || !lock_out_readers(store))
        return;
    store->expects_nearby = true;
    divide(store, store->allowance);
    let_readers_in(store);
}

void oc_store_forget_nearby(struct oc_store *store)
{
    store->expects_nearby = false;
}

uint64_t oc_store_cached(const struct oc_store *store)
{
    return oc_load(&store->image.cached) + store->recent.bytes;
}

static void give_back(struct oc_lender *lender, uint64_t bytes)
{
    struct oc_store *store = (struct oc_store *)lender;
    if (!lock_out_readers(store))
        return;
    store->allowance = oc_excess(oc_store_cached(store), bytes);
    divide(store, oc_min(store->recent.bytes, store->allowance));
    let_readers_in(store);
}

static void count_reader(struct oc_store *store)
{
    for (int readers = oc_load(&store->readers);; readers = oc_load(&store->readers)) {
        if (readers < 0)
            sched_yield();
        else if (__atomic_compare_exchange_n(&store->readers, &readers, readers + 1, true,
                                             __ATOMIC_ACQUIRE, __ATOMIC_RELAXED))
            return;
    }
}

/* A lone reader may divide the allowance anew. */
void oc_store_enter(struct oc_store *store)
{
    int one = 1;
    count_reader(store);
    if (next_recent_bytes(store) == store->recent.bytes ||
        !__atomic_compare_exchange_n(&store->readers, &one, -1, false, __ATOMIC_ACQUIRE,
                                     __ATOMIC_RELAXED))
        return;
    divide(store, next_recent_bytes(store));
    __atomic_store_n(&store->readers, 1, __ATOMIC_RELEASE);
}

void oc_store_leave(struct oc_store *store)
{
    __atomic_fetch_sub(&store->readers, 1, __ATOMIC_RELEASE);
}

/* ---- Opening ---- */

static void shun_placed_extents(struct oc_store *store)
{
    const struct oc_placement *placement = oc_tier_choose(&store->device.tier);
    for (uint64_t offset = 0; placement && offset < store->image.size; offset += OC_EXTENT_BYTES) {
        uint64_t size = OC_EXTENT_BYTES;
        store->image.extents[offset / OC_EXTENT_BYTES].shunned =
            oc_placement_find(placement, offset, &size) != NULL;
    }
}

static oc_status open_parts(struct oc_store *store)
{
    struct oc_device *device = &store->device;
    OC_TRY(oc_read_header(&device->file, &store->header, &device->size));
    oc_count(store->context, OC_SSD_READ_BYTES, OC_BLOCK_BYTES);
    oc_count(store->context, OC_SSD_REQUESTS, 1);
    OC_TRY(oc_device_open(device, &store->header));
    OC_TRY(oc_checksums_open(&store->checksums, &device->file, &store->header));
    OC_TRY(oc_image_open(&store->image, store->context,
                         store->header.sections[OC_SECTION_CHECKSUMS].offset, device->mapping));
    store->image.on_nvram = device->kind == OC_STORAGE_PMEM;
    store->hit_counter = store->image.on_nvram ? OC_NVRAM_READ_BYTES : OC_CACHE_HIT_BYTES;
    shun_placed_extents(store);
    oc_store_allow(store, LEAST_RECENT);
    oc_add_lender(store->context, &store->lender);
    return OC_OK;
}

oc_status oc_store_open(struct oc_file *file, struct oc_store **store)
{
    oc_context *context = file->context;
    oc_status status = OC_ALLOCATE(context, store, 1);
    if (status != OC_OK) {
        oc_file_close(file);
        return status;
    }
    **store = (struct oc_store){.lender.give_back = give_back,
                                .context = context,
                                .device.file = *file,
                                .recent.context = context};
    *file = (struct oc_file){0};
    status = open_parts(*store);
    if (status != OC_OK) {
        oc_store_close(*store);
        *store = NULL;
    }
    return status;
}

void oc_store_close(struct oc_store *store)
{
    if (!store)
        return;
    oc_remove_lender(store->context, &store->lender);
    oc_recent_resize(&store->recent, 0);
    oc_image_close(&store->image);
    oc_checksums_close(&store->checksums);
    oc_device_close(&store->device);
    oc_free(store->context, store);
}

/* ---- Reading ---- */

static oc_status test(struct oc_store *store, uint64_t offset, uint8_t *bytes, uint64_t size)
{
    if (store->image.mapped)
        oc_image_unmap_strays(&store->image, offset, size);
    const oc_status status = oc_checksums_test(&store->checksums, offset, bytes, size);
    struct oc_tier *tier = &store->device.tier;
    if (status != OC_ERROR_DAMAGED || tier->copy_count == 0)
        return status;

    /* The fault may lie in the placement, and then the graph itself still has the blocks. */
    const bool first = oc_replace(&tier->distrusted, false, true);
    OC_TRY(oc_device_read(&store->device, NULL, offset, bytes, (uint32_t)size, NULL));
    OC_TRY(oc_checksums_test(&store->checksums, offset, bytes, size));
    if (first)
        oc_notice(store->context, "the placement on NVRAM is damaged, and is no longer used; "
                                  "`outcrop place` makes a new one");
    return OC_OK;
}

oc_status oc_store_accept(struct oc_store *store, uint64_t offset, uint8_t *bytes, uint64_t size,
                          bool may_recur)
{
    OC_TRY(test(store, offset, bytes, size));
    if (oc_image_keep(&store->image, offset, bytes, size))
        return OC_OK;
    if (may_recur)
        oc_recent_put(&store->recent, offset, bytes, size);
    else
        oc_fetch_add(&store->streamed, size);
    return OC_OK;
}

/* Reads a range through `buffer`, a part at a time. */
static oc_status read_through(struct oc_store *store, uint64_t offset, uint64_t size, uint8_t *out,
                              uint8_t *buffer, uint64_t capacity)
{
    const bool small = capacity <= OC_SMALL_READ;
    for (uint64_t step; size > 0; offset += step, out += step, size -= step) {
        const uint64_t skip = offset % OC_BLOCK_BYTES, first = offset - skip;
        step = oc_min(size, capacity - skip);
        const uint32_t blocks = (uint32_t)oc_round_up(skip + step, OC_BLOCK_BYTES);
        OC_TRY(oc_device_read(&store->device, NULL, first, buffer, blocks, NULL));
        OC_TRY(small ? oc_store_accept(store, first, buffer, blocks, true)
                     : test(store, first, buffer, blocks));
        memcpy(out, buffer + skip, step);
    }
    return OC_OK;
}

static oc_status read_small(struct oc_store *store, uint64_t offset, uint64_t size, uint8_t *out)
{
    _Alignas(OC_PAGE_BYTES) uint8_t buffer[OC_SMALL_READ];
    if (oc_recent_get(&store->recent, offset, size, out))
        return OC_OK;
    return read_through(store, offset, size, out, buffer, sizeof buffer);
}

static oc_status read_large(struct oc_store *store, uint64_t offset, uint64_t size, uint8_t *out)
{
    const uint64_t capacity =
        oc_min(STREAM_BYTES, oc_round_up(size, OC_BLOCK_BYTES) + OC_BLOCK_BYTES);
    uint8_t *buffer;
    OC_TRY(OC_ALLOCATE(store->context, &buffer, capacity));
    const oc_status status = read_through(store, offset, size, out, buffer, capacity);
    oc_free(store->context, buffer);
    return status;
}

oc_status oc_store_read(struct oc_store *store, uint64_t offset, uint64_t size, void *out)
{
    oc_status status = OC_OK;
    count_reader(store);
    const bool cached = oc_image_has(&store->image, offset, size);
    if (cached)
        memcpy(out, store->image.bytes + offset, size);
    else if (size <= OC_SMALL_READ)
        status = read_small(store, offset, size, out);
    oc_store_leave(store);
    /* A large read uses no cache, which leaves the caches free to pay for its buffer. */
    return cached || size <= OC_SMALL_READ ? status : read_large(store, offset, size, out);
}

struct block_read {
    struct oc_store *store;
    uint64_t offset, size;
    uint8_t *blocks;
};

static oc_status read_part(void *state, uint64_t part, unsigned worker)
{
    const struct block_read *read = state;
    const uint64_t done = part * PART_BYTES, size = oc_min(read->size - done, PART_BYTES);
    (void)worker;
    OC_TRY(oc_device_read(&read->store->device, NULL, read->offset + done, read->blocks + done,
                          (uint32_t)size, NULL));
    return test(read->store, read->offset + done, read->blocks + done, size);
}

oc_status oc_store_read_blocks(struct oc_store *store, uint64_t offset, uint64_t size,
                               uint8_t *blocks, const void **bytes)
{
    const uint64_t skip = offset % OC_BLOCK_BYTES, whole = oc_round_up(skip + size, OC_BLOCK_BYTES);
    *bytes = blocks + skip;
    count_reader(store);
    const bool cached = oc_image_has(&store->image, offset, size);
    oc_store_leave(store);
    if (cached || size <= OC_SMALL_READ)
        return oc_store_read(store, offset, size, blocks + skip);
    struct block_read read = {store, offset - skip, whole, blocks};
    return oc_parallel(store->context, oc_divide_up(whole, PART_BYTES), read_part, &read);
}

/* ---- Loading whole sections ---- */

struct loading {
    struct oc_store *store;
    uint64_t first, end;
};

/* Reads the missing blocks of one extent straight into the image. */
static oc_status load_extent(void *state, uint64_t task, unsigned worker)
{
    const struct loading *loading = state;
    struct oc_store *store = loading->store;
    const uint64_t start = oc_round_down(loading->first, OC_EXTENT_BYTES) + task * OC_EXTENT_BYTES;
    const uint64_t end = oc_min(start + OC_EXTENT_BYTES, loading->end);
    (void)worker;
    if (!oc_image_admit(&store->image, start))
        return OC_OK;
    for (uint64_t at = oc_max(start, loading->first), size; at < end; at += size + OC_BLOCK_BYTES) {
        for (size = 0; at + size < end && !oc_image_has(&store->image, at + size, 1);)
            size += OC_BLOCK_BYTES;
        if (size == 0)
            continue;
        uint8_t *place = store->image.bytes + at;
        OC_TRY(oc_device_read(&store->device, NULL, at, place, (uint32_t)size, NULL));
        OC_TRY(oc_store_accept(store, at, place, size, false));
    }
    return OC_OK;
}

oc_status oc_store_preload(struct oc_store *store, enum oc_section_name name)
{
    const struct oc_section *section = &store->header.sections[name];
    struct loading loading = {store, section->offset,
                              oc_round_up(section->offset + section->size, OC_BLOCK_BYTES)};
    if (section->size == 0)
        return OC_OK;
    const uint64_t extents =
        oc_divide_up(loading.end, OC_EXTENT_BYTES) - loading.first / OC_EXTENT_BYTES;
    count_reader(store);
    const oc_status status = oc_parallel(store->context, extents, load_extent, &loading);
    oc_store_leave(store);
    return status;
}

oc_status oc_store_pin(struct oc_store *store, enum oc_section_name name)
{
    const struct oc_section *section = &store->header.sections[name];
    OC_TRY(oc_image_pin(&store->image, section->offset, section->size));
    return oc_store_preload(store, name);
}
