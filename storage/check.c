/* The full check of a stored graph: every checksum, then every structural rule.
 *
 * Rules that relate distant parts (the in-lists mirror the out-lists, the rankings invert each
 * other) are tested by comparing sums of hashes, so the check needs no memory per vertex.
 */
#include <math.h>

#include "storage/codec.h"
#include "storage/graph.h"
#include "storage/stored.h"

#define STEP 1024
#define BLOCKS_STEP OC_MIB

struct tally {
    uint64_t arcs, loops, forward, backward, heads;
    uint32_t max_degree;
    oc_vertex previous;
    uint32_t degree;
    char padding[64];
};

struct check {
    struct oc_store *store;
    struct oc_stored_edges *stored;
    struct oc_ids *ids;
    struct tally *tallies; /* by worker */
};

#define REQUIRE(check, condition, what)                    \
    do {                                                   \
        if (!(condition))                                  \
            return oc_store_damaged((check)->store, what); \
    } while (0)

static oc_status check_blocks(void *state, uint64_t task, unsigned worker)
{
    struct oc_store *store = state;
    const uint64_t offset = oc_max(task * BLOCKS_STEP, OC_BLOCK_BYTES);
    const uint64_t size = oc_min((task + 1) * BLOCKS_STEP, store->image.size) - offset;
    uint8_t *blocks;
    (void)worker;
    OC_TRY(oc_progress(store->context, "checking blocks", offset, store->image.size));
    OC_TRY(OC_ALLOCATE(store->context, &blocks, size));
    const oc_status status = oc_store_read(store, offset, size, blocks);
    oc_free(store->context, blocks);
    return status;
}

/* ---- Edges ---- */

static uint64_t hash_arc(oc_vertex from, oc_vertex to, double weight)
{
    return oc_hash(oc_hash((uint64_t)from << 32 | to) + oc_get64(&weight));
}

static oc_status check_weight(const struct check *check, double weight)
{
    const oc_shape *shape = &check->stored->edges.shape;
    REQUIRE(check, weight >= shape->min_weight && weight <= shape->max_weight,
            "a weight is outside the stated range");
    REQUIRE(check, !shape->whole_weights || weight == floor(weight), "a weight is not whole");
    return OC_OK;
}

static oc_status tally_lists(void *state, const oc_batch *batch)
{
    const struct check *check = state;
    struct tally *tally = &check->tallies[batch->worker];
    OC_FOR_EACH_SPAN (batch, span) {
        const double *weights = oc_span_weights(batch, span);
        if (span->first) {
            tally->degree = 0;
            tally->heads += hash_arc(span->vertex, span->neighbors[0], 0);
        }
        for (uint32_t i = 0; i < span->count; i++) {
            const oc_vertex neighbor = span->neighbors[i];
            REQUIRE(check, tally->degree++ == 0 || neighbor > tally->previous,
                    "a list is out of order");
            OC_TRY(check_weight(check, weights[i]));
            tally->previous = neighbor;
            tally->loops += neighbor == span->vertex;
            tally->forward += hash_arc(span->vertex, neighbor, weights[i]);
            tally->backward += hash_arc(neighbor, span->vertex, weights[i]);
        }
        tally->max_degree = (uint32_t)oc_max(tally->max_degree, tally->degree);
    }
    tally->arcs += batch->edge_count;
    return OC_OK;
}

static oc_status cancel_heads(void *state, const oc_batch *batch)
{
    const struct check *check = state;
    OC_FOR_EACH_SPAN (batch, span)
        check->tallies[batch->worker].heads -= hash_arc(span->vertex, span->neighbors[0], 0);
    return OC_OK;
}

struct walk {
    const struct check *check;
    const struct oc_index *index;
    struct oc_totals before;
};

