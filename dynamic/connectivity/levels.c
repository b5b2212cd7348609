#include "dynamic/connectivity/levels.h"

#define LEAST_NUMBERS 256

oc_status oc_numbers_add(oc_context *context, struct oc_numbers *numbers, uint32_t number)
{
    if (numbers->count == numbers->capacity) {
        const size_t capacity = oc_max(2 * numbers->capacity, LEAST_NUMBERS);
        OC_TRY(OC_RESIZE(context, &numbers->items, capacity));
        numbers->capacity = capacity;
    }
    numbers->items[numbers->count++] = number;
    return OC_OK;
}

/* ---- Records ---- */

oc_status oc_levels_new_edge(oc_connectivity *self, oc_pair ends, uint32_t *edge)
{
    *edge = self->freed_edges;
    if (*edge) {
        self->freed_edges = self->edges[*edge].next[0];
    } else {
        OC_TRY(oc_region_grow(&self->edge_region, (self->edges_used + 2) * sizeof *self->edges));
        *edge = (uint32_t)++self->edges_used;
    }
    self->edges[*edge] = (struct oc_level_edge){.ends = {ends.first, ends.second}};
    return OC_OK;
}

void oc_levels_free_edge(oc_connectivity *self, uint32_t edge)
{
    struct oc_level_edge *record = &self->edges[edge];
    for (uint32_t rung = record->in_tree ? record->rung.above : 0, above; rung; rung = above) {
        above = self->rungs[rung].above;
        self->rungs[rung].above = self->freed_rungs;
        self->freed_rungs = rung;
    }
    record->next[0] = self->freed_edges;
    self->freed_edges = edge;
}

static oc_status new_rung(oc_connectivity *self, uint32_t *rung)
{
    if (self->freed_rungs) {
        *rung = self->freed_rungs;
        self->freed_rungs = self->rungs[*rung].above;
    } else {
        OC_TRY(oc_region_grow(&self->rung_region, (self->rungs_used + 2) * sizeof *self->rungs));
        *rung = (uint32_t)++self->rungs_used;
    }
    self->rungs[*rung] = (struct oc_rung){0};
    return OC_OK;
}

/* Moves `*rung` up to `level`, adding the rungs that are missing. */
static oc_status climb(oc_connectivity *self, struct oc_rung **rung, unsigned level)
{
    for (; level > 0; level--) {
        if (!(*rung)->above)
            OC_TRY(new_rung(self, &(*rung)->above));
        *rung = &self->rungs[(*rung)->above];
    }
    return OC_OK;
}

oc_status oc_levels_make_vertex(oc_connectivity *self, oc_vertex vertex, unsigned level,
                                struct oc_rung **rung)
{
    if (vertex >= self->vertex_count) {
        OC_TRY(oc_region_grow(&self->vertex_region, (vertex + 1ULL) * sizeof *self->vertices));
        self->vertex_count = vertex + 1ULL;
    }
    *rung = &self->vertices[vertex];
    OC_TRY(climb(self, rung, level));
    return (*rung)->element ? OC_OK
                            : oc_skip_create(&self->lists, vertex, 1, true, &(*rung)->element);
}

/* ---- Marks ---- */

static oc_status set_mark(oc_connectivity *self, uint32_t element, enum oc_mark mark, bool marked)
{
    self->lists.nodes[element].tally.marks[mark] = marked;
    return oc_numbers_add(self->context, &self->remarked, element);
}

oc_status oc_levels_refresh(oc_connectivity *self)
{
    const size_t count = self->remarked.count;
    oc_pair *changed;
    if (count == 0)
        return OC_OK;
    OC_TRY(OC_ALLOCATE(self->context, &changed, count));
    for (size_t i = 0; i < count; i++)
        changed[i].first = self->remarked.items[i];
    oc_skip_warm(&self->lists, self->remarked.items, count);
    oc_skip_refresh(&self->lists, changed, count);
    oc_free(self->context, changed);
    oc_free(self->context, self->remarked.items);
    self->remarked = (struct oc_numbers){0};
    return OC_OK;
}

/* ---- Non-tree edges ---- */

