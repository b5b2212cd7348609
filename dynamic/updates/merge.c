/* A batch's changes against the lists that they change: both ascend, so one pass does it. */
#include <math.h>

#include "dynamic/updates/pending.h"

#define CHANGE_WORDS 3
#define NO_EDGE UINT64_MAX

struct merge {
    struct oc_pending *batch;
    const struct oc_merge_visitor *visitor;
    const uint64_t *records;
    size_t left;
    uint64_t edge; /* of the change in hand, or NO_EDGE */
    double weight;
    oc_update_report counts;
};

/* Moves on to the next edge, past the earlier lines about this one. */
static oc_status advance(struct merge *merge)
{
    for (;; merge->records += CHANGE_WORDS, merge->left--) {
        if (merge->left == 0)
            OC_TRY(oc_sorter_next(merge->batch->changes, &merge->records, &merge->left));
        if (merge->left == 0 || merge->records[0] != merge->edge)
            break;
    }
    merge->edge = merge->left ? merge->records[0] : NO_EDGE;
    if (merge->left)
        oc_set64(&merge->weight, merge->records[2]);
    return OC_OK;
}

static oc_status begin(struct merge *merge)
{
    merge->edge = NO_EDGE;
    OC_TRY(oc_sorter_rewind(merge->batch->changes));
    return advance(merge);
}

/* `old` is the edge's weight, or NaN if it is not there. */
static oc_status apply(struct merge *merge, double old)
{
    const struct oc_merge_visitor *visitor = merge->visitor;
    const bool was_there = !isnan(old), is_there = !isnan(merge->weight);
    const struct oc_logged_change change = {(oc_vertex)(merge->edge >> 32), (oc_vertex)merge->edge,
                                            is_there ? merge->weight : 0,
                                            !was_there ? OC_EFFECT_INSERTED
                                            : is_there ? OC_EFFECT_REWEIGHTED
                                                       : OC_EFFECT_DELETED};
    merge->counts.inserted += is_there && !was_there;
    merge->counts.reweighted += is_there && was_there;
    merge->counts.deleted += !is_there && was_there;
    merge->counts.missing += !is_there && !was_there;
    if (visitor->change && (was_there || is_there) && old != merge->weight)
        visitor->change(visitor->state, &change, old);
    if (visitor->edge && is_there)
        OC_TRY(visitor->edge(visitor->state, change.source, change.target, merge->weight));
    return advance(merge);
}

static oc_status merge_span(struct merge *merge, const oc_batch *batch, const oc_span *span)
{
    const struct oc_merge_visitor *visitor = merge->visitor;
    const oc_vertex most = merge->batch->graph->edges->shape.directed ? OC_NO_VERTEX : span->vertex;
    for (uint32_t i = 0; i < span->count && span->neighbors[i] <= most; i++) {
        const uint64_t edge = (uint64_t)span->vertex << 32 | span->neighbors[i];
        const double weight = batch->weights ? oc_span_weights(batch, span)[i] : 1;
        while (merge->edge < edge)
            OC_TRY(apply(merge, NAN));
        if (merge->edge == edge)
            OC_TRY(apply(merge, weight));
        else if (visitor->edge)
            OC_TRY(visitor->edge(visitor->state, span->vertex, span->neighbors[i], weight));
    }
    return OC_OK;
}

static oc_status merge_lists(struct merge *merge, oc_cursor *cursor, oc_vertices set)
{
    const oc_shape *shape = &merge->batch->graph->edges->shape;
    const oc_batch *batch;
    OC_TRY(begin(merge));
    OC_TRY(oc_cursor_seek(cursor, set, &(oc_request){.weights = shape->weighted}));
    for (uint64_t batches = 0, arcs = 0;; arcs += batch->edge_count) {
        OC_TRY(oc_cursor_next(cursor, &batch));
        if (!batch)
            break;
        if (++batches % OC_KIB == 0)
            OC_TRY(oc_progress(merge->batch->context, "merging changes", arcs, shape->arcs));
        OC_FOR_EACH_SPAN (batch, span)
            OC_TRY(merge_span(merge, batch, span));
    }
    while (merge->edge != NO_EDGE)
        OC_TRY(apply(merge, NAN));
    return OC_OK;
}

oc_status oc_pending_merge(struct oc_pending *batch, oc_vertices set,
                           const struct oc_merge_visitor *visitor)
{
    struct merge merge = {.batch = batch, .visitor = visitor, .counts = batch->report};
    oc_cursor *cursor;
    OC_TRY(oc_cursor_open(batch->graph->edges, &cursor));
    const oc_status status = merge_lists(&merge, cursor, set);
    oc_cursor_close(cursor);
    if (visitor->report)
        *visitor->report = merge.counts;
    return status;
}

oc_status oc_pending_sources(struct oc_pending *batch, oc_vertex **sources, uint32_t *count)
{
    struct merge merge = {.batch = batch};
    *count = 0;
    OC_TRY(OC_ALLOCATE(batch->context, sources, oc_sorter_count(batch->changes)));
    OC_TRY(begin(&merge));
    while (merge.edge >> 32 < batch->graph->edges->shape.linked) {
        const oc_vertex source = (oc_vertex)(merge.edge >> 32);
        if (*count == 0 || (*sources)[*count - 1] != source)
            (*sources)[(*count)++] = source;
        OC_TRY(advance(&merge));
    }
    return OC_OK;
}
