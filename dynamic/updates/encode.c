/* A batch as the log holds it. Besides the changes, the log records what only a look at the graph
 * can tell, so that no reader has to look: the largest degree, and the range of the weights. */
#include <math.h>

#include "dynamic/updates/overlay.h"
#include "dynamic/updates/pending.h"

#define DEGREES_AT_ONCE (64 * OC_KIB)

struct encoding {
    struct oc_pending *batch;
    struct oc_logged_batch record;
    struct oc_logged_change *changes; /* the body: new vertices follow */
    bool may_narrow;                  /* a weight has gone that the shape may owe something to */
    oc_vertex *sources;
    oc_edges *after;
    uint32_t *degrees;
    oc_cursor *cursor;
};

static uint64_t most_body_bytes(const struct oc_pending *batch)
{
    return oc_sorter_count(batch->changes) * sizeof(struct oc_logged_change) + batch->key_bytes;
}

bool oc_pending_fits(const struct oc_pending *batch, const struct oc_update_log *log)
{
    return log->size + sizeof(struct oc_logged_batch) + most_body_bytes(batch) <= OC_LOG_MOST_BYTES;
}

static bool is_whole(double weight)
{
    return isfinite(weight) && weight == trunc(weight);
}

static void note_change(void *state, const struct oc_logged_change *change, double old)
{
    struct encoding *self = state;
    const oc_shape *before = &self->batch->graph->edges->shape;
    /* Between two whole extremes, the last fraction may go too. */
    const bool shows_fractions = !is_whole(before->min_weight) || !is_whole(before->max_weight);
    if (change->effect != OC_EFFECT_INSERTED)
        self->may_narrow |= old == before->min_weight || old == before->max_weight ||
                            (!is_whole(old) && !shows_fractions);
    self->changes[self->record.change_count++] = *change;
}

static oc_status write_body(struct encoding *self)
{
    struct oc_pending *batch = self->batch;
    uint32_t count;
    OC_TRY(oc_allocate(batch->context, &self->changes, most_body_bytes(batch), 1));
    OC_TRY(oc_pending_sources(batch, &self->sources, &count));
    OC_TRY(oc_pending_merge(batch, oc_vertex_list(self->sources, count),
                            &(struct oc_merge_visitor){NULL, note_change, self, &batch->report}));

    uint8_t *vertices = (uint8_t *)(self->changes + self->record.change_count);
    OC_TRY(oc_sorter_rewind(batch->keys));
    for (; self->record.vertex_count < batch->report.new_vertices; self->record.vertex_count++) {
        struct oc_token key;
        struct oc_logged_vertex vertex;
        OC_TRY(oc_pending_next_key(batch, &key, &vertex.below));
        vertex.length = key.length;
        memcpy(vertices + self->record.vertex_bytes, &vertex, sizeof vertex);
        memcpy(vertices + self->record.vertex_bytes + sizeof vertex, key.text, key.length);
        self->record.vertex_bytes += (uint32_t)oc_logged_vertex_bytes(key.length);
    }
    oc_pending_close(batch);
    return OC_OK;
}

/* ---- The largest degree ---- */

/* Raises the record's largest degree to that of any patched vertex. `*lost` is set if one of them
 * had the old largest. */
static oc_status see_patched_degrees(struct encoding *self, oc_direction direction, bool *lost)
{
    const struct oc_overlay_side *side =
        &((const struct oc_overlay *)self->after)->sides[direction];
    for (uint32_t i = 0; i < side->vertex_count; i++)
        self->sources[i] = side->vertices[i].vertex;
    OC_TRY(oc_pending_preload(self->batch, oc_section_for(OC_SECTION_INDEX, direction),
                              side->vertex_count));
    OC_TRY(oc_fetch_degrees(self->after, oc_vertex_list(self->sources, side->vertex_count),
                            direction, self->degrees));
    for (uint32_t i = 0; i < side->vertex_count; i++) {
        const uint32_t old = self->degrees[i] - oc_patched_growth(&side->vertices[i]);
        self->record.max_degree = (uint32_t)oc_max(self->record.max_degree, self->degrees[i]);
        *lost |= old == self->batch->graph->edges->shape.max_degree;
    }
    return OC_OK;
}

/* The same for every vertex, until the old largest degree turns up: no other can exceed it. */
static oc_status see_all_degrees(struct encoding *self, oc_direction direction)
{
    const oc_shape *before = &self->batch->graph->edges->shape;
    uint32_t *most = &self->record.max_degree;
    for (oc_vertex first = 0, end; first < before->linked && *most < before->max_degree;
         first = end) {
        end = (oc_vertex)oc_min(first + DEGREES_AT_ONCE, before->linked);
        OC_TRY(
            oc_fetch_degrees(self->after, oc_vertex_range(first, end), direction, self->degrees));
        for (uint32_t i = 0; i < end - first; i++)
            *most = (uint32_t)oc_max(*most, self->degrees[i]);
    }
    return OC_OK;
}

