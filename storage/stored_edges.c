#include "storage/stored.h"

static struct oc_stored_edges *stored(const oc_edges *edges)
{
    return (struct oc_stored_edges *)edges;
}

static oc_status degrees(oc_edges *edges, oc_direction direction, const oc_vertex *vertices,
                         uint32_t count, uint32_t *found)
{
    return oc_index_degrees(&stored(edges)->indexes[direction], vertices, count, found);
}

static uint64_t arcs_before(const oc_edges *edges, oc_direction direction, oc_vertex vertex)
{
    return oc_index_arcs_before(&stored(edges)->indexes[direction], vertex);
}

static void enter(oc_edges *edges)
{
    oc_store_enter(stored(edges)->store);
}

static void leave(oc_edges *edges)
{
    oc_store_leave(stored(edges)->store);
}

static void destroy(oc_edges *edges)
{
    oc_index_close(&stored(edges)->indexes[OC_OUT]);
    oc_index_close(&stored(edges)->indexes[OC_IN]);
    oc_free(edges->context, edges);
}

static const struct oc_edges_ops ops = {.open_cursor = oc_stored_cursor_open,
                                        .close_cursor = oc_stored_cursor_close,
                                        .seek = oc_stored_cursor_seek,
                                        .next = oc_stored_cursor_next,
                                        .degrees = degrees,
                                        .arcs_before = arcs_before,
                                        .enter = enter,
                                        .leave = leave,
                                        .destroy = destroy,
                                        .splits = true};

static oc_shape shape_of(const struct oc_header *header)
{
    return (oc_shape){.vertices = header->vertices,
                      .linked = header->linked,
                      .max_degree =
                          (uint32_t)oc_max(header->max_degree[OC_OUT], header->max_degree[OC_IN]),
                      .arcs = header->arcs,
                      .self_loops = header->self_loops,
                      .directed = header->flags & OC_FORMAT_DIRECTED,
                      .weighted = header->weight_type != OC_WEIGHTS_NONE,
                      .whole_weights = header->flags & OC_FORMAT_WHOLE_WEIGHTS,
                      .min_weight = header->min_weight,
                      .max_weight = header->max_weight};
}

oc_status oc_stored_edges_open(struct oc_store *store, oc_edges **edges)
{
    struct oc_stored_edges *self;
    *edges = NULL;
    OC_TRY(OC_ALLOCATE(store->context, &self, 1));
    self->edges = (oc_edges){&ops, store->context, shape_of(&store->header), NULL, NULL};
    self->store = store;
    self->model_shift = oc_bit_width(OC_BLOCK_BYTES - 1);

    oc_status status = oc_index_open(&self->indexes[OC_OUT], store, OC_OUT);
    if (status == OC_OK && self->edges.shape.directed)
        status = oc_index_open(&self->indexes[OC_IN], store, OC_IN);
    if (status == OC_OK)
        *edges = &self->edges;
    else
        destroy(&self->edges);
    return status;
}

struct oc_stored_edges *oc_stored_edges_under(oc_edges *edges)
{
    while (edges && edges->ops != &ops)
        edges = edges->under;
    return stored(edges);
}

void oc_expect_scans(oc_edges *edges, oc_direction direction)
{
    const struct oc_stored_edges *self = oc_stored_edges_under(edges);
    if (!self || self->store->header.order != OC_ORDER_HUBS_FIRST)
        return;
    const struct oc_index *index = &self->indexes[self->edges.shape.directed ? direction : OC_OUT];
    oc_image_prefer_end(&self->store->image, index->lists.offset, index->lists.size);
}

/* An undirected graph has too few to be worth a look. */
void oc_drop_empty_lists(oc_edges *edges, oc_direction direction, uint64_t *bits)
{
    if (edges->ops == &ops && edges->shape.directed && direction != OC_BOTH)
        oc_index_drop_empty(&stored(edges)->indexes[direction], bits);
}

bool oc_has_heads(oc_edges *edges)
{
    const struct oc_stored_edges *self = oc_stored_edges_under(edges);
    return !self || self->indexes[OC_OUT].heads.size > 0;
}
