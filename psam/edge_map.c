/* The direction-optimising edge map (Beamer, Asanovic and Patterson, 2012).
 *
 * A push fetches the frontier's lists and updates their neighbours. A pull fetches the lists of
 * the vertices that are still open and looks for neighbours in the frontier. Either way, output
 * passes through one buffer the size of a batch, as in Sage's chunked edge map, so memory does not
 * grow with the frontier's edges.
 */
#include "psam/subset.h"
#include "storage/source.h"

/* A pull starts by asking every vertex if it is open, which costs about a push of n / 8 edges. */
#define VERTICES_PER_PUSHED_ARC 8

/* A pull wins once the open vertices have under this many times the frontier's edges. It is much
 * cheaper when it can stop at the first hit, and first neighbours cost no list; 15 is Beamer's
 * figure for that. */
#define PULL_RATIO 2
#define PULL_RATIO_FIRST_WINS 15

struct mapping {
    oc_edges *edges;
    oc_subset *frontier;
    const oc_edge_operator *step;
    void *state;
    unsigned flags;
    uint32_t listed; /* how much of the next subset's list a push has filled */
};

static oc_direction direction_of(unsigned flags, bool pulling)
{
    if (flags & OC_EITHER_WAY)
        return OC_BOTH;
    return pulling == !(flags & OC_BACKWARD) ? OC_IN : OC_OUT;
}

/* In a small round, threads would fight over the few cache lines of the bitmap that it touches. So
 * they list what they reach, while the list lasts, and one thread sets the bits afterwards. */
static oc_status push_batch(void *state, const oc_batch *batch)
{
    struct mapping *map = state;
    oc_subset *next = map->frontier->next;
    oc_vertex reached[OC_BATCH_EDGES];
    const uint32_t count = map->step->push(map->state, batch, reached);
    for (uint32_t at; (at = oc_load(&map->listed)) + count <= next->sorted_capacity;)
        if (oc_replace(&map->listed, at, at + count)) {
            memcpy(next->sorted + at, reached, count * sizeof *reached);
            return OC_OK;
        }
    oc_subset_add_all(next, reached, count);
    return OC_OK;
}

static oc_status pull_batch(void *state, const oc_batch *batch)
{
    const struct mapping *map = state;
    oc_vertex reached[OC_BATCH_SPANS];
    oc_subset_add_all(map->frontier->next, reached,
                      map->step->pull(map->state, batch, map->frontier->bits, reached));
    return OC_OK;
}

static uint32_t while_open(void *state, oc_vertex vertex, uint32_t chunk)
{
    const struct mapping *map = state;
    return map->step->is_open(map->state, vertex) ? chunk : OC_NO_CHUNK;
}

static oc_vertices open_vertices(const struct mapping *map)
{
    return oc_vertex_bits(map->frontier->open, map->edges->shape.linked);
}

static oc_status find_open_vertices(const struct mapping *map)
{
    oc_subset *frontier = map->frontier;
    const uint64_t linked = map->edges->shape.linked, words = oc_divide_up(linked, 64);
    if (!frontier->open)
        OC_TRY(OC_NEW(frontier->run, &frontier->open, frontier->words));
    OC_PARALLEL_FOR(frontier->run, if (words > 256))
    for (uint64_t word = 0; word < words; word++)
        frontier->open[word] = map->step->open_bits(map->state, (oc_vertex)(word * 64),
                                                    (unsigned)oc_min(64, linked - word * 64));
    return OC_OK;
}

static bool tries_first_neighbors(const struct mapping *map)
{
    return (map->flags & OC_FIRST_WINS) && !(map->flags & OC_WEIGHTED) && oc_has_heads(map->edges);
}

static oc_status pull(struct mapping *map)
{
    oc_request request = {.direction = direction_of(map->flags, true),
                          .weights = map->flags & OC_WEIGHTED,
                          .next_chunk = while_open,
                          .visit = pull_batch,
                          .state = map};
    oc_drop_empty_lists(map->edges, request.direction, map->frontier->open);
    /* With hubs first, a first neighbour is its list's best bet. Trying it reads no list. */
    if (tries_first_neighbors(map)) {
        const oc_subset *frontier = map->frontier;
        request.limit = 1;
        OC_TRY(oc_fetch_edges(map->edges, open_vertices(map), &request));
        for (uint32_t word = 0; word < frontier->words; word++)
            frontier->open[word] &= ~frontier->next->bits[word];
        request.limit = 0;
    }
    return oc_fetch_edges(map->edges, open_vertices(map), &request);
}

static oc_status push(struct mapping *map, oc_vertices members)
{
    const oc_request request = {.direction = direction_of(map->flags, false),
                                .weights = map->flags & OC_WEIGHTED,
                                .split = true,
                                .visit = push_batch,
                                .state = map};
    OC_TRY(oc_fetch_edges(map->edges, members, &request));
    oc_subset_add_alone(map->frontier->next, map->frontier->next->sorted, map->listed);
    return OC_OK;
}

static oc_status should_pull(const struct mapping *map, uint64_t pushed_arcs, bool *answer)
{
    *answer = false;
    if ((map->flags & OC_PUSH_ONLY) ||
        pushed_arcs <= map->edges->shape.linked / VERTICES_PER_PUSHED_ARC)
        return OC_OK;
    OC_TRY(find_open_vertices(map));
    const uint64_t ratio = tries_first_neighbors(map) ? PULL_RATIO_FIRST_WINS : PULL_RATIO;
    *answer = oc_estimate_arcs(map->edges, open_vertices(map), direction_of(map->flags, true)) <
              ratio * pushed_arcs;
    return OC_OK;
}

oc_status oc_edge_map(oc_edges *edges, oc_subset *frontier, const oc_edge_operator *step,
                      void *state, unsigned flags)
{
    struct mapping map = {edges, frontier, step, state, flags | step->flags, 0};
    if (!frontier->next)
        OC_TRY(oc_subset_create(frontier->run, &frontier->next));

    const oc_vertices members = oc_subset_members(frontier);
    const uint32_t active = oc_subset_size(frontier);
    const uint64_t arcs = oc_estimate_arcs(edges, members, direction_of(map.flags, false));
    bool pulling;
    OC_TRY(should_pull(&map, arcs, &pulling));
    OC_TRY(pulling ? pull(&map) : push(&map, members));

    oc_subset_clear(frontier);
    oc_subset_swap(frontier, frontier->next);
    return oc_end_round(frontier->run, active, 0);
}