/* Each directory entry must lie where decoding the chunk before it ends. */
static oc_status check_directory(const struct walk *walk, oc_vertex vertex,
                                 const struct oc_list *list)
{
    const struct check *check = walk->check;
    const enum oc_isa isa = check->store->context->isa;
    oc_decoder *const decoders[] = {oc_decoder_for(isa, OC_PACKED), oc_decoder_for(isa, OC_TAGGED)};
    uint8_t bytes[5 * OC_CHUNK_EDGES + OC_CODEC_SLACK] = {0};
    oc_vertex neighbors[OC_CHUNK_EDGES + OC_GROUP_GAPS];
    uint32_t start = 0, end;
    for (uint32_t chunk = 0; chunk < oc_chunk_count(list->degree); chunk++, start = end) {
        const uint16_t count =
            (uint16_t)oc_min(list->degree - chunk * OC_CHUNK_EDGES, OC_CHUNK_EDGES);
        OC_TRY(oc_index_chunk_start(walk->index, list, chunk + 1, &end));
        REQUIRE(check, end > start && end - start <= oc_chunk_bound(count),
                "a list's directory is out of order");
        OC_TRY(oc_store_read(check->store, list->offset + start, end - start, bytes));
        const struct oc_coded coded = {bytes, vertex, (uint16_t)(end - start), count};
        REQUIRE(check,
                oc_decode_chunk(decoders, walk->index->coding, chunk == 0, coded,
                                walk->index->linked, neighbors) == bytes + coded.size,
                "a list's directory misplaces a chunk");
    }
    return OC_OK;
}

static oc_status check_list(void *state, oc_vertex vertex, const struct oc_list *list)
{
    struct walk *walk = state;
    const struct oc_index *index = walk->index;
    const uint32_t spacing = index->layout->milestone_vertices;
    REQUIRE(walk->check,
            list->first_arc == walk->before.arcs &&
                list->offset == index->lists.offset + walk->before.bytes,
            "a list does not start where the one before it ends");
    REQUIRE(walk->check,
            vertex % spacing > 0 || index->milestones[vertex / spacing].arcs == list->first_arc,
            "a milestone disagrees with the index");
    walk->before.arcs += list->degree;
    walk->before.bytes += list->size;
    return list->degree > OC_CHUNK_EDGES ? check_directory(walk, vertex, list) : OC_OK;
}

static oc_status check_index(const struct check *check, const struct oc_index *index)
{
    struct walk walk = {check, index, {0, 0}};
    OC_TRY(oc_index_visit(index, check_list, &walk));
    REQUIRE(check, walk.before.arcs == index->arcs && walk.before.bytes == index->lists.size,
            "its index does not add up to its lists");
    return OC_OK;
}

static oc_status check_direction(struct check *check, oc_direction direction, struct tally *sum)
{
    oc_edges *edges = &check->stored->edges;
    const unsigned threads = edges->context->threads;
    const oc_vertices all = oc_vertex_range(0, edges->shape.vertices);
    OC_TRY(oc_progress(edges->context, "checking lists", direction, 1 + edges->shape.directed));
    OC_TRY(check_index(check, &check->stored->indexes[direction]));

    memset(check->tallies, 0, threads * sizeof *check->tallies);
    oc_request request = {
        .direction = direction, .weights = true, .visit = tally_lists, .state = check};
    OC_TRY(oc_fetch_edges(edges, all, &request));
    request =
        (oc_request){.direction = direction, .limit = 1, .visit = cancel_heads, .state = check};
    OC_TRY(oc_fetch_edges(edges, all, &request));

    *sum = (struct tally){0};
    for (const struct tally *tally = check->tallies; tally < check->tallies + threads; tally++) {
        sum->arcs += tally->arcs;
        sum->loops += tally->loops;
        sum->forward += tally->forward;
        sum->backward += tally->backward;
        sum->heads += tally->heads;
        sum->max_degree = (uint32_t)oc_max(sum->max_degree, tally->max_degree);
    }
    REQUIRE(check,
            sum->arcs == edges->shape.arcs && sum->loops == edges->shape.self_loops &&
                sum->max_degree == check->store->header.max_degree[direction],
            "its header miscounts its edges");
    REQUIRE(check, sum->heads == 0, "a head is not its list's first neighbour");
    return OC_OK;
}

static oc_status check_edges(struct check *check)
{
    struct tally out, in;
    OC_TRY(check_direction(check, OC_OUT, &out));
    in = out;
    if (check->stored->edges.shape.directed)
        OC_TRY(check_direction(check, OC_IN, &in));
    REQUIRE(check, out.forward == in.backward, "an edge is not in the lists of both its ends");
    return OC_OK;
}

/* ---- Ids ---- */

