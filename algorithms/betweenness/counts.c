#include "counts.h"

#include "../common/need.h"

#define PLACES_PER_TASK 16384 /* fewer are not worth waking a thread */
#define WINDOW_BYTES ((uint64_t)1 << 20)

static uint32_t narrow_width(const oc_run *run)
{
    return (uint32_t)oc_min(oc_vertex_count(run), WINDOW_BYTES / sizeof(oc_amount));
}

uint64_t oc_counts_bytes(const oc_run *run)
{
    return sizeof(oc_amount) * narrow_width(run) + oc_array_bytes(run, sizeof(oc_amount));
}

/* Their memory would do more good as cache, unless that has as much again. */
uint64_t oc_counts_room(const oc_run *run)
{
    return 2 * sizeof(oc_amount) * oc_vertex_count(run);
}

oc_status oc_counts_create(oc_run *run, struct oc_counts *counts)
{
    const uint32_t n = oc_vertex_count(run);
    *counts = (struct oc_counts){
        .run = run, .width = oc_run_room(run) >= oc_counts_room(run) ? n : narrow_width(run)};
    if (counts->width < n)
        OC_TRY(oc_array_create(run, sizeof(oc_amount), NULL, 0, &counts->all));
    return OC_NEW(run, &counts->window, counts->width);
}

static oc_status move_window(struct oc_counts *counts, uint32_t slice)
{
    if (slice == counts->slice)
        return OC_OK;
    OC_TRY(oc_array_write(counts->all, oc_slice_at(counts->run, counts->width, counts->slice),
                          counts->window));
    counts->slice = slice;
    return oc_array_read(counts->all, oc_slice_at(counts->run, counts->width, slice),
                         counts->window);
}

struct stretch {
    uint32_t first;
    oc_amount *counts;
    oc_count_visitor *visit;
    const void *state;
};

static oc_status visit_part(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct stretch *stretch = state;
    (void)worker;
    stretch->visit(stretch->state, stretch->first + first, end - first, stretch->counts + first);
    return OC_OK;
}

/* From the last to the first, which is how the levels come back. */
oc_status oc_visit_counts(struct oc_counts *counts, uint32_t first, uint32_t end,
                          oc_count_visitor *visit, const void *state)
{
    while (first < end) {
        OC_TRY(move_window(counts, (end - 1) / counts->width));
        const uint32_t base = counts->slice * counts->width, start = oc_max(first, base);
        struct stretch stretch = {start, counts->window + (start - base), visit, state};
        OC_TRY(oc_for_ranges(counts->run, end - start, PLACES_PER_TASK, visit_part, &stretch));
        end = start;
    }
    return OC_OK;
}
