#include "vcore/shelf.h"

void oc_shelf_open(struct oc_shelf *shelf, oc_context *context)
{
    *shelf = (struct oc_shelf){.context = context};
}

void oc_shelf_close(struct oc_shelf *shelf)
{
    oc_file_close(&shelf->file);
}

static oc_status grow(struct oc_shelf *shelf, struct oc_shelf_extent *extent, uint64_t capacity)
{
    if (!shelf->file.context)
        OC_TRY(oc_file_scratch(shelf->context, OC_FILE_DIRECT, &shelf->file));
    OC_TRY(oc_file_truncate(&shelf->file, shelf->size + capacity));
    extent->offset = shelf->size;
    extent->capacity = capacity;
    shelf->size += capacity;
    return OC_OK;
}

oc_status oc_shelf_fit(struct oc_shelf *shelf, struct oc_shelf_extent *extent, uint64_t size)
{
    extent->size = size;
    if (size <= extent->capacity)
        return OC_OK;
    /* Doubling bounds the space that is left behind. */
    const uint64_t capacity = oc_round_up(oc_max(size, 2 * extent->capacity), OC_SHELF_WINDOW);
    oc_mutex_lock(shelf->context, &shelf->lock);
    const oc_status status = grow(shelf, extent, capacity);
    oc_mutex_unlock(shelf->context, &shelf->lock);
    return status;
}

oc_status oc_shelf_windows_open(struct oc_shelf *shelf, struct oc_shelf_window pair[2])
{
    pair[0].shelf = pair[1].shelf = shelf;
    OC_TRY(OC_ALLOCATE(shelf->context, &pair[0].bytes, 2 * OC_SHELF_WINDOW));
    pair[1].bytes = pair[0].bytes + OC_SHELF_WINDOW;
    return OC_OK;
}

void oc_shelf_windows_close(struct oc_shelf_window pair[2])
{
    if (pair[0].shelf)
        oc_free(pair[0].shelf->context, pair[0].bytes);
}

static oc_status leave(struct oc_shelf_window *window)
{
    const uint64_t end = window->end;
    const bool changed = window->changed;
    window->end = 0;
    window->changed = false;
    if (!changed)
        return OC_OK;
    oc_count(window->shelf->context, OC_LOG_WRITE_BYTES, OC_SHELF_WINDOW);
    return oc_file_write(&window->shelf->file, end - OC_SHELF_WINDOW, window->bytes,
                         OC_SHELF_WINDOW);
}

oc_status oc_shelf_windows_leave(struct oc_shelf_window pair[2])
{
    OC_TRY(leave(&pair[0]));
    return leave(&pair[1]);
}

static oc_status show(struct oc_shelf_window *window, uint64_t offset)
{
    const uint64_t start = oc_round_down(offset, OC_SHELF_WINDOW);
    if (window->end == start + OC_SHELF_WINDOW)
        return OC_OK;
    OC_TRY(leave(window));
    oc_count(window->shelf->context, OC_LOG_READ_BYTES, OC_SHELF_WINDOW);
    OC_TRY(oc_file_read(&window->shelf->file, start, window->bytes, OC_SHELF_WINDOW));
    window->end = start + OC_SHELF_WINDOW;
    return OC_OK;
}

oc_status oc_shelf_read(struct oc_shelf_window *window, uint64_t offset, void *bytes, size_t size)
{
    for (size_t done = 0, step; done < size; done += step, offset += step) {
        OC_TRY(show(window, offset));
        step = oc_min(size - done, window->end - offset);
        memcpy((uint8_t *)bytes + done, window->bytes + offset % OC_SHELF_WINDOW, step);
    }
    return OC_OK;
}

oc_status oc_shelf_write(struct oc_shelf_window *window, uint64_t offset, const void *bytes,
                         size_t size)
{
    for (size_t done = 0, step; done < size; done += step, offset += step) {
        OC_TRY(show(window, offset));
        step = oc_min(size - done, window->end - offset);
        memcpy(window->bytes + offset % OC_SHELF_WINDOW, (const uint8_t *)bytes + done, step);
        window->changed = true;
    }
    return OC_OK;
}
