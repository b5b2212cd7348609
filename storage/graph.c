#include "storage/graph.h"

#include "storage/stored.h"

/* Heads are held with the index when they take no more than this share of the cache. */
#define HEADS_SHARE 3

static oc_status open_stored(struct oc_graph *graph, struct oc_file *file)
{
    OC_TRY(oc_store_open(file, &graph->store));
    graph->header = &graph->store->header;
    graph->file_bytes = graph->store->device.size;
    graph->fingerprint = graph->header->fingerprint;
    OC_TRY(oc_stored_edges_open(graph->store, &graph->edges));
    OC_TRY(oc_stored_ids_open(graph->store, &graph->ids));
    graph->stored_ids = graph->ids;
    return OC_OK;
}

oc_status oc_graph_from_file(struct oc_file *file, struct oc_graph **graph)
{
    oc_context *context = file->context;
    oc_status status = OC_ALLOCATE(context, graph, 1);
    if (status == OC_OK) {
        (*graph)->context = context;
        status = open_stored(*graph, file);
    }
    if (status != OC_OK) {
        oc_file_close(file);
        oc_graph_destroy(*graph);
        *graph = NULL;
    }
    return status;
}

static void destroy_parts(oc_edges *edges, struct oc_ids *ids)
{
    while (edges) {
        oc_edges *under = edges->under;
        oc_edges_destroy(edges);
        edges = under;
    }
    if (ids)
        ids->ops->destroy(ids);
}

oc_status oc_graph_from_parts(oc_edges *edges, struct oc_ids *ids, struct oc_graph **graph)
{
    const oc_status status = OC_ALLOCATE(edges->context, graph, 1);
    if (status == OC_OK)
        **graph = (struct oc_graph){.context = edges->context, .edges = edges, .ids = ids};
    else
        destroy_parts(edges, ids);
    return status;
}

void oc_graph_destroy(struct oc_graph *graph)
{
    if (!graph)
        return;
    destroy_parts(graph->edges, graph->ids);
    oc_store_close(graph->store);
    oc_free(graph->context, graph);
}

const char *oc_graph_device(const struct oc_graph *graph)
{
    return graph->store ? oc_device_name(&graph->store->device) : "memory";
}

const char *oc_graph_nvram(const struct oc_graph *graph)
{
    return graph->store ? oc_device_nvram(&graph->store->device) : NULL;
}

/* What pinning a section costs at most. */
static uint64_t cost_of(const struct oc_store *store, enum oc_section_name name,
                        oc_direction direction)
{
    const struct oc_section *section = &store->header.sections[oc_section_for(name, direction)];
    return oc_image_cost(&store->image, section->offset, section->size);
}

static uint64_t index_cost(const struct oc_store *store, oc_direction direction)
{
    return cost_of(store, OC_SECTION_INDEX, direction) +
           cost_of(store, OC_SECTION_LARGES, direction);
}

uint64_t oc_graph_index_bytes(const struct oc_graph *graph)
{
    const struct oc_store *store = graph->store;
    return store ? oc_min(index_cost(store, OC_OUT) + index_cost(store, OC_IN),
                          oc_image_cost(&store->image, 0, store->image.size))
                 : 0;
}

uint64_t oc_graph_least_index_bytes(const struct oc_graph *graph)
{
    return graph->store ? oc_min(index_cost(graph->store, OC_OUT), oc_graph_index_bytes(graph)) : 0;
}

uint64_t oc_graph_scaled_bytes(const struct oc_graph *graph, const oc_context *context)
{
    return graph->store ? oc_checksums_bytes(&graph->store->checksums, context) : 0;
}

uint64_t oc_graph_cached_bytes(const struct oc_graph *graph)
{
    return graph->store ? oc_store_cached(graph->store) : 0;
}

uint64_t oc_graph_cache_bytes(const struct oc_graph *graph)
{
    const struct oc_store *store = graph->store;
    return store ? oc_excess(oc_store_whole_bytes(store), oc_graph_index_bytes(graph)) : 0;
}

uint64_t oc_graph_pass_bytes(const struct oc_graph *graph)
{
    return graph->store ? graph->header->sections[OC_SECTION_LISTS].size : 0;
}

