/* Compaction: the graph, its log and a batch go through the builder, as if they were imported.
 *
 * The builder wants ids. Sources come in order, so theirs are streamed. Targets do not, so theirs
 * are held, as many as fit, and the lists are read once for each such window of targets.
 */
#include "dynamic/updates/pending.h"

#define EDGES_AT_ONCE 1024
#define LEAST_WINDOW (64 * OC_KIB)

/* The keys of the vertices from `first` to `end - 1`, end to end. Names also have their bounds
 * noted, from the end of the memory backwards. */
struct window {
    char *keys;
    uint64_t capacity, used;
    oc_vertex first, end;
};

struct rebuilding {
    struct oc_pending *batch;
    struct oc_builder *builder;
    bool named, weighted;
    struct window window;

    uint64_t streamed;      /* keys so far; `source` is the last */
    struct oc_token source; /* valid until the next is read */

    uint32_t count; /* of the edges that wait for the builder */
    oc_vertex targets[EDGES_AT_ONCE];
    double weights[EDGES_AT_ONCE];
    uint64_t numbers[2][EDGES_AT_ONCE];
    struct oc_token names[2][EDGES_AT_ONCE];
};

static uint64_t *bound_of(const struct window *window, oc_vertex vertex)
{
    return (uint64_t *)(void *)(window->keys + window->capacity) - 1 - (vertex - window->first);
}

static struct oc_token name_in(const struct window *window, oc_vertex vertex)
{
    const uint64_t start = *bound_of(window, vertex);
    return (struct oc_token){window->keys + start,
                             (uint32_t)(*bound_of(window, vertex + 1) - start)};
}

static uint64_t number_in(const struct window *window, oc_vertex vertex)
{
    return oc_number_of_key(window->keys +
                            (uint64_t)(vertex - window->first) * OC_NUMBER_KEY_BYTES);
}

/* Gives the builder the edges that wait or, if they have no sources, the vertices. */
static oc_status flush(struct rebuilding *self, bool edges)
{
    const uint32_t count = self->count;
    const double *weights = edges && self->weighted ? self->weights : NULL;
    self->count = 0;
    for (uint32_t i = 0; i < count; i++)
        if (self->named)
            self->names[edges][i] = name_in(&self->window, self->targets[i]);
        else
            self->numbers[edges][i] = number_in(&self->window, self->targets[i]);
    if (count == 0)
        return OC_OK;
    return self->named ? oc_builder_add_names(self->builder, 0, self->names[0],
                                              edges ? self->names[1] : NULL, weights, count)
                       : oc_builder_add_numbers(self->builder, 0, self->numbers[0],
                                                edges ? self->numbers[1] : NULL, weights, count);
}

static oc_status restart_stream(struct rebuilding *self)
{
    self->streamed = 0;
    return oc_sorter_rewind(self->batch->keys);
}

static oc_status stream_to(struct rebuilding *self, oc_vertex vertex)
{
    for (; self->streamed <= vertex; self->streamed++)
        OC_TRY(oc_pending_next_key(self->batch, &self->source, &(uint32_t){0}));
    return OC_OK;
}

/* Moves the window on, and tells the builder of its vertices, since some may have no edges. */
static oc_status load_window(struct rebuilding *self)
{
    struct window *window = &self->window;
    window->first = window->end;
    window->used = *bound_of(window, window->first) = 0;
    OC_TRY(restart_stream(self));
    while (window->end < oc_vertices_after(self->batch)) {
        const uint64_t bounds = self->named ? window->end - window->first + 2ULL : 0;
        OC_TRY(stream_to(self, window->end));
        if (window->used + self->source.length + bounds * sizeof(uint64_t) > window->capacity)
            break;
        memcpy(window->keys + window->used, self->source.text, self->source.length);
        window->used += self->source.length;
        self->targets[self->count++] = window->end++;
        if (self->named)
            *bound_of(window, window->end) = window->used;
        if (self->count == EDGES_AT_ONCE)
            OC_TRY(flush(self, false));
    }
    return flush(self, false);
}

static oc_status add_edge(void *state, oc_vertex source, oc_vertex target, double weight)
{
    struct rebuilding *self = state;
    if (target < self->window.first || target >= self->window.end)
        return OC_OK;
    if (self->count == EDGES_AT_ONCE || (self->named && source >= self->streamed))
        OC_TRY(flush(self, true));
    OC_TRY(stream_to(self, source));
    if (self->named)
        self->names[0][self->count] = self->source;
    else
        self->numbers[0][self->count] = oc_number_of_key(self->source.text);
    self->targets[self->count] = target;
    self->weights[self->count++] = weight;
    return OC_OK;
}

static oc_status feed_window(struct rebuilding *self)
{
    struct oc_pending *batch = self->batch;
    const oc_shape *shape = &batch->graph->edges->shape;
    OC_TRY(load_window(self));
    OC_TRY(restart_stream(self));
    /* An undirected edge is met at its larger end, so no earlier list leads into the window. */
    const oc_vertex first =
        shape->directed ? 0 : (oc_vertex)oc_min(self->window.first, shape->vertices);
    const struct oc_merge_visitor visitor = {
        .edge = add_edge, .state = self, .report = self->window.first == 0 ? &batch->report : NULL};
    OC_TRY(oc_pending_merge(batch, oc_vertex_range(first, shape->vertices), &visitor));
    return flush(self, true);
}

static oc_status add_old_key(void *batch, oc_vertex vertex, struct oc_token key)
{
    return oc_pending_add_key(batch, vertex, key, 0);
}

static oc_status feed(struct rebuilding *self)
{
    struct oc_pending *batch = self->batch;
    oc_context *context = batch->context;
    OC_TRY(oc_visit_keys(batch->graph->ids, add_old_key, batch));

    /* Everything else takes its memory before the builder and the window share what is left. */
    OC_TRY(oc_sorter_rewind(batch->keys));
    OC_TRY(oc_sorter_rewind(batch->changes));
    const uint64_t for_cursor = 2 * oc_stored_cursor_bytes(context);
    const uint64_t room = oc_excess(oc_available(context) / 2, for_cursor);
    self->window.capacity =
        oc_round_down(oc_max(oc_min(room, batch->key_bytes + 16), LEAST_WINDOW), sizeof(uint64_t));
    OC_TRY(oc_builder_create(context, &self->builder));
    OC_TRY(OC_ALLOCATE(context, &self->window.keys, self->window.capacity));
    while (self->window.end < oc_vertices_after(batch))
        OC_TRY(feed_window(self));
    return OC_OK;
}

oc_status oc_pending_rebuild(struct oc_pending *batch, struct oc_file *draft)
{
    oc_context *context = batch->context;
    const oc_shape *shape = &batch->graph->edges->shape;
    const struct oc_build_rules rules = {.directed = shape->directed,
                                         .weighted = shape->weighted || batch->brings_weights};
    struct rebuilding *self;
    OC_TRY(OC_ALLOCATE(context, &self, 1));
    self->batch = batch;
    self->named = batch->graph->ids->named;
    self->weighted = rules.weighted;
    oc_status status = feed(self);

    struct oc_builder *builder = self->builder;
    oc_free(context, self->window.keys);
    oc_free(context, self);
    oc_pending_close(batch);
    oc_graph_destroy(batch->graph);
    batch->graph = NULL;
    if (status == OC_OK)
        status = oc_builder_finish(builder, &rules, draft, NULL);
    oc_builder_destroy(builder);
    return status;
}
