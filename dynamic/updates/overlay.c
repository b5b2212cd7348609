#include "dynamic/updates/overlay.h"

#include <math.h>

#include "base/sort.h"

oc_status oc_overlay_mismatch(const struct oc_overlay *overlay)
{
    return oc_update_log_damaged(overlay->edges.context, overlay->log_path,
                                 "it does not fit its graph");
}

const struct oc_patched *oc_patched_from(const struct oc_overlay_side *side, oc_vertex vertex)
{
    const struct oc_patched *found = side->vertices;
    for (uint32_t left = side->vertex_count; left > 0; left /= 2)
        found += found[left / 2].vertex < vertex ? left - left / 2 : 0;
    return found;
}

/* ---- The edge source ---- */

static oc_status degrees(oc_edges *edges, oc_direction direction, const oc_vertex *vertices,
                         uint32_t count, uint32_t *found)
{
    const struct oc_overlay *overlay = (const struct oc_overlay *)edges;
    const struct oc_overlay_side *side = &overlay->sides[direction];
    oc_edges *under = edges->under;
    const uint32_t old =
        oc_vertices_below(oc_vertex_list(vertices, count), under->shape.vertices).end;
    if (old > 0)
        OC_TRY(under->ops->degrees(under, direction, vertices, old, found));
    memset(found + old, 0, (count - old) * sizeof *found);

    const struct oc_patched *patched = side->vertices;
    for (uint32_t i = 0; i < count; i++) {
        if (patched->vertex < vertices[i] && (++patched)->vertex < vertices[i])
            patched = oc_patched_from(side, vertices[i]);
        if (patched->vertex == vertices[i])
            found[i] += oc_patched_growth(patched);
        if (found[i] > edges->shape.max_degree)
            return oc_overlay_mismatch(overlay);
    }
    return OC_OK;
}

static uint64_t arcs_before(const oc_edges *edges, oc_direction direction, oc_vertex vertex)
{
    /* Leaving deletions out keeps it from ever falling. */
    const struct oc_overlay_side *side = &((const struct oc_overlay *)edges)->sides[direction];
    const oc_vertex old = (oc_vertex)oc_min(vertex, edges->under->shape.vertices);
    return oc_arcs_before(edges->under, direction, old) + oc_patched_from(side, vertex)->insertions;
}

static void destroy(oc_edges *edges)
{
    struct oc_overlay *overlay = (struct oc_overlay *)edges;
    for (unsigned direction = OC_OUT; direction <= OC_IN; direction++) {
        oc_free(edges->context, overlay->sides[direction].patches);
        oc_free(edges->context, overlay->sides[direction].vertices);
    }
    oc_free(edges->context, overlay->log_path);
    oc_free(edges->context, overlay);
}

static const struct oc_edges_ops overlay_ops = {.open_cursor = oc_overlay_cursor_open,
                                                .close_cursor = oc_overlay_cursor_close,
                                                .seek = oc_overlay_cursor_seek,
                                                .next = oc_overlay_cursor_next,
                                                .degrees = degrees,
                                                .arcs_before = arcs_before,
                                                .destroy = destroy};

/* ---- Building ---- */

/* Lists the arcs of one direction, each with the number of its change, and returns how many. */
static uint32_t list_arcs(const struct oc_logged_change *changes, uint32_t count, bool directed,
                          oc_direction direction, struct oc_keyed *arcs)
{
    uint32_t listed = 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint64_t source = changes[i].source, target = changes[i].target;
        if (direction == OC_OUT)
            arcs[listed++] = (struct oc_keyed){source << 32 | target, i};
        if (directed ? direction == OC_IN : source != target)
            arcs[listed++] = (struct oc_keyed){target << 32 | source, i};
    }
    return listed;
}

static void count_patch(oc_shape *shape, oc_vertex source, const struct oc_patch *patch)
{
    const uint64_t growth = (uint64_t)patch->is_there - patch->was_there;
    shape->arcs += growth;
    shape->self_loops += source == patch->target ? growth : 0;
    shape->linked = (uint32_t)oc_max(shape->linked, oc_max(source, patch->target) + 1);
}