static oc_status check_rankings(const struct check *check)
{
    struct oc_ids *ids = check->ids;
    uint32_t ranks[8 * STEP], ranked[8 * STEP];
    uint64_t balance = 0;
    for (uint64_t first = 0; first < ids->count; first += OC_LENGTH(ranks)) {
        const uint32_t count = (uint32_t)oc_min(OC_LENGTH(ranks), ids->count - first);
        OC_TRY(ids->ops->read(ids, OC_RANK_OF_VERTEX, (uint32_t)first, count, ranks));
        OC_TRY(ids->ops->read(ids, OC_VERTEX_OF_RANK, (uint32_t)first, count, ranked));
        for (uint32_t i = 0; i < count; i++)
            balance += hash_arc((uint32_t)first + i, ranks[i], 0) -
                       hash_arc(ranked[i], (uint32_t)first + i, 0);
    }
    REQUIRE(check, balance == 0, "its two rankings do not invert each other");
    return OC_OK;
}

static oc_status check_numbers(const struct check *check)
{
    struct oc_ids *ids = check->ids;
    uint32_t ranks[STEP + 1];
    uint64_t numbers[STEP + 1];
    for (uint64_t first = 0; first + 1 < ids->count; first += STEP) {
        const uint32_t count = (uint32_t)oc_min(STEP + 1, ids->count - first);
        for (uint32_t i = 0; i < count; i++)
            ranks[i] = (uint32_t)first + i;
        OC_TRY(ids->ops->numbers(ids, ranks, count, numbers));
        for (uint32_t i = 1; i < count; i++)
            REQUIRE(check, numbers[i - 1] < numbers[i], "its ids are out of order");
    }
    return OC_OK;
}

static oc_status check_names(const struct check *check)
{
    struct oc_name names[2];
    for (uint32_t rank = 0; rank < check->ids->count; rank++) {
        struct oc_name *name = &names[rank % 2];
        OC_TRY(check->ids->ops->name(check->ids, rank, name));
        REQUIRE(check,
                rank == 0 || oc_name_order(&names[1 - rank % 2], name->text, name->length) < 0,
                "its names are out of order");
    }
    return OC_OK;
}

/* What is not stored is not read through, so a small file is quick whatever count it declares. */
static oc_status check_ids(const struct check *check)
{
    const struct oc_header *header = &check->store->header;
    if (header->sections[OC_SECTION_RANKS].size > 0 || header->sections[OC_SECTION_RANKED].size > 0)
        OC_TRY(check_rankings(check));
    if (header->id_kind != OC_IDS_CONSECUTIVE)
        return check->ids->named ? check_names(check) : check_numbers(check);
    REQUIRE(check, oc_excess(header->vertices, 1) <= UINT64_MAX - header->first_id,
            "its ids are out of order");
    return OC_OK;
}

static oc_status check_all(struct check *check)
{
    struct oc_store *store = check->store;
    const struct oc_section *last = &store->header.sections[OC_SECTION_CHECKSUMS];
    REQUIRE(check, last->offset + last->size == store->device.size, "it has bytes after its end");
    OC_TRY(oc_parallel(store->context, oc_divide_up(store->image.size, BLOCKS_STEP), check_blocks,
                       store));
    OC_TRY(OC_ALLOCATE(store->context, &check->tallies, store->context->threads));
    OC_TRY(check_edges(check));
    OC_TRY(oc_stored_ids_open(store, &check->ids));
    return check_ids(check);
}

oc_status oc_graph_check_store(struct oc_graph *graph)
{
    if (!graph->store)
        return OC_OK;
    struct check check = {graph->store, oc_stored_edges_under(graph->edges), NULL, NULL};
    oc_context *context = graph->context;
    const uint64_t spare = oc_available(context) + oc_graph_cached_bytes(graph);
    const unsigned threads = oc_limit_threads(context, spare / 2 / oc_stored_cursor_bytes(context));
    const uint64_t cursors = context->threads * oc_stored_cursor_bytes(context);
    /* The file itself is in question, so neither the cache nor a placement may answer for it. */
    bool *without_tier = &graph->store->device.tier.distrusted;
    const bool was_without = *without_tier;
    *without_tier = true;
    oc_store_allow(graph->store, 0);
    oc_status status = oc_graph_prepare(graph, cursors, false);
    if (status == OC_OK)
        status = check_all(&check);
    if (check.ids)
        check.ids->ops->destroy(check.ids);
    oc_free(graph->context, check.tallies);
    oc_graph_rest(graph);
    *without_tier = was_without;
    oc_restore_threads(context, threads);
    return status;
}
