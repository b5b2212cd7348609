/* While the ranks fit into memory, arcs are ranked as they are fetched and sorted once. Otherwise
 * they are sorted by one end and joined with the stream of ranks, and then by the other. */
#include "graph/export_order.h"

#include "base/parallel.h"
#include "output/id_reader.h"

#define RANKS_PER_READ 32768
#define JOINED_AT_ONCE 1024

struct ordering {
    oc_context *context;
    oc_edges *edges;
    struct oc_ids *ids;
    const struct oc_arc_filter *filter;
    bool once;
    uint32_t *ranks; /* of all vertices, or NULL */
    bool last_join;
    struct oc_lanes *lanes;
    uint64_t fetched;
};

static uint64_t pair_of(uint64_t high, uint64_t low, bool ascending)
{
    return ascending ? oc_min(high, low) << 32 | oc_max(high, low) : high << 32 | low;
}

static oc_status add_batch(void *state, const oc_batch *batch)
{
    struct ordering *ordering = state;
    const uint32_t *ranks = ordering->ranks;
    const uint32_t words = oc_arc_words(ordering->edges);
    const struct oc_arc_filter *filter = ordering->filter;
    const bool once = ordering->once;
    uint64_t records[2 * OC_BATCH_EDGES], *next = records;
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex source = span->vertex;
        /* The smaller end is the likelier hub, whose rank is in the processor's cache. */
        for (uint32_t i = 0; i < span->count && !(once && span->neighbors[i] > source); i++) {
            const oc_vertex target = span->neighbors[i];
            if (filter &&
                !(oc_keeps_vertex(filter, source) && oc_keeps_vertex(filter, target) &&
                  oc_keeps_weight(filter, words == 2 ? oc_span_weights(batch, span)[i] : 1)))
                continue;
            next[0] = ranks ? pair_of(ranks[source], ranks[target], once)
                            : pair_of(source, target, false);
            if (words == 2)
                next[1] = oc_get64(oc_span_weights(batch, span) + i);
            next += words;
        }
    }
    OC_TRY(oc_lanes_add(ordering->lanes, batch->worker, records, (size_t)(next - records) / words));
    return oc_progress(ordering->context, "ordering",
                       oc_fetch_add(&ordering->fetched, batch->edge_count),
                       ordering->edges->shape.arcs);
}

static oc_status create_lanes(struct ordering *ordering, uint64_t memory)
{
    return oc_lanes_create(ordering->context, oc_arc_words(ordering->edges), 1, memory,
                           &ordering->lanes);
}

/* Turns each (vertex, other) into (other, the vertex's rank). */
static oc_status join_ranks(void *state, const uint64_t *records, size_t count, unsigned worker)
{
    const struct ordering *ordering = state;
    const size_t words = oc_arc_words(ordering->edges);
    const uint64_t last = records[(count - 1) * words] >> 32;
    struct oc_rank_window window = {0};
    uint64_t joined[2 * JOINED_AT_ONCE];
    for (size_t step; count > 0; count -= step, records += step * words) {
        step = oc_min(count, JOINED_AT_ONCE);
        memcpy(joined, records, step * words * sizeof *joined);
        for (uint64_t *pair = joined; pair < joined + step * words; pair += words) {
            uint64_t rank;
            OC_TRY(
                oc_ascending_rank(ordering->ids, &window, (oc_vertex)(*pair >> 32), last, &rank));
            *pair = pair_of((uint32_t)*pair, rank, ordering->last_join && ordering->once);
        }
        OC_TRY(oc_lanes_add(ordering->lanes, worker, joined, step));
    }
    return OC_OK;
}

static oc_status rank_one_end(struct ordering *ordering, uint64_t memory, bool last)
{
    struct oc_lanes *from = ordering->lanes;
    oc_status status = create_lanes(ordering, memory);
    ordering->last_join = last;
    if (status == OC_OK)
        status = oc_lanes_each(from, "ordering", join_ranks, ordering);
    oc_lanes_destroy(from);
    return status;
}

static oc_status read_ranks(void *state, uint64_t task, unsigned worker)
{
    const struct ordering *ordering = state;
    struct oc_ids *ids = ordering->ids;
    const uint32_t first = (uint32_t)(task * RANKS_PER_READ);
    (void)worker;
    return ids->ops->read(ids, OC_RANK_OF_VERTEX, first,
                          (uint32_t)oc_min(ids->count - first, RANKS_PER_READ),
                          ordering->ranks + first);
}

static oc_status fetch_arcs(struct ordering *ordering, uint64_t memory)
{
    const oc_request request = {.weights = ordering->edges->shape.weighted,
                                .split = true,
                                .visit = add_batch,
                                .state = ordering};
    OC_TRY(create_lanes(ordering, memory));
    OC_TRY(oc_fetch_edges(ordering->edges, oc_vertex_range(0, ordering->ids->count), &request));
    for (oc_edges *edges = ordering->edges; edges; edges = edges->under)
        oc_edges_rest(edges); /* frees the cursors */
    return OC_OK;
}

static oc_status order(struct ordering *ordering, uint64_t memory, uint64_t kept)
{
    const uint32_t vertices = ordering->ids->count;
    const uint64_t rank_bytes = vertices * sizeof *ordering->ranks;
    if (rank_bytes > memory / 4 * 3) {
        OC_TRY(fetch_arcs(ordering, memory / 2));
        OC_TRY(rank_one_end(ordering, memory / 2, false));
        return rank_one_end(ordering, oc_min(memory / 2, kept), true);
    }
    OC_TRY(OC_ALLOCATE(ordering->context, &ordering->ranks, vertices));
    OC_TRY(oc_parallel(ordering->context, oc_divide_up(vertices, RANKS_PER_READ), read_ranks,
                       ordering));
    return fetch_arcs(ordering, oc_min(memory - rank_bytes, kept));
}

oc_status oc_order_arcs(oc_edges *edges, struct oc_ids *ids, const struct oc_arc_filter *filter,
                        bool once, uint64_t memory, uint64_t kept, struct oc_lanes **lanes)
{
    struct ordering ordering = {.context = edges->context,
                                .edges = edges,
                                .ids = ids,
                                .filter = filter,
                                .once = once && !edges->shape.directed};
    const oc_status status = order(&ordering, memory, kept);
    oc_free(ordering.context, ordering.ranks);
    *lanes = ordering.lanes;
    return status;
}
