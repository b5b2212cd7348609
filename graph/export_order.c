/* While the ranks fit into memory, arcs are ranked as they are fetched and sorted once. Otherwise
 * they are sorted by one end and joined with the stream of ranks, and then by the other. */
#include "graph/export_order.h"

#define RANKS_AT_ONCE 16384

struct ordering {
    oc_context *context;
    oc_edges *edges;
    struct oc_ids *ids;
    bool once;
    uint32_t *ranks; /* of all vertices, or of a window of them during a join */
    bool all_ranks;
    struct oc_sorter *sorter;
    uint64_t fetched;
};

static uint64_t pair_of(uint64_t high, uint64_t low, bool ascending)
{
    return ascending ? oc_min(high, low) << 32 | oc_max(high, low) : high << 32 | low;
}

static oc_status add_batch(void *state, const oc_batch *batch)
{
    struct ordering *ordering = state;
    const uint32_t *ranks = ordering->all_ranks ? ordering->ranks : NULL;
    const uint32_t words = oc_arc_words(ordering->edges);
    const bool once = ordering->once;
    uint64_t records[2 * OC_BATCH_EDGES], *next = records;
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex source = span->vertex;
        /* The smaller end is the likelier hub, whose rank is in the processor's cache. */
        for (uint32_t i = 0; i < span->count && !(once && span->neighbors[i] > source); i++) {
            const oc_vertex target = span->neighbors[i];
            next[0] = ranks ? pair_of(ranks[source], ranks[target], once)
                            : pair_of(source, target, false);
            if (words == 2)
                next[1] = oc_get64(oc_span_weights(batch, span) + i);
            next += words;
        }
    }
    OC_TRY(
        oc_sorter_add(ordering->sorter, batch->worker, records, (size_t)(next - records) / words));
    return oc_progress(ordering->context, "ordering",
                       oc_fetch_add(&ordering->fetched, batch->edge_count),
                       ordering->edges->shape.arcs);
}

static oc_status create_sorter(struct ordering *ordering, unsigned workers, uint64_t memory)
{
    const struct oc_sorter_plan plan = {.words = oc_arc_words(ordering->edges),
                                        .key_words = 1,
                                        .workers = workers,
                                        .memory = memory};
    ordering->sorter = NULL;
    return oc_sorter_create(ordering->context, &plan, &ordering->sorter);
}

/* Turns each (vertex, other) of `from` into (other, the vertex's rank). */
static oc_status join_ranks(struct ordering *ordering, struct oc_sorter *from, bool last)
{
    struct oc_ids *ids = ordering->ids;
    const uint32_t words = oc_arc_words(ordering->edges);
    uint64_t first = 0, end = 0, done = 0;
    OC_TRY(oc_sorter_rewind(from));
    for (size_t count = 1; count > 0; done += count) {
        const uint64_t *records;
        OC_TRY(oc_sorter_next(from, &records, &count));
        for (size_t i = 0; i < count; i++, records += words) {
            const uint64_t vertex = records[0] >> 32;
            if (vertex >= end) {
                first = vertex;
                end = oc_min(first + RANKS_AT_ONCE, ids->count);
                OC_TRY(ids->ops->read(ids, OC_RANK_OF_VERTEX, (uint32_t)first,
                                      (uint32_t)(end - first), ordering->ranks));
            }
            const uint64_t record[2] = {pair_of((uint32_t)records[0],
                                                ordering->ranks[vertex - first],
                                                last && ordering->once),
                                        records[words - 1]};
            OC_TRY(oc_sorter_add(ordering->sorter, 0, record, 1));
        }
        OC_TRY(oc_progress(ordering->context, "ordering", done, oc_sorter_count(from)));
    }
    return OC_OK;
}

static oc_status rank_one_end(struct ordering *ordering, uint64_t memory, bool last)
{
    struct oc_sorter *from = ordering->sorter;
    oc_status status = create_sorter(ordering, 1, memory);
    if (status == OC_OK)
        status = join_ranks(ordering, from, last);
    oc_sorter_destroy(from);
    return status;
}

static oc_status order(struct ordering *ordering, uint64_t memory)
{
    struct oc_ids *ids = ordering->ids;
    const uint64_t rank_bytes = ids->count * sizeof *ordering->ranks;
    ordering->all_ranks = rank_bytes <= memory / 2;
    OC_TRY(OC_ALLOCATE(ordering->context, &ordering->ranks,
                       ordering->all_ranks ? ids->count : RANKS_AT_ONCE));
    if (ordering->all_ranks && ids->count > 0)
        OC_TRY(ids->ops->read(ids, OC_RANK_OF_VERTEX, 0, ids->count, ordering->ranks));

    memory = ordering->all_ranks ? memory - rank_bytes : memory / 2;
    OC_TRY(create_sorter(ordering, ordering->context->threads, memory));
    const oc_request request = {.weights = ordering->edges->shape.weighted,
                                .split = true,
                                .visit = add_batch,
                                .state = ordering};
    OC_TRY(oc_fetch_edges(ordering->edges, oc_vertex_range(0, ids->count), &request));
    if (ordering->all_ranks)
        return OC_OK;
    OC_TRY(rank_one_end(ordering, memory, false));
    return rank_one_end(ordering, memory, true);
}

oc_status oc_order_arcs(oc_edges *edges, struct oc_ids *ids, bool once, uint64_t memory,
                        struct oc_sorter **sorter)
{
    struct ordering ordering = {.context = edges->context,
                                .edges = edges,
                                .ids = ids,
                                .once = once && !edges->shape.directed};
    const oc_status status = order(&ordering, memory);
    oc_free(ordering.context, ordering.ranks);
    *sorter = ordering.sorter;
    return status;
}
