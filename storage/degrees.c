/* The degrees of a set of vertices: asked of the source, or counted from its lists. */
#include <omp.h>

#include "base/parallel.h"
#include "storage/source.h"

#define GROUP 2048
#define MOST_PARTS 64
#define LEAST_PART 8192

struct counting {
    oc_edges *edges;
    oc_direction direction;
    oc_vertices parts[MOST_PARTS];
    uint32_t *degrees[MOST_PARTS];
};

static oc_status ask_source(oc_edges *edges, oc_vertices set, oc_direction direction,
                            uint32_t *degrees)
{
    oc_vertex group[GROUP];
    uint32_t in[GROUP];
    for (uint32_t count; (count = oc_vertices_take(&set, group, GROUP)) > 0; degrees += count) {
        OC_TRY(
            edges->ops->degrees(edges, direction == OC_IN ? OC_IN : OC_OUT, group, count, degrees));
        if (direction != OC_BOTH)
            continue;
        OC_TRY(edges->ops->degrees(edges, OC_IN, group, count, in));
        for (uint32_t i = 0; i < count; i++)
            degrees[i] += in[i];
    }
    return OC_OK;
}

/* Adds the lengths of the lists in one direction, walking the set beside the spans. */
static oc_status count_lists(oc_cursor *cursor, oc_vertices set, oc_direction direction,
                             uint32_t *degrees)
{
    oc_vertex group[GROUP];
    uint32_t count = 0, i = 0;
    OC_TRY(oc_cursor_seek(cursor, set, &(oc_request){.direction = direction}));
    for (;;) {
        const oc_batch *batch;
        OC_TRY(oc_cursor_next(cursor, &batch));
        if (!batch)
            return OC_OK;
        OC_FOR_EACH_SPAN (batch, span) {
            while (count == 0 || group[count - 1] < span->vertex) {
                degrees += count;
                count = oc_vertices_take(&set, group, GROUP);
                i = 0;
            }
            while (group[i] < span->vertex)
                i++;
            degrees[i] += span->count;
        }
    }
}

static oc_status count_part(void *state, uint64_t part, unsigned worker)
{
    const struct counting *counting = state;
    const oc_vertices set = counting->parts[part];
    uint32_t *degrees = counting->degrees[part];
    (void)worker;
    if (counting->edges->ops->degrees)
        return ask_source(counting->edges, set, counting->direction, degrees);

    oc_cursor *cursor;
    OC_TRY(oc_cursor_open(counting->edges, &cursor));
    memset(degrees, 0, oc_vertices_count(set) * sizeof *degrees);
    oc_status status = OC_OK;
    if (counting->direction != OC_IN)
        status = count_lists(cursor, set, OC_OUT, degrees);
    if (counting->direction != OC_OUT && status == OC_OK)
        status = count_lists(cursor, set, OC_IN, degrees);
    oc_cursor_close(cursor);
    return status;
}

oc_status oc_fetch_degrees(oc_edges *edges, oc_vertices set, oc_direction direction,
                           uint32_t *degrees)
{
    struct counting counting;
    counting.edges = edges;
    counting.direction = edges->shape.directed ? direction : OC_OUT;
    const uint64_t length = oc_excess(set.end, set.first);
    const uint64_t count = oc_min(oc_divide_up(length, LEAST_PART), MOST_PARTS);
    /* Counting opens cursors of its own, in the room that idle ones would take. */
    if (count > 1 && !edges->ops->degrees && !omp_in_parallel())
        oc_edges_rest(edges);
    for (uint64_t i = 0, first = set.first; i < count; i++) {
        /* Parts grow quadratically, since hubs come first. */
        const uint64_t end = set.first + length * (i + 1) * (i + 1) / (count * count);
        counting.parts[i] = (oc_vertices){set.sorted, set.bits, (uint32_t)first, (uint32_t)end};
        counting.degrees[i] = degrees;
        degrees += oc_vertices_count(counting.parts[i]);
        first = end;
    }
    return oc_parallel(edges->context, count, count_part, &counting);
}
