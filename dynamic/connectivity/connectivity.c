/* Batch-dynamic connectivity: insertions, deletions and queries on the level structure. */
#include "dynamic/connectivity/levels.h"

/* A larger batch is taken in parts, which bounds what it needs besides the structure. */
#define MOST_AT_ONCE ((size_t)1 << 15)
#define LOOKAHEAD 16

/* Of the address space that is left. In the end a third of it remains for the maps. */
#define EDGE_PERCENT 30
#define RUNG_PERCENT 10

static oc_status open_parts(oc_connectivity *self)
{
    oc_context *context = self->context;
    OC_TRY(oc_skip_open(context, &self->lists));
    OC_TRY(oc_region_open(context, sizeof *self->edges << 31, EDGE_PERCENT, &self->edge_region));
    OC_TRY(
        oc_region_open(context, sizeof *self->vertices << 32, RUNG_PERCENT, &self->vertex_region));
    OC_TRY(oc_region_open(context, sizeof *self->rungs << 32, RUNG_PERCENT, &self->rung_region));
    self->vertices = self->vertex_region.memory;
    self->rungs = self->rung_region.memory;
    self->edges = self->edge_region.memory;
    return OC_OK;
}

oc_status oc_connectivity_create(oc_context *context, oc_connectivity **connectivity)
{
    OC_TRY(OC_ALLOCATE(context, connectivity, 1));
    (*connectivity)->context = (*connectivity)->numbers.context = context;
    const oc_status status = open_parts(*connectivity);
    if (status != OC_OK) {
        oc_connectivity_destroy(*connectivity);
        *connectivity = NULL;
    }
    return status;
}

void oc_connectivity_destroy(oc_connectivity *connectivity)
{
    if (!connectivity)
        return;
    oc_skip_close(&connectivity->lists);
    oc_map_free(&connectivity->numbers);
    oc_region_close(&connectivity->vertex_region);
    oc_region_close(&connectivity->rung_region);
    oc_region_close(&connectivity->edge_region);
    oc_free(connectivity->context, connectivity->remarked.items);
    oc_free(connectivity->context, connectivity);
}

uint64_t oc_connectivity_edge_count(const oc_connectivity *connectivity)
{
    return connectivity->numbers.count;
}

static oc_status admit(const oc_connectivity *self, const oc_pair *pairs, size_t count)
{
    if (self->broken)
        return oc_fail(self->context, OC_ERROR_MEMORY,
                       "an earlier update ran out of memory, and left the components unknown");
    for (size_t i = 0; i < count; i++)
        if (oc_max(pairs[i].first, pairs[i].second) >= OC_MAX_VERTICES)
            return oc_fail(self->context, OC_ERROR_ARGUMENT, "vertices must be below %u",
                           OC_MAX_VERTICES);
    return OC_OK;
}

/* Call it before turning to each edge. */
static inline __attribute__((always_inline)) void
look_ahead(const oc_connectivity *self, const oc_pair *edges, size_t count, size_t now)
{
    for (size_t i = now ? now + LOOKAHEAD : 0; i <= now + LOOKAHEAD && i < count; i++) {
        __builtin_prefetch(
            oc_map_home(&self->numbers, oc_edge_key(edges[i].first, edges[i].second)));
        if (oc_max(edges[i].first, edges[i].second) < self->vertex_count) {
            __builtin_prefetch(&self->vertices[edges[i].first]);
            __builtin_prefetch(&self->vertices[edges[i].second]);
        }
    }
}

/* The lists that one update works with. */
struct update {
    struct oc_numbers edges; /* those that are new, or the tree edges that are lost */
    struct oc_numbers ends, linking, cutting;
    bool *spans;
};

/* ---- Insertion ---- */

static oc_status enter_edge(oc_connectivity *self, oc_pair ends, struct update *update)
{
    const uint64_t key = oc_edge_key(ends.first, ends.second);
    struct oc_rung *first, *second;
    uint32_t edge;
    if (ends.first == ends.second || oc_map_get(&self->numbers, key))
        return OC_OK;
    OC_TRY(oc_levels_new_edge(self, ends, &edge));
    oc_map_add(&self->numbers, key, edge);
    OC_TRY(oc_levels_make_vertex(self, ends.first, 0, &first));
    OC_TRY(oc_levels_make_vertex(self, ends.second, 0, &second));
    OC_TRY(oc_numbers_add(self->context, &update->ends, first->element));
    OC_TRY(oc_numbers_add(self->context, &update->ends, second->element));
    return oc_numbers_add(self->context, &update->edges, edge);
}

static oc_status insert(oc_connectivity *self, const oc_pair *edges, size_t count,
                        struct update *update)
{
    OC_TRY(oc_map_reserve(&self->numbers, count));
    for (size_t i = 0; i < count; i++) {
        look_ahead(self, edges, count, i);
        OC_TRY(enter_edge(self, edges[i], update));
    }
    if (update->edges.count == 0)
        return OC_OK;

