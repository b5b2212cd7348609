#include "tests/dynamic/model.h"

#include <math.h>
#include <stdlib.h>

void model_set(struct model *model, uint32_t source, uint32_t target, float weight)
{
    model->weights[source][target] = weight;
    if (!model->directed)
        model->weights[target][source] = weight;
    if (weight != 0)
        model->present[source] = model->present[target] = true;
}

uint32_t model_draw(uint64_t word)
{
    const uint32_t bound = word % 4 == 0 ? 3 : MODEL_VERTICES;
    return (uint32_t)(word / 4 % bound * 257 % MODEL_VERTICES);
}

struct comparison {
    const struct model *model;
    struct oc_graph *graph;
    uint32_t count;
    uint32_t original[MODEL_VERTICES]; /* the model's vertex for each of the graph's */
    uint64_t seed;
    oc_request request;
    uint32_t delivered[MODEL_VERTICES];
    uint32_t wrong;
};

static uint32_t list_of(const struct comparison *self, oc_vertex vertex, oc_direction direction,
                        oc_vertex *neighbors, double *weights)
{
    uint32_t degree = 0;
    for (oc_vertex other = 0; other < self->count; other++) {
        const uint32_t near = self->original[vertex], far = self->original[other];
        neighbors[degree] = other;
        weights[degree] =
            direction == OC_IN ? self->model->weights[far][near] : self->model->weights[near][far];
        degree += weights[degree] != 0;
    }
    return degree;
}

static bool is_wanted(const struct comparison *self, oc_vertex vertex, uint32_t chunk)
{
    return oc_random(self->seed + vertex, chunk) % 3 > 0;
}

static uint32_t next_chunk(void *state, oc_vertex vertex, uint32_t chunk)
{
    while (chunk < 3 && !is_wanted(state, vertex, chunk))
        chunk++;
    return chunk < 3 ? chunk : OC_NO_CHUNK;
}

static oc_status compare_batch(void *state, const oc_batch *batch)
{
    struct comparison *self = state;
    oc_vertex neighbors[MODEL_VERTICES + 1];
    double weights[MODEL_VERTICES + 1];
    const oc_vertex *end = batch->neighbors;
    bool right = batch->edge_count <= OC_BATCH_EDGES && batch->span_count <= OC_BATCH_SPANS;
    OC_FOR_EACH_SPAN (batch, span) {
        uint32_t length = list_of(self, span->vertex, self->request.direction, neighbors, weights);
        length = self->request.limit ? (uint32_t)oc_min(length, self->request.limit) : length;
        const uint32_t first = span->chunk * OC_CHUNK_EDGES;
        right = right && first < length && span->neighbors == end &&
                (span == batch->spans || span[-1].vertex <= span->vertex) &&
                span->count == oc_min(length - first, OC_CHUNK_EDGES) &&
                span->first == (first == 0) && span->last == (first + span->count == length) &&
                !memcmp(span->neighbors, neighbors + first, span->count * sizeof *neighbors);
        for (uint32_t i = 0; right && self->request.weights && i < span->count; i++)
            right = oc_span_weights(batch, span)[i] == weights[first + i];
        end += span->count;
        oc_fetch_add(&self->delivered[span->vertex], 1U << 8 * (span->chunk % 4));
    }
    oc_fetch_add(&self->wrong, !right || end != batch->neighbors + batch->edge_count);
    return OC_OK;
}

/* A byte for each chunk: how often it should have been delivered. */
static uint32_t chunks_due(const struct comparison *self, oc_vertex vertex, uint32_t degree)
{
    if (self->request.limit || degree <= OC_CHUNK_EDGES)
        return degree > 0;
    uint32_t due = 0;
    for (uint32_t chunk = 0; chunk * OC_CHUNK_EDGES < degree; chunk++)
        due |= (uint32_t)(!self->request.next_chunk || is_wanted(self, vertex, chunk)) << 8 * chunk;
    return due;
}

