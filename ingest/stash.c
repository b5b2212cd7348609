#include "ingest/stash.h"

#include "base/parallel.h"

oc_status oc_stash_open(oc_context *context, uint64_t most_bytes, uint64_t memory,
                        struct oc_stash *stash)
{
    *stash = (struct oc_stash){.context = context, .sheet.file = &stash->file};
    return most_bytes <= memory ? OC_ALLOCATE(context, &stash->held, most_bytes)
                                : oc_file_scratch(context, OC_FILE_DIRECT, &stash->file);
}

void oc_stash_close(struct oc_stash *stash)
{
    oc_sheet_close(&stash->sheet);
    oc_file_close(&stash->file);
    oc_free(stash->context, stash->held);
    stash->held = NULL;
}

oc_status oc_stash_put(struct oc_stash *stash, struct oc_pen *pen, uint64_t offset,
                       const void *bytes, size_t size)
{
    if (stash->held) {
        memcpy(stash->held + offset, bytes, size);
        return OC_OK;
    }
    oc_count(stash->context, OC_LOG_WRITE_BYTES, size);
    OC_TRY(oc_pen_move(pen, &stash->sheet, offset));
    return oc_pen_write(pen, bytes, size);
}

struct unloading {
    struct oc_stash *stash;
    uint64_t size, step, next;
    struct oc_pens *pens;
    uint8_t *buffers; /* a step for each pen, unless the bytes are held */
    oc_stash_visitor *visit;
    void *state;
};

static oc_status unload_steps(struct unloading *unloading, uint64_t pen)
{
    struct oc_stash *stash = unloading->stash;
    const uint64_t step = unloading->step;
    for (uint64_t offset; (offset = oc_fetch_add(&unloading->next, step)) < unloading->size;) {
        const size_t size = oc_min(unloading->size - offset, step);
        uint8_t *bytes = stash->held ? stash->held + offset : unloading->buffers + pen * step;
        if (!stash->held) {
            const size_t padded = oc_round_up(size, OC_PAGE_BYTES);
            oc_count(stash->context, OC_LOG_READ_BYTES, padded);
            OC_TRY(oc_file_read(&stash->file, offset, bytes, padded));
        }
        OC_TRY(
            unloading->visit(unloading->state, &unloading->pens->pens[pen], offset, bytes, size));
    }
    return OC_OK;
}

static oc_status unload_with_pen(void *state, uint64_t pen, unsigned worker)
{
    (void)worker;
    struct unloading *unloading = state;
    const oc_status status = unload_steps(unloading, pen);
    if (status != OC_OK && unloading->stash->turns)
        oc_abandon_turns(unloading->stash->turns, status);
    return status;
}

oc_status oc_stash_unload(struct oc_stash *stash, uint64_t size, struct oc_pens *pens,
                          oc_stash_visitor *visit, void *state)
{
    struct unloading unloading = {stash,        size,           pens->pens->half_bytes,
                                  .pens = pens, .visit = visit, .state = state};
    const uint64_t tasks = oc_min(oc_divide_up(size, unloading.step), pens->count);
    if (!stash->held) {
        OC_TRY(oc_sheet_pad(&stash->sheet, size));
        OC_TRY(OC_ALLOCATE(stash->context, &unloading.buffers, tasks * unloading.step));
    }
    const oc_status status = oc_parallel(stash->context, tasks, unload_with_pen, &unloading);
    oc_free(stash->context, unloading.buffers);
    OC_TRY(status);
    return oc_pens_lift(pens);
}
