#include "storage/window.h"

/* A further request took 7 to 12 microseconds on the disks where we measured, in which one streamed
 * 7 KB and another 60. On the first, reading across 32 KiB made peeling a fifth slower. */
#define READ_ACROSS (8 * OC_KIB)

/* Where the image will keep it, or what is nearby is expected, a read takes the whole aligned run
 * of this size. */
#define READ_AROUND (64 * OC_KIB)

/* The page after the buffer is the decoder's slack. */
uint64_t oc_window_bytes(uint32_t capacity)
{
    const uint64_t reads = capacity / OC_BLOCK_BYTES * sizeof(struct oc_window_read);
    return capacity + OC_PAGE_BYTES + oc_round_up(reads, OC_PAGE_BYTES);
}

uint8_t *oc_window_open(struct oc_window *window, struct oc_store *store, uint32_t capacity,
                        uint8_t *memory)
{
    *window = (struct oc_window){store, memory, capacity, .top = capacity,
                                 .reads = (void *)(memory + capacity + OC_PAGE_BYTES)};
    return memory + oc_window_bytes(capacity);
}

/* No order suited the graph, and its gaps are those of chance. One thin set then says nothing of
 * the next, and keeping its blocks made kcore a fifth slower. */
static bool is_random(const struct oc_header *header)
{
    const uint64_t gap = (uint64_t)header->linked * header->linked / (header->arcs + 1);
    return header->order == OC_ORDER_BY_ID &&
           8 * header->sections[OC_SECTION_LISTS].size >= header->arcs * oc_bit_width(gap);
}

void oc_window_begin(struct oc_window *window, uint64_t horizon, bool scattered)
{
    const struct oc_store *store = window->store;
    window->bottom = window->read_count = 0;
    window->top = window->capacity;
    window->horizon = horizon;
    window->scattered = (scattered && !is_random(&store->header)) || store->expects_nearby;
    window->wanted_end = window->wanted_bytes = window->hit_bytes = 0;
}

static uint32_t room(const struct oc_window *window)
{
    return window->top - window->bottom;
}

static const uint8_t *find_cached(struct oc_window *window, uint64_t offset, uint32_t size)
{
    struct oc_store *store = window->store;
    if (oc_image_has(&store->image, offset, size))
        return store->image.bytes + offset;
    if ((size > OC_SMALL_READ && !window->scattered) || size > room(window) ||
        !oc_recent_get(&store->recent, offset, size, window->buffer + window->top - size))
        return NULL;
    window->top -= size;
    return window->buffer + window->top;
}

/* A thin set says too little of what else is wanted, unless there is room for all. */
static bool reads_around(const struct oc_window *window, uint64_t offset)
{
    struct oc_store *store = window->store;
    return store->expects_nearby ||
           (oc_image_admit(&store->image, offset) && (store->image.all_fits || !window->scattered));
}

static bool start_read(struct oc_window *window, uint64_t first, uint64_t end)
{
    struct oc_image *image = &window->store->image;
    const uint64_t around_first =
        oc_max(oc_round_down(first, READ_AROUND), oc_max(window->horizon, OC_BLOCK_BYTES));
    const uint64_t around_end = oc_min(oc_round_up(end, READ_AROUND), image->size);
    if (around_first <= first && around_end - around_first <= room(window) &&
        reads_around(window, first)) {
        first = around_first;
        end = around_end;
    }
    if (end - first > room(window))
        return false;
    uint8_t *bytes = image->on_nvram ? image->bytes + first : window->buffer + window->bottom;
    window->reads[window->read_count++] =
        (struct oc_window_read){first, bytes, (uint32_t)(end - first)};
    window->bottom += (uint32_t)(end - first);
    window->horizon = end;
    return true;
}

static bool lengthen_last_read(struct oc_window *window, uint64_t end)
{
    const uint64_t more = oc_excess(end, window->horizon);
    if (more > room(window))
        return false;
    window->reads[window->read_count - 1].size += (uint32_t)more;
    window->bottom += (uint32_t)more;
    window->horizon += more;
    return true;
}

const uint8_t *oc_window_extend(struct oc_window *window, uint64_t offset, uint32_t size)
{
    const uint8_t *cached = find_cached(window, offset, size);
    if (cached) {
        window->hit_bytes += size;
        return cached;
    }

    const uint64_t first = oc_round_down(offset, OC_BLOCK_BYTES);
    const uint64_t end = oc_round_up(offset + size, OC_BLOCK_BYTES);
    const bool near = window->read_count > 0 && first <= window->horizon + READ_ACROSS &&
                      first >= window->reads[window->read_count - 1].offset;
    if (!(near ? lengthen_last_read(window, end) : start_read(window, first, end)))
        return NULL;
    window->wanted_bytes += oc_excess(end, near ? oc_max(first, window->wanted_end) : first);
    window->wanted_end = near ? oc_max(end, window->wanted_end) : end;

    const struct oc_window_read *last = &window->reads[window->read_count - 1];
    return last->bytes + (offset - last->offset);
}

oc_status oc_window_submit(struct oc_window *window, struct oc_queue *queue)
{
    struct oc_store *store = window->store;
    oc_count(store->context, store->hit_counter, window->hit_bytes);
    oc_count(store->context, OC_OVER_READ_BYTES, window->bottom - window->wanted_bytes);
    for (uint32_t i = 0; i < window->read_count; i++) {
        const struct oc_window_read *read = &window->reads[i];
        OC_TRY(oc_device_read(&store->device, queue, read->offset, read->bytes, read->size,
                              &window->ticket));
        if (store->image.mapped)
            oc_image_unmap_strays(&store->image, read->offset, read->size);
    }
    return window->read_count > 0 ? oc_queue_submit(queue) : OC_OK;
}

oc_status oc_window_await(struct oc_window *window, struct oc_queue *queue)
{
    OC_TRY(oc_queue_wait(queue, &window->ticket));
    for (uint32_t i = 0; i < window->read_count; i++) {
        const struct oc_window_read *read = &window->reads[i];
        OC_TRY(oc_store_accept(window->store, read->offset, read->bytes, read->size,
                               window->scattered || read->size <= OC_SMALL_READ));
    }
    return OC_OK;
}