    OC_TRY(OC_ALLOCATE(self->context, &update->spans, update->edges.count));
    OC_TRY(oc_tours_span(&self->lists, (const oc_pair *)update->ends.items, update->edges.count,
                         update->spans));
    for (size_t i = 0; i < update->edges.count; i++) {
        const uint32_t edge = update->edges.items[i];
        if (update->spans[i]) {
            oc_levels_promote(self, edge);
            OC_TRY(oc_numbers_add(self->context, &update->linking, edge));
        } else {
            OC_TRY(oc_levels_list(self, edge));
        }
    }
    OC_TRY(oc_levels_link(self, 0, &update->linking));
    return oc_levels_refresh(self);
}

/* ---- Deletion ---- */

/* From the highest level down, each forest loses its edges, gains the replacements that were found
 * above it, and is searched for more. */
static oc_status replace_lost(oc_connectivity *self, struct update *update)
{
    const struct oc_numbers *lost = &update->edges;
    unsigned levels = 0;
    for (size_t i = 0; i < lost->count; i++)
        levels = (unsigned)oc_max(levels, self->edges[lost->items[i]].level + 1U);
    for (unsigned level = levels; level-- > 0;) {
        for (size_t i = 0; i < lost->count; i++)
            if (self->edges[lost->items[i]].level == level)
                OC_TRY(oc_numbers_add(self->context, &update->cutting, lost->items[i]));
        OC_TRY(oc_levels_cut(self, level, &update->cutting));
        OC_TRY(oc_levels_link(self, level, &update->linking));
        OC_TRY(oc_levels_search(self, level, &update->cutting, &update->linking));
    }
    for (size_t i = 0; i < lost->count; i++)
        oc_levels_free_edge(self, lost->items[i]);
    return OC_OK;
}

static oc_status erase(oc_connectivity *self, const oc_pair *edges, size_t count,
                       struct update *update)
{
    struct oc_numbers *gone = &update->edges;
    for (size_t i = 0; i < count; i++) {
        look_ahead(self, edges, count, i);
        const uint32_t edge =
            oc_map_remove(&self->numbers, oc_edge_key(edges[i].first, edges[i].second));
        __builtin_prefetch(&self->edges[edge]);
        if (edge)
            OC_TRY(oc_numbers_add(self->context, gone, edge));
    }
    size_t lost = 0;
    for (size_t i = 0; i < gone->count; i++) {
        const uint32_t edge = gone->items[i];
        if (self->edges[edge].in_tree) {
            gone->items[lost++] = edge;
        } else {
            OC_TRY(oc_levels_unlist(self, edge));
            oc_levels_free_edge(self, edge);
        }
    }
    gone->count = lost;
    OC_TRY(oc_levels_refresh(self));
    return replace_lost(self, update);
}

static oc_status in_parts(oc_connectivity *self, const oc_pair *edges, size_t count,
                          oc_status (*apply)(oc_connectivity *self, const oc_pair *edges,
                                             size_t count, struct update *update))
{
    OC_TRY(admit(self, edges, count));
    for (size_t done = 0; done < count; done += MOST_AT_ONCE) {
        struct update update = {0};
        const oc_status status =
            apply(self, edges + done, oc_min(count - done, MOST_AT_ONCE), &update);
        oc_free(self->context, update.edges.items);
        oc_free(self->context, update.ends.items);
        oc_free(self->context, update.linking.items);
        oc_free(self->context, update.cutting.items);
        oc_free(self->context, update.spans);
        self->broken = status != OC_OK;
        OC_TRY(status);
    }
    return OC_OK;
}

oc_status oc_connectivity_insert(oc_connectivity *connectivity, const oc_pair *edges, size_t count)
{
    return in_parts(connectivity, edges, count, insert);
}

oc_status oc_connectivity_delete(oc_connectivity *connectivity, const oc_pair *edges, size_t count)
{
    return in_parts(connectivity, edges, count, erase);
}

/* ---- Queries ---- */

static uint32_t element_of(const oc_connectivity *self, oc_vertex vertex)
{
    return vertex < self->vertex_count ? self->vertices[vertex].element : 0;
}

oc_status oc_connectivity_query(oc_connectivity *connectivity, const oc_pair *pairs, size_t count,
                                bool *answers)
{
    oc_pair *trees;
    OC_TRY(admit(connectivity, pairs, count));
    OC_TRY(OC_ALLOCATE(connectivity->context, &trees, count));
    for (size_t i = 0; i < count; i++)
        trees[i] = (oc_pair){element_of(connectivity, pairs[i].first),
                             element_of(connectivity, pairs[i].second)};
    oc_skip_find(&connectivity->lists, (uint32_t *)trees, 2 * count); /* 0 stays 0 */
    for (size_t i = 0; i < count; i++)
        answers[i] = pairs[i].first == pairs[i].second ||
                     (trees[i].first != 0 && trees[i].first == trees[i].second);
    oc_free(connectivity->context, trees);
    return OC_OK;
}
