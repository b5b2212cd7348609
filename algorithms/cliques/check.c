/* The checker of cliques: plain backtracking on one thread, with a fetch at every step.
 *
 * The candidates at each depth are a prefix of one permutation of the vertices. A vertex is taken
 * out of the prefix, and those of its neighbours that remain are swapped to the front.
 */
#include <inttypes.h>

#include "cliques.h"

struct search {
    oc_cursor *cursor;
    oc_vertex *order;
    uint32_t *places;
    uint64_t found;
};

uint64_t oc_cliques_check_need(const oc_run *run)
{
    return 12 * (uint64_t)oc_vertex_count(run) + oc_cursor_bytes(run);
}

static void move_to(struct search *search, oc_vertex v, uint32_t place)
{
    const oc_vertex displaced = search->order[place];
    search->order[search->places[displaced] = search->places[v]] = displaced;
    search->order[search->places[v] = place] = v;
}

/* Counts the ways to add `missing` of the first `candidates` vertices to a clique that ends in v.
 */
static oc_status extend(struct search *search, oc_vertex v, uint32_t candidates, uint32_t missing)
{
    uint32_t adjacent = 0;
    const oc_batch *batch;
    OC_TRY(oc_cursor_seek(search->cursor, oc_vertex_range(v, v + 1), &(oc_request){0}));
    do {
        OC_TRY(oc_cursor_next(search->cursor, &batch));
        for (uint32_t i = 0; batch && i < batch->edge_count; i++)
            if (search->places[batch->neighbors[i]] < candidates)
                move_to(search, batch->neighbors[i], adjacent++);
    } while (batch);

    if (missing <= 1)
        search->found += missing ? adjacent : 1;
    for (; missing > 1 && adjacent >= missing; adjacent--)
        OC_TRY(extend(search, search->order[adjacent - 1], adjacent - 1, missing - 1));
    return OC_OK;
}

oc_status oc_cliques_check(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    struct search search = {0};
    oc_edges *edges;
    uint32_t *degrees, candidates = n;
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(OC_NEW(run, &degrees, n));
    OC_TRY(oc_fetch_degrees(edges, oc_vertex_range(0, n), OC_OUT, degrees));
    OC_TRY(oc_run_cursor(run, edges, &search.cursor));
    OC_TRY(OC_NEW(run, &search.order, n));
    OC_TRY(OC_NEW(run, &search.places, n));
    for (oc_vertex v = 0; v < n; v++)
        search.order[v] = search.places[v] = v;

    /* Hubs leave first, so that their long lists are not fetched for each of their neighbours. */
    for (unsigned width = oc_bit_width(n) + 1; width-- > 0;)
        for (oc_vertex v = 0; v < n; v++)
            if (oc_bit_width(degrees[v]) == width) {
                move_to(&search, v, --candidates);
                OC_TRY(extend(&search, v, candidates, (uint32_t)oc_integer(run, "k") - 1));
            }
    if (search.found != oc_reported_count(run, "cliques"))
        return oc_run_fail(run, OC_ERROR_VERIFY, "a plain search finds %" PRIu64 " cliques",
                           search.found);
    return OC_OK;
}