/* One fetch, whose set and request are drawn from `word`. */
static const char *compare_fetch(struct comparison *self, uint64_t word)
{
    static const uint32_t limits[] = {0, 0, 0, 0, 1, 1, 5, OC_CHUNK_EDGES};
    uint64_t bits[MODEL_VERTICES / 64 + 1] = {0};
    oc_vertex members[MODEL_VERTICES], neighbors[MODEL_VERTICES + 1];
    uint32_t degrees[MODEL_VERTICES] = {0}, count = 0;
    double weights[MODEL_VERTICES + 1];
    const unsigned form = word % 3;
    const oc_vertex first = form == 0 && self->count ? (oc_vertex)(word >> 40) % 2 : 0;
    for (oc_vertex vertex = first; vertex < self->count; vertex++)
        if (form == 0 || oc_random(word, vertex) % 3 > 0) {
            members[count++] = vertex;
            bits[vertex / 64] |= (uint64_t)1 << vertex % 64;
        }
    const oc_vertices sets[] = {oc_vertex_range(first, self->count), oc_vertex_list(members, count),
                                oc_vertex_bits(bits, self->count)};
    self->request = (oc_request){.direction = word >> 8 & 1,
                                 .weights = word >> 9 & 1,
                                 .split = word >> 10 & 1,
                                 .limit = limits[word >> 11 & 7],
                                 .next_chunk = word >> 14 & 1 ? next_chunk : NULL,
                                 .visit = compare_batch,
                                 .state = self};
    memset(self->delivered, 0, sizeof self->delivered);
    if (oc_fetch_edges(self->graph->edges, sets[form], &self->request) != OC_OK ||
        oc_fetch_degrees(self->graph->edges, sets[form], self->request.direction, degrees) != OC_OK)
        return oc_context_error(self->graph->context);
    if (self->wrong)
        return "a span";
    for (uint32_t i = 0; i < count; i++) {
        if (degrees[i] != list_of(self, members[i], self->request.direction, neighbors, weights))
            return "a degree";
        self->delivered[members[i]] -= chunks_due(self, members[i], degrees[i]);
    }
    for (oc_vertex vertex = 0; vertex < self->count; vertex++)
        if (self->delivered[vertex])
            return "the chunks delivered";
    return NULL;
}

static const char *compare_ids(struct comparison *self)
{
    struct oc_ids *ids = self->graph->ids;
    uint32_t ranks[MODEL_VERTICES] = {0}, ranked[MODEL_VERTICES] = {0};
    for (uint32_t vertex = 0; vertex < MODEL_VERTICES; vertex++)
        self->count += self->model->present[vertex];
    if (ids->count != self->count || self->graph->edges->shape.vertices != self->count)
        return "the number of vertices";
    if (ids->ops->read(ids, OC_RANK_OF_VERTEX, 0, ids->count, ranks) != OC_OK ||
        ids->ops->read(ids, OC_VERTEX_OF_RANK, 0, ids->count, ranked) != OC_OK)
        return oc_context_error(ids->context);

    struct oc_name id;
    for (uint32_t original = 0, rank = 0; original < MODEL_VERTICES; original++) {
        if (!self->model->present[original])
            continue;
        oc_vertex vertex, found;
        if (oc_id_text(ids, rank, &id) != OC_OK || oc_find_vertex(ids, id.text, &found) != OC_OK ||
            ids->ops->read(ids, OC_VERTEX_OF_RANK, rank, 1, &vertex) != OC_OK)
            return oc_context_error(ids->context);
        /* A name is a letter and then the id, padded so that the order is the same. */
        if (strtoull(id.text + ids->named, NULL, 10) != model_id(original) || vertex != found ||
            vertex != ranked[rank] || ranks[vertex] != rank++)
            return "an id or a rank";
        self->original[vertex] = original;
    }
    return NULL;
}

static const char *compare_shape(const struct comparison *self)
{
    const oc_shape *shape = &self->graph->edges->shape;
    oc_vertex neighbors[MODEL_VERTICES + 1] = {0};
    double weights[MODEL_VERTICES + 1] = {0};
    oc_shape due = {.whole_weights = true, .min_weight = INFINITY, .max_weight = -INFINITY};
    for (oc_vertex vertex = 0; vertex < self->count; vertex++) {
        const uint32_t in = list_of(self, vertex, OC_IN, neighbors, weights);
        const uint32_t out = list_of(self, vertex, OC_OUT, neighbors, weights);
        due.max_degree = (uint32_t)oc_max(due.max_degree, oc_max(in, out));
        due.linked = in + out > 0 ? vertex + 1 : due.linked;
        due.arcs += out;
        for (uint32_t i = 0; i < out; i++) {
            due.self_loops += neighbors[i] == vertex;
            due.min_weight = fmin(due.min_weight, weights[i]);
            due.max_weight = fmax(due.max_weight, weights[i]);
            due.whole_weights &= weights[i] == trunc(weights[i]);
        }
    }
    if (shape->arcs != due.arcs || shape->self_loops != due.self_loops)
        return "the number of edges";
    if (shape->max_degree != due.max_degree || shape->linked < due.linked)
        return "the largest degree, or the vertices with edges";
    if (due.arcs == 0)
        due.min_weight = due.max_weight = 1;
    const bool same = shape->min_weight == due.min_weight && shape->max_weight == due.max_weight;
    return same && shape->whole_weights == due.whole_weights ? NULL : "the range of weights";
}

const char *model_difference(const struct model *model, struct oc_graph *graph, uint64_t seed)
{
    struct comparison self = {.model = model, .graph = graph, .seed = seed};
    const char *difference = compare_ids(&self);
    if (!difference)
        difference = compare_shape(&self);
    for (unsigned fetch = 0; fetch < 4 && !difference; fetch++)
        difference = compare_fetch(&self, oc_random(seed, fetch));
    return difference;
}