/* An arc's first change tells whether it was there, and its last whether it is. */
static void patch(struct oc_overlay *overlay, oc_direction direction,
                  const struct oc_logged_change *changes, const struct oc_keyed *arcs,
                  uint32_t count)
{
    struct oc_overlay_side *side = &overlay->sides[direction];
    struct oc_patched sums = {.vertex = OC_NO_VERTEX};
    for (uint32_t first = 0, end = 0; first < count; first = end) {
        while (end < count && arcs[end].key == arcs[first].key)
            end++;
        const struct oc_logged_change *last = &changes[arcs[end - 1].value];
        const oc_vertex source = (oc_vertex)(arcs[first].key >> 32);
        const struct oc_patch made = {(oc_vertex)arcs[first].key,
                                      changes[arcs[first].value].effect != OC_EFFECT_INSERTED,
                                      last->effect != OC_EFFECT_DELETED, last->weight};
        if (!made.was_there && !made.is_there)
            continue;
        if (sums.vertex != source) {
            sums.vertex = source;
            side->vertices[side->vertex_count++] = sums;
        }
        side->patches[sums.patches++] = made;
        sums.insertions += !made.was_there;
        sums.deletions += !made.is_there;
        if (direction == OC_OUT)
            count_patch(&overlay->edges.shape, source, &made);
    }
    sums.vertex = OC_NO_VERTEX;
    side->vertices[side->vertex_count] = sums;
}

static oc_status build_side(struct oc_overlay *overlay, oc_direction direction,
                            const struct oc_logged_change *changes, uint32_t count)
{
    oc_context *context = overlay->edges.context;
    struct oc_overlay_side *side = &overlay->sides[direction];
    const bool directed = overlay->edges.shape.directed;
    const uint64_t most = directed ? count : 2 * (uint64_t)count;
    struct oc_keyed *arcs;
    _Static_assert(sizeof *side->patches == sizeof *arcs, "the patches serve the sort first");
    OC_TRY(OC_ALLOCATE(context, &side->patches, most));
    OC_TRY(OC_ALLOCATE(context, &arcs, most));
    const uint32_t listed = list_arcs(changes, count, directed, direction, arcs);
    oc_sort_keyed(arcs, (void *)side->patches, listed);

    uint64_t sources = 0;
    for (uint32_t i = 0; i < listed; i++)
        sources += i == 0 || arcs[i].key >> 32 != arcs[i - 1].key >> 32;
    const oc_status status = OC_ALLOCATE(context, &side->vertices, sources + 1);
    if (status == OC_OK)
        patch(overlay, direction, changes, arcs, listed);
    oc_free(context, arcs);
    return status;
}

static bool is_sound(const struct oc_logged_change *change, uint32_t vertices)
{
    return change->source < vertices && change->target < vertices && isfinite(change->weight) &&
           change->effect >= OC_EFFECT_INSERTED && change->effect <= OC_EFFECT_DELETED;
}

/* No change brings an infinite weight, but a stored graph may have one. */
static bool has_possible_weights(const oc_shape *shape, const oc_shape *under)
{
    return shape->min_weight <= shape->max_weight &&
           (shape->min_weight > -INFINITY || under->min_weight == -INFINITY) &&
           (shape->max_weight < INFINITY || under->max_weight == INFINITY);
}

static oc_status build(struct oc_overlay *overlay, const struct oc_logged_change *changes,
                       uint32_t count)
{
    const oc_shape *shape = &overlay->edges.shape;
    for (uint32_t i = 0; i < count; i++)
        if (!is_sound(&changes[i], shape->vertices))
            return oc_overlay_mismatch(overlay);
    OC_TRY(build_side(overlay, OC_OUT, changes, count));
    if (shape->directed)
        OC_TRY(build_side(overlay, OC_IN, changes, count));
    const bool possible = shape->arcs <= (uint64_t)shape->vertices * shape->max_degree &&
                          shape->max_degree <= shape->vertices &&
                          shape->self_loops <= shape->arcs &&
                          has_possible_weights(shape, &overlay->edges.under->shape);
    return possible ? OC_OK : oc_overlay_mismatch(overlay);
}

oc_status oc_overlay_create(oc_edges *under, const struct oc_logged_change *changes, uint32_t count,
                            uint32_t vertices, const struct oc_logged_batch *after,
                            const char *log_path, oc_edges **overlay)
{
    struct oc_overlay *self;
    OC_TRY(OC_ALLOCATE(under->context, &self, 1));
    self->edges = (oc_edges){&overlay_ops, under->context, under->shape, under, NULL};
    oc_shape *shape = &self->edges.shape;
    shape->vertices = vertices;
    shape->max_degree = after->max_degree;
    shape->weighted = after->flags & OC_LOG_WEIGHTED;
    /* Some logs call an infinite weight whole. */
    shape->whole_weights = (after->flags & OC_LOG_WHOLE_WEIGHTS) && isfinite(after->min_weight) &&
                           isfinite(after->max_weight);
    shape->min_weight = after->min_weight;
    shape->max_weight = after->max_weight;

    oc_status status = oc_copy_text(under->context, log_path, &self->log_path);
    if (status == OC_OK)
        status = build(self, changes, count);
    if (status == OC_OK)
        *overlay = &self->edges;
    else
        destroy(&self->edges);
    return status;
}
