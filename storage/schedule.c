/* The work in a set is estimated by cells: runs of members that start as single vertices and grow
 * geometrically, since hubs come first. A few hundred cells describe a set of any size. */
#include "storage/schedule.h"

#include "storage/codec.h"

/* Work is in units of one edge, of which a list costs this many besides its edges. */
#define WORK_PER_VERTEX 8

/* Waking a team of threads costs about as much as this. */
#define LEAST_THREAD_WORK 2048

/* A thread gets a second slice only for this much: moving data between cores costs too. */
#define LEAST_SLICE_WORK 16384

/* More slices balance better; fewer keep each thread's reads flowing for longer. */
#define SLICES_PER_THREAD 8

/* Where no list is longer than this, counting vertices is estimate enough. */
#define EVEN_DEGREE 128

#define SAMPLED_BITS 256

uint64_t oc_arcs_before(const oc_edges *edges, oc_direction direction, oc_vertex vertex)
{
    if (!edges->shape.directed)
        direction = OC_OUT;
    while (!edges->ops->arcs_before)
        edges = edges->under;
    if (direction != OC_BOTH)
        return edges->ops->arcs_before(edges, direction, vertex);
    return edges->ops->arcs_before(edges, OC_OUT, vertex) +
           edges->ops->arcs_before(edges, OC_IN, vertex);
}

static uint64_t arcs_between(const oc_edges *edges, oc_direction direction, oc_vertex first,
                             oc_vertex end)
{
    return oc_excess(oc_arcs_before(edges, direction, end),
                     oc_arcs_before(edges, direction, first));
}

struct load {
    uint64_t vertices, arcs;
};

static struct load cell_load(const oc_edges *edges, oc_vertices cell, oc_direction direction)
{
    const uint64_t length = cell.end - cell.first;
    if (cell.sorted) {
        const oc_vertex sample = cell.sorted[cell.first + length / 2];
        return (struct load){length, length * arcs_between(edges, direction, sample, sample + 1)};
    }
    const uint64_t arcs = arcs_between(edges, direction, cell.first, cell.end);
    if (!cell.bits)
        return (struct load){length, arcs};
    const uint32_t sampled = (uint32_t)oc_min(length, SAMPLED_BITS + length / 16);
    cell.end = cell.first + sampled;
    const double share = (double)oc_vertices_count(cell) / sampled;
    return (struct load){(uint64_t)(share * (double)length), (uint64_t)(share * (double)arcs)};
}

static uint64_t slice_target(const oc_edges *edges)
{
    return oc_min((uint64_t)edges->context->threads * SLICES_PER_THREAD, OC_MOST_SLICES / 4);
}

/* The cell of `set` that starts at `first`. */
static oc_vertices cell_at(const oc_edges *edges, oc_vertices set, uint32_t first)
{
    const uint64_t longest = 1 + (set.end - set.first) / (4 * slice_target(edges));
    const uint64_t length = oc_min(1 + (first - set.first) / 8, longest);
    return (oc_vertices){set.sorted, set.bits, first, (uint32_t)oc_min(first + length, set.end)};
}

static bool is_even(const oc_edges *edges, oc_vertices set)
{
    return edges->shape.max_degree <= EVEN_DEGREE && (set.sorted || !set.bits);
}

static struct load total_load(const oc_edges *edges, oc_vertices set, oc_direction direction)
{
    struct load total = {0};
    if (is_even(edges, set) && set.first < set.end) {
        const uint64_t ways = direction == OC_BOTH && edges->shape.directed ? 2 : 1;
        const double mean = (double)(ways * edges->shape.arcs) / edges->shape.linked;
        total.vertices = set.end - set.first;
        total.arcs = (uint64_t)(mean * (double)total.vertices);
        return total;
    }
    for (uint32_t first = set.first; first < set.end;) {
        const oc_vertices cell = cell_at(edges, set, first);
        const struct load load = cell_load(edges, cell, direction);
        total.vertices += load.vertices;
        total.arcs += load.arcs;
        first = cell.end;
    }
    return total;
}