oc_status oc_levels_list(oc_connectivity *self, uint32_t edge)
{
    struct oc_level_edge *record = &self->edges[edge];
    for (unsigned side = 0; side < 2; side++) {
        struct oc_rung *rung = oc_rung_at(self, &self->vertices[record->ends[side]], record->level);
        const uint32_t next = rung->nontree;
        record->next[side] = next;
        record->previous[side] = 0;
        rung->nontree = 2 * edge + side;
        if (next)
            self->edges[next / 2].previous[next % 2] = rung->nontree;
        else
            OC_TRY(set_mark(self, rung->element, OC_MARK_NONTREE, true));
    }
    return OC_OK;
}

oc_status oc_levels_unlist(oc_connectivity *self, uint32_t edge)
{
    const struct oc_level_edge *record = &self->edges[edge];
    for (unsigned side = 0; side < 2; side++) {
        const uint32_t next = record->next[side], previous = record->previous[side];
        if (next)
            self->edges[next / 2].previous[next % 2] = previous;
        if (previous) {
            self->edges[previous / 2].next[previous % 2] = next;
            continue;
        }
        struct oc_rung *rung = oc_rung_at(self, &self->vertices[record->ends[side]], record->level);
        rung->nontree = next;
        if (!next)
            OC_TRY(set_mark(self, rung->element, OC_MARK_NONTREE, false));
    }
    return OC_OK;
}

/* ---- Tree edges ---- */

void oc_levels_promote(oc_connectivity *self, uint32_t edge)
{
    self->edges[edge].in_tree = true;
    self->edges[edge].rung = (struct oc_rung){0};
}

oc_status oc_levels_raise(oc_connectivity *self, uint32_t edge)
{
    struct oc_level_edge *record = &self->edges[edge];
    const uint32_t arc = oc_rung_at(self, &record->rung, record->level++)->arcs.first;
    return set_mark(self, arc, OC_MARK_TREE, false);
}

static oc_status prepare_link(oc_connectivity *self, unsigned level, uint32_t edge, oc_pair *ends,
                              oc_pair *arcs)
{
    struct oc_level_edge *record = &self->edges[edge];
    struct oc_rung *first, *second, *rung = &record->rung;
    OC_TRY(oc_levels_make_vertex(self, record->ends[0], level, &first));
    OC_TRY(oc_levels_make_vertex(self, record->ends[1], level, &second));
    OC_TRY(climb(self, &rung, level));
    OC_TRY(oc_skip_create(&self->lists, edge, 0, false, &rung->arcs.first));
    OC_TRY(oc_skip_create(&self->lists, edge, 0, false, &rung->arcs.second));
    self->lists.nodes[rung->arcs.first].tally.marks[OC_MARK_TREE] = record->level == level;
    *ends = (oc_pair){first->element, second->element};
    *arcs = rung->arcs;
    return OC_OK;
}

oc_status oc_levels_link(oc_connectivity *self, unsigned level, const struct oc_numbers *edges)
{
    oc_pair *ends;
    if (edges->count == 0)
        return OC_OK;
    OC_TRY(OC_ALLOCATE(self->context, &ends, 2 * edges->count));
    oc_pair *arcs = ends + edges->count;
    oc_status status = OC_OK;
    for (size_t i = 0; i < edges->count && status == OC_OK; i++)
        status = prepare_link(self, level, edges->items[i], &ends[i], &arcs[i]);
    if (status == OC_OK)
        status = oc_tours_link(&self->lists, ends, arcs, edges->count);
    oc_free(self->context, ends);
    return status;
}

oc_status oc_levels_cut(oc_connectivity *self, unsigned level, const struct oc_numbers *edges)
{
    oc_pair *arcs;
    OC_TRY(OC_ALLOCATE(self->context, &arcs, edges->count));
    for (size_t i = 0; i < edges->count; i++)
        arcs[i] = oc_rung_at(self, &self->edges[edges->items[i]].rung, level)->arcs;
    const oc_status status = oc_tours_cut(&self->lists, arcs, edges->count);
    oc_free(self->context, arcs);
    return status;
}