static oc_status find_max_degree(struct encoding *self)
{
    oc_context *context = self->batch->context;
    const oc_shape *before = &self->batch->graph->edges->shape;
    const unsigned ways = before->directed ? 2 : 1;
    const uint64_t patched = 2 * (uint64_t)self->record.change_count;
    bool lost = false;
    OC_TRY(OC_ALLOCATE(context, &self->degrees, oc_max(patched, DEGREES_AT_ONCE)));
    OC_TRY(OC_RESIZE(context, &self->sources, patched));
    OC_TRY(oc_graph_prepare(self->batch->graph, self->batch->allowance, false));
    self->record.max_degree = 0;
    for (unsigned way = 0; way < ways; way++)
        OC_TRY(see_patched_degrees(self, way, &lost));
    if (!lost)
        self->record.max_degree = (uint32_t)oc_max(self->record.max_degree, before->max_degree);
    for (unsigned way = 0; way < ways && self->record.max_degree < before->max_degree; way++) {
        OC_TRY(oc_pending_preload(self->batch, oc_section_for(OC_SECTION_INDEX, way), UINT64_MAX));
        OC_TRY(see_all_degrees(self, way));
    }
    return oc_graph_prepare(self->batch->graph, UINT64_MAX, false);
}

/* ---- The weights ---- */

static void see_weight(struct oc_logged_batch *record, double weight)
{
    record->min_weight = weight < record->min_weight ? weight : record->min_weight;
    record->max_weight = weight > record->max_weight ? weight : record->max_weight;
    if (!is_whole(weight))
        record->flags &= ~(uint32_t)OC_LOG_WHOLE_WEIGHTS;
}

/* Whether no old edge could widen what has been seen. */
static bool covers(const struct oc_logged_batch *record, const oc_shape *before)
{
    return record->min_weight <= before->min_weight && record->max_weight >= before->max_weight &&
           (before->whole_weights || !(record->flags & OC_LOG_WHOLE_WEIGHTS));
}

/* Reads weights until the old extremes turn up, which among small whole numbers is at once. */
static oc_status see_old_weights(struct encoding *self, const oc_shape *before)
{
    OC_TRY(oc_cursor_open(self->after, &self->cursor));
    OC_TRY(oc_cursor_seek(self->cursor, oc_vertex_range(0, before->linked),
                          &(oc_request){.weights = true}));
    while (!covers(&self->record, before)) {
        const oc_batch *batch;
        OC_TRY(oc_cursor_next(self->cursor, &batch));
        if (!batch)
            break;
        for (uint32_t i = 0; i < batch->edge_count; i++)
            see_weight(&self->record, batch->weights[i]);
    }
    return OC_OK;
}

static oc_status find_weights(struct encoding *self)
{
    const oc_shape *before = &self->batch->graph->edges->shape;
    struct oc_logged_batch *record = &self->record;
    record->min_weight = INFINITY;
    record->max_weight = -INFINITY;
    for (uint32_t i = 0; i < record->change_count; i++)
        if (self->changes[i].effect != OC_EFFECT_DELETED)
            see_weight(record, self->changes[i].weight);

    if (self->may_narrow) {
        OC_TRY(see_old_weights(self, before));
    } else if (before->arcs > 0) {
        see_weight(record, before->min_weight);
        see_weight(record, before->max_weight);
        record->flags &= before->whole_weights ? UINT32_MAX : ~(uint32_t)OC_LOG_WHOLE_WEIGHTS;
    }
    if (self->after->shape.arcs == 0)
        record->min_weight = record->max_weight = 1;
    return OC_OK;
}

/* ---- The whole ---- */

static oc_status encode(struct encoding *self, const char *log_path)
{
    struct oc_pending *batch = self->batch;
    const bool weighted = batch->graph->edges->shape.weighted;
    OC_TRY(write_body(self));
    if (self->record.change_count == 0 && self->record.vertex_count == 0 &&
        (weighted || !batch->brings_weights)) {
        oc_free(batch->context, self->changes);
        self->changes = NULL;
        return OC_OK;
    }

    self->record.flags =
        OC_LOG_WHOLE_WEIGHTS | (weighted || batch->brings_weights ? OC_LOG_WEIGHTED : 0);
    self->record.max_degree = oc_vertices_after(batch); /* until it is known */
    OC_TRY(oc_overlay_create(batch->graph->edges, self->changes, self->record.change_count,
                             oc_vertices_after(batch), &self->record, log_path, &self->after));
    OC_TRY(find_max_degree(self));
    return find_weights(self);
}

oc_status oc_pending_encode(struct oc_pending *batch, const char *log_path,
                            struct oc_logged_batch *record, void **body)
{
    struct encoding self = {.batch = batch};
    const oc_status status = encode(&self, log_path);
    oc_cursor_close(self.cursor);
    oc_edges_destroy(self.after);
    oc_free(batch->context, self.sources);
    oc_free(batch->context, self.degrees);
    *record = self.record;
    *body = self.changes;
    return status;
}