uint64_t oc_estimate_arcs(const oc_edges *edges, oc_vertices set, oc_direction direction)
{
    return total_load(edges, oc_vertices_below(set, edges->shape.linked), direction).arcs;
}

static uint64_t work_of(struct load load, const oc_request *request)
{
    const uint64_t arcs =
        request->limit ? oc_min(load.arcs, load.vertices * request->limit) : load.arcs;
    return arcs + WORK_PER_VERTEX * load.vertices;
}

static struct oc_slice whole_lists(oc_vertices set, uint32_t first, uint32_t end)
{
    return (struct oc_slice){{set.sorted, set.bits, first, end}, 0, OC_NO_CHUNK};
}

/* Shares a hub's chunks among slices of about `work`. Its degree may be an estimate, so it is cut
 * only if it is certainly long, and the last slice is left open. */
static uint32_t split_hub(const oc_edges *edges, oc_vertices hub, const oc_request *request,
                          uint64_t work, struct oc_slice *slices, uint32_t room)
{
    const oc_direction direction = edges->shape.directed ? request->direction : OC_OUT;
    const oc_vertex vertex = hub.sorted ? hub.sorted[hub.first] : hub.first;
    uint32_t degree, count = 0;
    if (direction == OC_BOTH || !edges->ops->degrees ||
        edges->ops->degrees((oc_edges *)edges, direction, &vertex, 1, &degree) != OC_OK)
        return 0;
    const uint32_t step = (uint32_t)oc_divide_up(work, OC_CHUNK_EDGES);
    for (uint64_t chunk = 0; chunk < oc_chunk_count(degree) && count < room; chunk += step)
        slices[count++] = (struct oc_slice){hub, (uint32_t)chunk, (uint32_t)chunk + step};
    if (count > 0)
        slices[count - 1].end_chunk = OC_NO_CHUNK;
    return count;
}

uint32_t oc_schedule(const oc_edges *edges, oc_vertices set, const oc_request *request,
                     struct oc_slice slices[OC_MOST_SLICES])
{
    set = oc_vertices_below(set, edges->shape.linked);
    if (set.first >= set.end)
        return 0;
    const uint64_t total = edges->context->threads > 1
                               ? work_of(total_load(edges, set, request->direction), request)
                               : 0;
    const uint64_t one_each = oc_clamp(total / LEAST_THREAD_WORK, 1, edges->context->threads);
    const uint64_t wanted = oc_min(oc_max(total / LEAST_SLICE_WORK, one_each), slice_target(edges));
    if (wanted <= 1 || is_even(edges, set)) {
        const uint64_t length = set.end - set.first, count = oc_min(wanted, length);
        for (uint64_t i = 0; i < count; i++)
            slices[i] = whole_lists(set, (uint32_t)(set.first + length * i / count),
                                    (uint32_t)(set.first + length * (i + 1) / count));
        return (uint32_t)count;
    }

    const uint64_t target = total / wanted + 1;
    const bool may_split = request->split && !request->limit && edges->ops->splits;
    uint32_t count = 0, start = set.first;
    uint64_t work = 0;
    for (uint32_t first = set.first; first < set.end && count + 3 < OC_MOST_SLICES;) {
        const oc_vertices cell = cell_at(edges, set, first);
        const uint64_t more = work_of(cell_load(edges, cell, request->direction), request);
        if (may_split && cell.end == first + 1 && more >= 2 * target) {
            if (start < first)
                slices[count++] = whole_lists(set, start, first);
            const uint32_t parts =
                split_hub(edges, cell, request, target, slices + count, OC_MOST_SLICES - count - 2);
            count += parts;
            start = parts > 0 ? cell.end : first;
            work = 0;
        } else if ((work += more) >= target) {
            slices[count++] = whole_lists(set, start, cell.end);
            start = cell.end;
            work = 0;
        }
        first = cell.end;
    }
    if (start < set.end)
        slices[count++] = whole_lists(set, start, set.end);
    return count;
}
