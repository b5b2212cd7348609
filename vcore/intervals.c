#include "vcore/intervals.h"

uint64_t oc_arcs_at(const oc_edges *edges, oc_vertex first, oc_vertex end)
{
    const oc_vertices set = oc_vertex_range(first, end);
    return oc_estimate_arcs(edges, set, OC_OUT) +
           (edges->shape.directed ? oc_estimate_arcs(edges, set, OC_IN) : 0);
}

oc_status oc_intervals_add(struct oc_intervals *intervals, oc_edges *edges, oc_vertex end)
{
    if (intervals->count == intervals->capacity) {
        const uint32_t capacity = intervals->count + intervals->count / 2 + 16;
        OC_TRY(OC_RESIZE(edges->context, &intervals->all, capacity));
        intervals->capacity = capacity;
    }
    const oc_vertex first = intervals->count ? intervals->all[intervals->count - 1].end : 0;
    const uint64_t mean_degree = oc_divide_up(oc_arcs_at(edges, first, end), end - first);
    intervals->all[intervals->count++] =
        (struct oc_interval){.first = first,
                             .end = end,
                             .mean_degree = (uint32_t)oc_min(mean_degree, UINT32_MAX),
                             .alarm = OC_NO_ALARM};
    return OC_OK;
}

struct cutter {
    struct oc_intervals *intervals;
    oc_edges *edges;
    uint64_t most_arcs;
    uint32_t most_vertices;
    uint32_t *degrees; /* of one tract */
};

/* The coarsest granule that still lets intervals come near the limit: it keeps the map small. */
static uint32_t choose_granule(const struct cutter *cutter, uint32_t count)
{
    uint64_t largest = 1;
    for (uint32_t i = 0; i < count; i++)
        largest = oc_max(largest, cutter->degrees[i]);
    const uint64_t fitting = oc_clamp(cutter->most_arcs / 4 / largest, 1, OC_TRACT_VERTICES);
    const uint32_t granule = 1U << (oc_bit_width(fitting) - 1);
    return (uint32_t)oc_min(granule, cutter->most_vertices & -cutter->most_vertices);
}

static oc_status cut_tract(const struct cutter *cutter, oc_vertex first, uint32_t count)
{
    OC_TRY(oc_fetch_degrees(cutter->edges, oc_vertex_range(first, first + count), OC_BOTH,
                            cutter->degrees));
    const uint32_t granule = choose_granule(cutter, count);
    uint64_t arcs = 0;
    for (uint32_t start = 0, at = 0; at < count; at += granule) {
        uint64_t more = 0;
        for (uint32_t i = at; i < oc_min(at + granule, count); i++)
            more += cutter->degrees[i];
        if (at > start &&
            (arcs + more > cutter->most_arcs || at - start >= cutter->most_vertices)) {
            OC_TRY(oc_intervals_add(cutter->intervals, cutter->edges, first + at));
            start = at;
            arcs = 0;
        }
        arcs += more;
    }
    return OC_OK;
}

static oc_status cut_all(const struct cutter *cutter)
{
    const uint64_t vertices = cutter->edges->shape.vertices;
    for (uint64_t first = 0; first < vertices; first += OC_TRACT_VERTICES) {
        const uint32_t count = (uint32_t)oc_min(vertices - first, OC_TRACT_VERTICES);
        const oc_vertex end = (oc_vertex)first + count;
        if (count > cutter->most_vertices ||
            oc_arcs_at(cutter->edges, (oc_vertex)first, end) > cutter->most_arcs)
            OC_TRY(cut_tract(cutter, (oc_vertex)first, count));
        OC_TRY(oc_intervals_add(cutter->intervals, cutter->edges, end));
    }
    return OC_OK;
}

oc_status oc_intervals_cut(struct oc_intervals *intervals, oc_edges *edges, uint64_t most_arcs,
                           uint32_t most_vertices)
{
    struct cutter cutter = {intervals, edges, most_arcs, most_vertices, NULL};
    OC_TRY(OC_ALLOCATE(edges->context, &cutter.degrees, OC_TRACT_VERTICES));
    const oc_status status = cut_all(&cutter);
    oc_free(edges->context, cutter.degrees);
    return status;
}

oc_status oc_intervals_index(struct oc_intervals *intervals, oc_context *context)
{
    struct oc_interval_map *map = &intervals->map;
    const oc_vertex vertices = intervals->count ? intervals->all[intervals->count - 1].end : 0;
    const uint64_t tract_count = oc_divide_up(vertices, OC_TRACT_VERTICES);
    OC_TRY(OC_ALLOCATE(context, &map->tracts, tract_count));
    for (uint32_t i = 0; i < intervals->count; i++) {
        const oc_vertex first = intervals->all[i].first;
        struct oc_tract *tract = &map->tracts[first >> OC_TRACT_BITS];
        tract->shift = oc_tract_offset(first) == 0
                           ? OC_TRACT_BITS
                           : (uint32_t)oc_min(tract->shift, (unsigned)__builtin_ctz(first));
    }

    uint64_t entry_count = 0;
    for (uint64_t i = 0; i < tract_count; i++) {
        map->tracts[i].first_entry = (uint32_t)entry_count;
        entry_count += OC_TRACT_VERTICES >> map->tracts[i].shift;
    }
    OC_TRY(OC_ALLOCATE(context, &map->entries, entry_count));
    for (uint32_t i = 0; i < intervals->count; i++) {
        const struct oc_interval *interval = &intervals->all[i];
        const struct oc_tract tract = map->tracts[interval->first >> OC_TRACT_BITS];
        const uint32_t last = oc_tract_offset(interval->end - 1) >> tract.shift;
        for (uint32_t k = oc_tract_offset(interval->first) >> tract.shift; k <= last; k++)
            map->entries[tract.first_entry + k] = i;
    }
    return OC_OK;
}

void oc_intervals_free(struct oc_intervals *intervals, oc_context *context)
{
    oc_free(context, intervals->map.entries);
    oc_free(context, intervals->map.tracts);
    oc_free(context, intervals->all);
}