static oc_status hold(struct oc_graph *graph, oc_direction direction)
{
    OC_TRY(oc_store_pin(graph->store, oc_section_for(OC_SECTION_INDEX, direction)));
    OC_TRY(oc_store_pin(graph->store, oc_section_for(OC_SECTION_LARGES, direction)));
    oc_stored_edges_under(graph->edges)->indexes[direction].held = true;
    return OC_OK;
}

static uint64_t spare_bytes(const struct oc_graph *graph, uint64_t keep_free)
{
    return oc_excess(oc_available(graph->context) + oc_store_cached(graph->store), keep_free);
}

oc_status oc_graph_prepare(struct oc_graph *graph, uint64_t keep_free, bool hold_index)
{
    struct oc_store *store = graph->store;
    if (!store)
        return OC_OK;
    if (hold_index) {
        const bool both_fit = oc_graph_index_bytes(graph) <= spare_bytes(graph, keep_free);
        OC_TRY(hold(graph, OC_OUT));
        if (both_fit)
            OC_TRY(hold(graph, OC_IN));
        const uint64_t heads =
            cost_of(store, OC_SECTION_HEADS, OC_OUT) + cost_of(store, OC_SECTION_HEADS, OC_IN);
        if (heads <= spare_bytes(graph, keep_free) / HEADS_SHARE) {
            OC_TRY(oc_store_pin(store, OC_SECTION_HEADS));
            OC_TRY(oc_store_pin(store, oc_section_for(OC_SECTION_HEADS, OC_IN)));
        }
    }
    oc_store_allow(store, spare_bytes(graph, keep_free));
    return OC_OK;
}

void oc_graph_expect_nearby(struct oc_graph *graph)
{
    if (graph->store)
        oc_store_expect_nearby(graph->store);
}

void oc_graph_forget_nearby(struct oc_graph *graph)
{
    if (graph->store)
        oc_store_forget_nearby(graph->store);
}

void oc_graph_leave_free(struct oc_graph *graph, uint64_t bytes)
{
    if (graph->store && spare_bytes(graph, bytes) < graph->store->allowance)
        oc_store_allow(graph->store, spare_bytes(graph, bytes));
}

/* The rankings are unpacked if the cache has that much to spare. */
static oc_status preload_rankings(struct oc_graph *graph)
{
    struct oc_ids *ids = graph->stored_ids;
    const uint32_t *entries;
    if (graph->store->allowance <
        oc_store_whole_bytes(graph->store) + 2 * sizeof *entries * ids->count)
        return OC_OK;
    OC_TRY(ids->ops->pin(ids, OC_RANK_OF_VERTEX, &entries));
    return ids->ops->pin(ids, OC_VERTEX_OF_RANK, &entries);
}

oc_status oc_graph_preload(struct oc_graph *graph)
{
    /* In order of worth, in case not all fits. */
    static const enum oc_section_name order[] = {OC_SECTION_INDEX, OC_SECTION_LARGES,
                                                 OC_SECTION_LISTS, OC_SECTION_HEADS,
                                                 OC_SECTION_WEIGHTS};
    if (!graph->store)
        return OC_OK;
    for (size_t i = 0; i < OC_LENGTH(order); i++) {
        OC_TRY(oc_store_preload(graph->store, order[i]));
        OC_TRY(oc_store_preload(graph->store, oc_section_for(order[i], OC_IN)));
    }
    for (unsigned name = 0; name < OC_SECTION_CHECKSUMS; name++)
        OC_TRY(oc_store_preload(graph->store, name));
    return preload_rankings(graph);
}

void oc_graph_rest(struct oc_graph *graph)
{
    for (oc_edges *edges = graph->edges; edges; edges = edges->under)
        oc_edges_rest(edges);
    if (!graph->store)
        return;
    struct oc_stored_edges *stored = oc_stored_edges_under(graph->edges);
    stored->indexes[OC_OUT].held = stored->indexes[OC_IN].held = false;
    oc_image_unpin(&graph->store->image);
    oc_stored_ids_rest(graph->stored_ids);
}
