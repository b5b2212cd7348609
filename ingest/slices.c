#include "ingest/slices.h"

#include "base/parallel.h"

/* Fewer are done before another thread could wake. */
#define LEAST_ITEMS 8192

struct slicing {
    uint64_t items, slices;
    oc_slice_task *task;
    void *state;
};

unsigned oc_slices_for(const oc_context *context, uint64_t items)
{
    return (unsigned)oc_clamp(items / LEAST_ITEMS, 1, context->threads);
}

static uint64_t start_of(const struct slicing *slicing, uint64_t slice)
{
    const uint64_t units = oc_divide_up(slicing->items, OC_SLICE_UNIT);
    return oc_min(units * slice / slicing->slices * OC_SLICE_UNIT, slicing->items);
}

static oc_status run_slice(void *state, uint64_t number, unsigned worker)
{
    (void)worker;
    const struct slicing *slicing = state;
    return slicing->task(slicing->state,
                         (struct oc_slice){(unsigned)number, start_of(slicing, number),
                                           start_of(slicing, number + 1)});
}

oc_status oc_in_slices(oc_context *context, uint64_t items, unsigned slices, oc_slice_task *task,
                       void *state)
{
    return oc_parallel(context, slices, run_slice, &(struct slicing){items, slices, task, state});
}

static oc_status clear_slice(void *words, struct oc_slice slice)
{
    memset((uint32_t *)words + slice.first, 0, (slice.end - slice.first) * sizeof(uint32_t));
    return OC_OK;
}

oc_status oc_clear_words(oc_context *context, uint32_t *words, uint64_t count)
{
    return oc_in_slices(context, count, oc_slices_for(context, count), clear_slice, words);
}
