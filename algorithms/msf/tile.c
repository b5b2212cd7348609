/* A tile is a run of vertices with all their edges, which go through Kruskal's algorithm.
 *
 * An edge that closes a cycle there is the heaviest of that cycle, and is dropped. A set is sealed
 * until an edge leads from it out of the tile. The next edge of a sealed set is the lightest that
 * leaves it in the whole graph, and is taken. That leaves at most one edge for each vertex that has
 * an edge out of the tile, and one for each lower vertex that those lead to.
 */
#include "tile.h"

/* Nodes are the tile's vertices, counted from the first, and then its lower neighbours. This one
 * stands for all vertices past its end, whose edges are for their own tiles to decide. */
#define BEYOND UINT32_MAX

struct oc_tile {
    const struct oc_msf_slice *slice;
    unsigned worker;
    uint32_t capacity;
    oc_vertex first, end;
    /* Keyed by weight, and as read: from the front those that lead up, and from the back those
     * that lead below the tile. A value is the list's vertex, then the neighbour. */
    oc_keyed *arcs;
    uint32_t rising_count, falling_count;
    oc_keyed *edges; /* the same with nodes, in the order of their ends and then of their weights */
    uint32_t edge_count;
    uint64_t *by_neighbor; /* for a falling arc, its neighbour and then its place */
    oc_vertex *vertices;   /* by node, for the lower neighbours */
    uint32_t *parents;     /* by node */
    bool *sealed;          /* by root */
};

uint64_t oc_tile_bytes(uint32_t capacity)
{
    const uint64_t each = 2 * sizeof(oc_keyed) + sizeof(uint64_t) + 2 * sizeof(uint32_t) + 1;
    return sizeof(struct oc_tile) + each * capacity;
}

oc_status oc_tile_create(oc_run *run, const struct oc_msf_slice *slice, uint32_t capacity,
                         unsigned worker, struct oc_tile **made)
{
    OC_TRY(oc_run_allocate(run, made, 1, oc_tile_bytes(capacity)));
    struct oc_tile *tile = *made;
    *tile = (struct oc_tile){slice, worker, capacity, .arcs = (oc_keyed *)(tile + 1)};
    tile->edges = tile->arcs + capacity;
    tile->by_neighbor = (uint64_t *)(tile->edges + capacity);
    tile->vertices = (oc_vertex *)(tile->by_neighbor + capacity);
    tile->parents = tile->vertices + capacity;
    tile->sealed = (bool *)(tile->parents + capacity);
    return OC_OK;
}

static inline uint64_t pair_of(uint32_t former, uint32_t latter)
{
    return (uint64_t)former << 32 | latter;
}

static inline uint32_t former_of(uint64_t pair)
{
    return (uint32_t)(pair >> 32);
}

static oc_status defer_edge(const struct oc_tile *tile, uint64_t key, oc_vertex u, oc_vertex v)
{
    const struct oc_ordered_edge edge = {key, oc_ends_of(u, v), oc_ends_of(u, v)};
    return oc_sorter_add(tile->slice->edges, tile->worker, &edge, 1);
}

/* ---- Ordering the edges ---- */

/* Lists them by their ends, and returns the number of nodes. */
static uint32_t list_falling_edges(struct oc_tile *tile)
{
    const uint32_t count = tile->falling_count;
    const oc_keyed *last = tile->arcs + tile->capacity - 1;
    uint32_t nodes = tile->end - tile->first;
    for (uint32_t i = 0; i < count; i++)
        tile->by_neighbor[i] = pair_of((oc_vertex)(last - i)->value, i);
    oc_sort_u64(tile->by_neighbor, (uint64_t *)tile->edges, count);
    oc_vertex previous = OC_NO_VERTEX;
    for (uint32_t i = 0; i < count; i++) {
        const oc_keyed arc = *(last - (uint32_t)tile->by_neighbor[i]);
        nodes += (oc_vertex)arc.value != previous;
        tile->vertices[nodes - 1] = previous = (oc_vertex)arc.value;
        tile->edges[i] =
            (oc_keyed){arc.key, pair_of(former_of(arc.value) - tile->first, nodes - 1)};
    }
    tile->edge_count = count;
    return nodes;
}

/* They were read in the order of their ends. Of a vertex's edges beyond the tile, only the lightest
 * matters. */
static void list_rising_edges(struct oc_tile *tile)
{
    const oc_vertex first = tile->first, end = tile->end;
    oc_keyed *next = tile->edges + tile->edge_count;
    for (const oc_keyed *arc = tile->arcs, *stop = arc + tile->rising_count; arc < stop; arc++) {
        const oc_vertex neighbor = (oc_vertex)arc->value;
        const uint64_t nodes =
            pair_of(former_of(arc->value) - first, neighbor < end ? neighbor - first : BEYOND);
        if (next > tile->edges && next[-1].value == nodes)
            next[-1].key = oc_min(next[-1].key, arc->key);
        else
            *next++ = (oc_keyed){arc->key, nodes};
    }
    tile->edge_count = (uint32_t)(next - tile->edges);
}

/* ---- Deciding them ---- */

static oc_status take_edge(const struct oc_tile *tile, uint64_t key, oc_vertex u, oc_vertex v)
{
    const struct oc_msf_slice *slice = tile->slice;
    const oc_vertex one = oc_root_in(slice->parents, slice->first, u);
    const oc_vertex other = oc_root_in(slice->parents, slice->first, v);
    slice->parents[oc_max(one, other) - slice->first] = (oc_vertex)oc_min(one, other);
    return oc_take_edge(&slice->taken, tile->worker, u, v, oc_double_of_key(key));
}

