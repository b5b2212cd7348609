#include "vcore/edge_file.h"

void oc_edge_file_open(struct oc_edge_file *edge_file, oc_context *context)
{
    *edge_file = (struct oc_edge_file){.context = context};
}

void oc_edge_file_close(struct oc_edge_file *edge_file)
{
    oc_file_close(&edge_file->file);
}

static oc_status grow(struct oc_edge_file *edge_file, struct oc_edge_extent *extent,
                      uint64_t capacity)
{
    if (!edge_file->file.context)
        OC_TRY(oc_file_scratch(edge_file->context, OC_FILE_DIRECT, &edge_file->file));
    OC_TRY(oc_file_truncate(&edge_file->file, edge_file->size + capacity));
    extent->offset = edge_file->size;
    extent->capacity = capacity;
    edge_file->size += capacity;
    return OC_OK;
}

oc_status oc_edge_file_fit(struct oc_edge_file *edge_file, struct oc_edge_extent *extent,
                           uint64_t size)
{
    extent->size = size;
    if (size <= extent->capacity)
        return OC_OK;
    /* Doubling bounds the space that is left behind. */
    const uint64_t capacity = oc_round_up(oc_max(size, 2 * extent->capacity), OC_EDGE_WINDOW);
    oc_mutex_lock(edge_file->context, &edge_file->lock);
    const oc_status status = grow(edge_file, extent, capacity);
    oc_mutex_unlock(edge_file->context, &edge_file->lock);
    return status;
}

oc_status oc_edge_windows_open(struct oc_edge_file *edge_file, struct oc_edge_window pair[2])
{
    pair[0].edge_file = pair[1].edge_file = edge_file;
    OC_TRY(OC_ALLOCATE(edge_file->context, &pair[0].bytes, 2 * OC_EDGE_WINDOW));
    pair[1].bytes = pair[0].bytes + OC_EDGE_WINDOW;
    return OC_OK;
}

void oc_edge_windows_close(struct oc_edge_window pair[2])
{
    if (pair[0].edge_file)
        oc_free(pair[0].edge_file->context, pair[0].bytes);
}

static oc_status leave(struct oc_edge_window *window)
{
    const uint64_t end = window->end;
    const bool changed = window->changed;
    window->end = 0;
    window->changed = false;
    if (!changed)
        return OC_OK;
    oc_count(window->edge_file->context, OC_LOG_WRITE_BYTES, OC_EDGE_WINDOW);
    return oc_file_write(&window->edge_file->file, end - OC_EDGE_WINDOW, window->bytes,
                         OC_EDGE_WINDOW);
}

oc_status oc_edge_windows_leave(struct oc_edge_window pair[2])
{
    OC_TRY(leave(&pair[0]));
    return leave(&pair[1]);
}

static oc_status show(struct oc_edge_window *window, uint64_t offset)
{
    const uint64_t start = oc_round_down(offset, OC_EDGE_WINDOW);
    if (window->end == start + OC_EDGE_WINDOW)
        return OC_OK;
    OC_TRY(leave(window));
    oc_count(window->edge_file->context, OC_LOG_READ_BYTES, OC_EDGE_WINDOW);
    OC_TRY(oc_file_read(&window->edge_file->file, start, window->bytes, OC_EDGE_WINDOW));
    window->end = start + OC_EDGE_WINDOW;
    return OC_OK;
}

oc_status oc_edge_file_read(struct oc_edge_window *window, uint64_t offset, void *bytes,
                            size_t size)
{
    for (size_t done = 0, step; done < size; done += step, offset += step) {
        OC_TRY(show(window, offset));
        step = oc_min(size - done, window->end - offset);
        memcpy((uint8_t *)bytes + done, window->bytes + offset % OC_EDGE_WINDOW, step);
    }
    return OC_OK;
}

oc_status oc_edge_file_write(struct oc_edge_window *window, uint64_t offset, const void *bytes,
                             size_t size)
{
    for (size_t done = 0, step; done < size; done += step, offset += step) {
        OC_TRY(show(window, offset));
        step = oc_min(size - done, window->end - offset);
        memcpy(window->bytes + offset % OC_EDGE_WINDOW, (const uint8_t *)bytes + done, step);
        window->changed = true;
    }
    return OC_OK;
}
