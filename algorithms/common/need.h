/* Working out a `need`, from the stored graph's shape alone. */
#ifndef OC_ALGORITHMS_COMMON_NEED_H
#define OC_ALGORITHMS_COMMON_NEED_H

#include <math.h>
#include <outcrop.h>

/* The length of all lists, and of the longest, once out-lists and in-lists are put together. */
static inline uint64_t oc_both_ways_arcs(const oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    return shape->arcs << shape->directed;
}

static inline uint64_t oc_both_ways_degree(const oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    return (uint64_t)shape->max_degree << shape->directed;
}

/* How many neighbours of a vertex can have at least 1 / `share` of its degree. If there are k, the
 * degree is at least k, and their lists hold k * k / share arcs. */
static inline uint32_t oc_most_heavy_neighbors(const oc_run *run, unsigned share)
{
    const double by_arcs = sqrt((double)share * (double)oc_both_ways_arcs(run));
    return (uint32_t)oc_min(oc_both_ways_degree(run), (uint64_t)by_arcs + 1);
}

/* ---- Buffers that work at any size between two bounds, and are better the larger they are ---- */

/* The need of an algorithm with `fixed` bytes of state beside such a buffer. */
static inline oc_need oc_need_with(uint64_t fixed, oc_need buffer)
{
    return (oc_need){fixed + buffer.least, fixed + oc_max(buffer.least, buffer.useful)};
}

#define OC_LEAST_CACHE_BYTES ((uint64_t)1 << 20)

/* The size to give the buffer, once all else is allocated. It leaves room for what comes on first
 * use: a table's pages and the smallest cache. */
static inline uint64_t oc_buffer_bytes(const oc_run *run, oc_need buffer)
{
    const uint64_t room = oc_excess(oc_run_room(run), oc_table_bytes(run) + OC_LEAST_CACHE_BYTES);
    return oc_max(buffer.least, oc_min(buffer.useful, room));
}

/* ---- Forms by slices ---- */

/* The need of one that divides from `least` to `useful` bytes of oc_slices_room. */
static inline oc_need oc_sliced_need(const oc_run *run, uint64_t least, uint64_t useful)
{
    return oc_need_with(oc_table_bytes(run) + OC_LEAST_CACHE_BYTES, (oc_need){least, useful});
}

/* For an algorithm whose program is no worse than slow: naming the engine keeps its released
 * meaning, and the messages are counted. */
static inline bool oc_asks_for_program(const oc_run *run)
{
    return oc_chosen(run, "engine", "vcore") && !oc_chosen(run, "form", "slices");
}

/* Narrower slices would take more memory for their bins than they save. */
static inline uint32_t oc_least_slice_width(const oc_run *run)
{
    return oc_slice_width(run, 8 * (uint64_t)sqrt(oc_vertex_count(run)), 1);
}

/* The values to allocate for a slice, so that a paged array can transfer them directly. */
static inline uint64_t oc_slice_length(uint32_t width)
{
    return oc_divide_up(width, OC_SLICE_GRAIN) * OC_SLICE_GRAIN;
}

/* All that a form by slices has to divide, of which it should leave nothing idle. Ask before the
 * first fetch. It leaves room for a table's pages, a checkpoint's and the smallest cache. */
static inline uint64_t oc_slices_room(const oc_run *run)
{
    return oc_excess(oc_run_room(run), oc_table_bytes(run) + OC_LEAST_CACHE_BYTES);
}

#endif