static oc_status keep_edge(const struct oc_tile *tile, oc_keyed edge, bool is_certain)
{
    const oc_vertex u = tile->first + former_of(edge.value);
    const uint32_t node = (uint32_t)edge.value;
    if (node >= tile->end - tile->first)
        return defer_edge(tile, edge.key, u, tile->vertices[node]);
    return (is_certain ? take_edge : defer_edge)(tile, edge.key, u, tile->first + node);
}

static oc_status decide_edges(const struct oc_tile *tile)
{
    uint32_t *parents = tile->parents;
    bool *sealed = tile->sealed;
    for (const oc_keyed *edge = tile->edges, *end = edge + tile->edge_count; edge < end; edge++) {
        const uint32_t one = oc_root_in(parents, 0, former_of(edge->value));
        if ((uint32_t)edge->value == BEYOND) {
            sealed[one] = false;
            continue;
        }
        const uint32_t other = oc_root_in(parents, 0, (uint32_t)edge->value);
        if (one == other)
            continue;
        OC_TRY(keep_edge(tile, *edge, sealed[one] | sealed[other]));
        parents[oc_max(one, other)] = (uint32_t)oc_min(one, other);
        sealed[oc_min(one, other)] = sealed[one] & sealed[other];
    }
    return OC_OK;
}

/* Leaves the tile empty. If the last list was cut short, its vertex cannot count as sealed. */
static oc_status close_tile(struct oc_tile *tile, bool is_cut_short)
{
    const uint32_t nodes = list_falling_edges(tile), whole = tile->end - tile->first - is_cut_short;
    list_rising_edges(tile);
    oc_sort_keyed(tile->edges, tile->arcs, tile->edge_count);
    for (uint32_t node = 0; node < nodes; node++) {
        tile->parents[node] = node;
        tile->sealed[node] = node < whole;
    }
    OC_TRY(decide_edges(tile));
    tile->first = tile->end;
    tile->rising_count = tile->falling_count = 0;
    return OC_OK;
}

/* ---- Reading ---- */

static bool has_room(const struct oc_tile *tile, const oc_span *span)
{
    const uint64_t arcs = (uint64_t)tile->rising_count + tile->falling_count + span->count;
    return arcs + (span->vertex - tile->first) < tile->capacity;
}

/* Writes the arcs that the giant does not rule out, and returns how many. */
static inline uint32_t filter_span(const struct oc_giant *giant, const oc_span *span,
                                   const double *weights, oc_keyed *kept)
{
    const oc_vertex v = span->vertex;
    const struct oc_giant own = *giant;
    uint32_t count = 0;
    for (uint32_t i = 0; i < span->count; i++) {
        const oc_vertex u = span->neighbors[i];
        const oc_keyed arc = {oc_key_of_weight(weights[i]), pair_of(v, u)};
        OC_APPEND_IF(kept, count, arc, !own.ages || !oc_giant_rules_out(&own, u, v, arc.key));
    }
    return count;
}

/* An edge within the tile is taken from the list of its lower end. */
static void add_arcs(struct oc_tile *tile, oc_vertex v, const oc_keyed *arcs, uint32_t count)
{
    const oc_vertex first = tile->first;
    oc_keyed *falling = tile->arcs + tile->capacity - 1;
    uint32_t rising_count = tile->rising_count, falling_count = tile->falling_count;
    for (uint32_t i = 0; i < count; i++) {
        *(falling - falling_count) = tile->arcs[rising_count] = arcs[i];
        falling_count += (oc_vertex)arcs[i].value < first;
        rising_count += (oc_vertex)arcs[i].value > v;
    }
    tile->rising_count = rising_count;
    tile->falling_count = falling_count;
    tile->end = v + 1;
}

/* The rest of a list that was cut short. An edge that its tile also had does no harm, for the
 * second of two alike closes a cycle. */
static oc_status defer_arcs(const struct oc_tile *tile, oc_vertex v, const oc_keyed *arcs,
                            uint32_t count)
{
    for (uint32_t i = 0; i < count && (oc_vertex)arcs[i].value < v; i++)
        OC_TRY(defer_edge(tile, arcs[i].key, v, (oc_vertex)arcs[i].value));
    return OC_OK;
}

static oc_status add_span(struct oc_tile *tile, const oc_span *span, const double *weights)
{
    const oc_vertex v = span->vertex;
    oc_keyed arcs[OC_CHUNK_EDGES];
    const uint32_t count = filter_span(&tile->slice->giant, span, weights, arcs);
    if (v >= tile->first && !has_room(tile, span)) {
        OC_TRY(close_tile(tile, !span->first));
        if (span->first)
            tile->first = v;
    }
    if (v < tile->first)
        return defer_arcs(tile, v, arcs, count);
    add_arcs(tile, v, arcs, count);
    return OC_OK;
}

static oc_status add_batch(void *tile, const oc_batch *batch)
{
    OC_FOR_EACH_SPAN (batch, span)
        OC_TRY(add_span(tile, span, oc_span_weights(batch, span)));
    return OC_OK;
}

oc_status oc_sift_range(struct oc_tile *tile, oc_edges *edges, oc_vertices range)
{
    tile->first = tile->end = range.first;
    OC_TRY(oc_fetch_alone(edges, tile->worker, range,
                          &(oc_request){.weights = true, .visit = add_batch, .state = tile}));
    return close_tile(tile, false);
}
