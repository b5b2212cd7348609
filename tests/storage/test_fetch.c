/* FETCHEDGES against the edges that were imported, for every form of request and of caching. */
#include <stdlib.h>

#include "base/parallel.h"
#include "storage/stored.h"
#include "tests/support/graphs.h"
#include "tests/support/unit.h"

#define VERTICES 90000
#define HUB_EDGES 80000
#define EDGES 260000

struct arc {
    oc_vertex from, to;
    double weight;
};

/* What one direction of a source should hold. */
struct lists {
    struct arc *arcs;
    size_t count;
    size_t *starts;
};

struct fixture {
    struct oc_graph *graph;
    struct lists out, in, undirected;
};

static int arc_order(const void *left, const void *right)
{
    const struct arc *a = left, *b = right;
    if (a->from != b->from)
        return a->from < b->from ? -1 : 1;
    if (a->to != b->to)
        return a->to < b->to ? -1 : 1;
    return (a->weight > b->weight) - (a->weight < b->weight);
}

static void index_lists(struct lists *lists)
{
    size_t kept = 0;
    qsort(lists->arcs, lists->count, sizeof *lists->arcs, arc_order);
    lists->starts = calloc(VERTICES + 1, sizeof *lists->starts);
    CHECK(lists->starts);
    for (size_t i = 0; i < lists->count; i++) {
        const struct arc arc = lists->arcs[i];
        if (kept > 0 && lists->arcs[kept - 1].from == arc.from &&
            lists->arcs[kept - 1].to == arc.to)
            continue;
        lists->arcs[kept++] = arc;
        lists->starts[arc.from + 1]++;
    }
    for (size_t v = 0; v < VERTICES; v++)
        lists->starts[v + 1] += lists->starts[v];
}

/* Skewed and directed, with loops, opposite arcs, isolated vertices, and a hub whose weights
 * outgrow a window. A local one is mostly runs, and is stored by id, tagged and without heads. */
static struct unit_edge draw_edge(uint32_t i, bool local)
{
    const double weight = 1 + (double)(oc_random(1, i) % 1000) / 10;
    const uint32_t source = (uint32_t)(oc_random(2, i) % (1 + (1U << i % 17)));
    const uint32_t target = (uint32_t)(oc_random(3, i) % (i % 3 ? HUB_EDGES : 300));
    if (local && i >= HUB_EDGES && i % 8 > 0)
        return (struct unit_edge){source % HUB_EDGES, source % HUB_EDGES + target % 4, weight};
    return i < HUB_EDGES ? (struct unit_edge){5, i, weight}
                         : (struct unit_edge){source, target, weight};
}

static struct fixture make_fixture(oc_context *context, bool local)
{
    struct unit_edge *edges = malloc(EDGES * sizeof *edges);
    oc_vertex *vertex = malloc(VERTICES * sizeof *vertex);
    struct fixture made = {.out.arcs = malloc(EDGES * sizeof(struct arc)),
                           .in.arcs = malloc(EDGES * sizeof(struct arc)),
                           .undirected.arcs = malloc(2 * sizeof(struct arc) * EDGES)};
    CHECK(edges && vertex && made.out.arcs && made.in.arcs && made.undirected.arcs);
    for (uint32_t i = 0; i < EDGES; i++)
        edges[i] = draw_edge(i, local);
    made.graph = unit_graph(context, VERTICES, edges, EDGES,
                            UNIT_DIRECTED | UNIT_WEIGHTED | (local ? UNIT_BY_ID : UNIT_HUBS_FIRST));
    const struct oc_header *header = made.graph->header;
    CHECK(!local || (header->coding[OC_OUT] == OC_TAGGED && header->coding[OC_IN] == OC_TAGGED));
    CHECK((header->sections[OC_SECTION_HEADS].size == 0) == local);
    CHECK_OK(made.graph->ids->ops->read(made.graph->ids, OC_VERTEX_OF_RANK, 0, VERTICES, vertex));
    for (uint32_t i = 0; i < EDGES; i++) {
        const oc_vertex u = vertex[edges[i].source], v = vertex[edges[i].target];
        const struct arc forward = {u, v, edges[i].weight}, backward = {v, u, edges[i].weight};
        made.out.arcs[made.out.count++] = forward;
        made.in.arcs[made.in.count++] = backward;
        if (u != v) {
            made.undirected.arcs[made.undirected.count++] = forward;
            made.undirected.arcs[made.undirected.count++] = backward;
        }
    }
    index_lists(&made.out);
    index_lists(&made.in);
    index_lists(&made.undirected);
    free(edges);
    free(vertex);
    return made;
}

static void free_fixture(struct fixture *fixture)
{
    const struct lists *all[] = {&fixture->out, &fixture->in, &fixture->undirected};
    for (size_t i = 0; i < OC_LENGTH(all); i++) {
        free(all[i]->arcs);
        free(all[i]->starts);
    }
    oc_graph_destroy(fixture->graph);
}

struct comparison {
    const struct lists *lists;
    oc_request request;
    uint64_t delivered, wrong;
};

static uint32_t wanted_length(const struct comparison *comparison, oc_vertex v)
{
    const size_t degree = comparison->lists->starts[v + 1] - comparison->lists->starts[v];
    return (uint32_t)(comparison->request.limit ? oc_min(degree, comparison->request.limit)
                                                : degree);
}

static oc_status compare_batch(void *state, const oc_batch *batch)
{
    struct comparison *comparison = state;
    const oc_vertex *next = batch->neighbors;
    uint64_t wrong = 0;
    OC_FOR_EACH_SPAN (batch, span) {
        const uint32_t length = wanted_length(comparison, span->vertex);
        const uint32_t before = span->chunk * OC_CHUNK_EDGES;
        const struct arc *arcs =
            comparison->lists->arcs + comparison->lists->starts[span->vertex] + before;
        wrong += span->neighbors != next || before >= length || span->first != (before == 0) ||
                 span->count != oc_min(length - before, OC_CHUNK_EDGES) ||
                 span->last != (before + span->count == length);
        for (uint32_t i = 0; i < span->count && !wrong; i++)
            wrong +=
                span->neighbors[i] != arcs[i].to ||
                (comparison->request.weights && oc_span_weights(batch, span)[i] != arcs[i].weight);
        next += span->count;
    }
    oc_fetch_add(&comparison->wrong, wrong + (next != batch->neighbors + batch->edge_count));
    oc_fetch_add(&comparison->delivered, batch->edge_count);
    return OC_OK;
}

/* Wants chunks 1, 4, 7 and so on, up to 100. */
static uint32_t every_third_chunk(void *state, oc_vertex vertex, uint32_t chunk)
{
    (void)state;
    (void)vertex;
    return chunk > 100 ? OC_NO_CHUNK : (chunk + 1) / 3 * 3 + 1;
}

static uint64_t edges_to_expect(const struct comparison *comparison, oc_vertex v)
{
    const uint64_t length = wanted_length(comparison, v);
    uint64_t expected = 0;
    if (!comparison->request.next_chunk || length <= OC_CHUNK_EDGES)
        return length;
    for (uint64_t chunk = 1; chunk <= 100; chunk += 3)
        expected += oc_min(oc_excess(length, chunk * OC_CHUNK_EDGES), OC_CHUNK_EDGES);
    return expected;
}

static void compare_fetch(oc_edges *edges, const struct lists *lists, oc_vertices set,
                          oc_request request)
{
    static uint32_t degrees[VERTICES];
    oc_context *context = edges->context;
    struct comparison comparison = {lists, request, 0, 0};
    uint64_t expected = 0, wrong_degrees = 0;
    comparison.request.visit = compare_batch;
    comparison.request.state = &comparison;
    CHECK_OK(oc_fetch_edges(edges, set, &comparison.request));
    CHECK_OK(oc_fetch_degrees(edges, set, request.direction, degrees));
    for (uint32_t i = set.first, member = 0; i < set.end; i++) {
        const oc_vertex v = set.sorted ? set.sorted[i] : i;
        if (set.bits && !(set.bits[v / 64] >> v % 64 & 1))
            continue;
        expected += edges_to_expect(&comparison, v);
        wrong_degrees += degrees[member++] != lists->starts[v + 1] - lists->starts[v];
    }
    CHECK(comparison.wrong == 0 && comparison.delivered == expected && wrong_degrees == 0);
}

static void compare_requests(oc_edges *edges, const struct lists *lists, oc_direction direction)
{
    static uint64_t bits[VERTICES / 64 + 1];
    static oc_vertex sorted[VERTICES];
    const oc_request requests[] = {{.weights = true},
                                   {.split = true, .weights = true},
                                   {.limit = 1},
                                   {.limit = 3},
                                   {.limit = 20, .weights = true},
                                   {.next_chunk = every_third_chunk, .weights = true}};
    uint32_t count = 0;
    for (size_t i = 0; i < OC_LENGTH(bits); i++)
        bits[i] = oc_random(4, i) | (i == 0);
    for (oc_vertex v = 0; v < VERTICES; v += 1 + v / 4)
        sorted[count++] = v;
    for (size_t i = 0; i < OC_LENGTH(requests); i++) {
        oc_request request = requests[i];
        request.direction = direction;
        compare_fetch(edges, lists, oc_vertex_list(sorted, count), request);
        compare_fetch(edges, lists, oc_vertex_bits(bits, VERTICES), request);
        compare_fetch(edges, lists, oc_vertex_range(i % 2, VERTICES), request);
    }
}

static void compare_graph(oc_context *context, bool local, uint64_t cache, bool hold_index)
{
    struct fixture fixture = make_fixture(context, local);
    oc_edges *view;
    CHECK_OK(oc_graph_prepare(fixture.graph, oc_excess(oc_available(context), cache), hold_index));
    CHECK_OK(oc_undirected_view(fixture.graph->edges, &view));
    compare_requests(fixture.graph->edges, &fixture.out, OC_OUT);
    compare_requests(fixture.graph->edges, &fixture.in, OC_IN);
    compare_requests(view, &fixture.undirected, OC_OUT);
    oc_edges_destroy(view);
    CHECK_OK(oc_graph_check_store(fixture.graph));
    free_fixture(&fixture);
}

static void compare_with_cache(oc_context *context, uint64_t cache, bool hold_index)
{
    compare_graph(context, false, cache, hold_index);
    compare_graph(context, true, cache, hold_index);
}

TEST(a_cached_graph_delivers_the_imported_edges)
{
    compare_with_cache(context, 100 * OC_MIB, true);
}

TEST(so_does_one_with_a_paged_index_and_no_cache)
{
    compare_with_cache(context, 0, false);
}

TEST(so_does_a_partly_cached_one_through_small_windows_and_pread)
{
    context->settings.storage = OC_STORAGE_PREAD;
    context->settings.memory = 24 * OC_MIB; /* windows are sized from this */
    compare_with_cache(context, 3 * OC_MIB, false);
}

TEST(so_does_one_that_is_read_without_vector_code)
{
    context->isa = OC_ISA_SCALAR;
    compare_with_cache(context, 0, true);
}

TEST(so_does_a_partly_cached_mapping)
{
    context->settings.storage = OC_STORAGE_MMAP;
    compare_with_cache(context, 3 * OC_MIB, false);
}

TEST(the_members_of_a_bitmap_are_taken_alike_with_any_instructions)
{
    for (uint64_t seed = 0; seed < 500; seed++) {
        uint64_t bits[20];
        for (uint64_t i = 0; i < OC_LENGTH(bits); i++) {
            const uint64_t random = oc_random(seed, i),
                           choices[] = {0, UINT64_MAX, random,
                                        random & oc_hash(random) & oc_hash(~random)};
            bits[i] = choices[oc_hash(random + 1) % OC_LENGTH(choices)];
        }
        oc_vertices plain = {NULL, bits, seed % 130, 1280 - seed % 77}, best = plain;
        const uint32_t capacity = 1 + (uint32_t)(seed % 200);
        for (uint32_t count = 1; count > 0;) {
            oc_vertex wanted[201] = {0}, got[201] = {0};
            count = oc_vertices_take(&plain, wanted, capacity);
            CHECK(oc_vertex_taker_for(context->isa)(&best, got, capacity) == count);
            CHECK(memcmp(wanted, got, sizeof got) == 0);
        }
    }
}

TEST(exactly_the_empty_lists_are_dropped_from_a_bitmap)
{
    enum {
        MOST = 1 << 12
    };
    for (int is_plain = 0; is_plain < 2; is_plain++) {
        context->isa = is_plain ? OC_ISA_SCALAR : context->isa;
        struct oc_graph *graph = unit_graph_of_spec(context, "kronecker:12", UNIT_DIRECTED);
        const uint32_t linked = graph->edges->shape.linked;
        uint32_t degrees[MOST], empty = 0;
        uint64_t bits[MOST / 64];
        memset(bits, 0xff, sizeof bits);
        CHECK_OK(oc_graph_prepare(graph, 0, true));
        CHECK_OK(oc_fetch_degrees(graph->edges, oc_vertex_range(0, linked), OC_IN, degrees));
        oc_drop_empty_lists(graph->edges, OC_IN, bits);
        for (oc_vertex v = 0; v < linked; empty += degrees[v++] == 0)
            CHECK((bits[v / 64] >> v % 64 & 1) == (degrees[v] > 0));
        CHECK(empty > 100);
        oc_graph_destroy(graph);
    }
}

static oc_status ignore_batch(void *state, const oc_batch *batch)
{
    (void)state;
    (void)batch;
    return OC_OK;
}

/* How much a fetch adds to a counter. */
static uint64_t cost_of(struct oc_graph *graph, oc_vertices set, enum oc_counter counter)
{
    oc_context *context = graph->context;
    const uint64_t before = oc_counted(context, counter);
    CHECK_OK(oc_fetch_edges(graph->edges, set, &(oc_request){.visit = ignore_batch}));
    return oc_counted(context, counter) - before;
}

static struct oc_graph *graph_with_cache(oc_context *context, uint64_t cache)
{
    struct oc_graph *graph = unit_graph_of_spec(context, "uniform:17", UNIT_UNDIRECTED);
    CHECK_OK(oc_graph_prepare(graph, UINT64_MAX / 2, true));
    CHECK_OK(oc_graph_prepare(graph, oc_available(context) - cache, false));
    return graph;
}

TEST(a_repeated_scan_keeps_a_fixed_part_and_counts_the_same_model)
{
    struct oc_graph *graph = graph_with_cache(context, 5 * OC_MIB);
    const oc_vertices all = oc_vertex_range(0, 1 << 17);
    const uint64_t lists = graph->header->sections[OC_SECTION_LISTS].size;
    const uint64_t cold = cost_of(graph, all, OC_MODEL_BLOCKS);
    CHECK(cold >= lists / OC_BLOCK_BYTES && cold <= lists / OC_BLOCK_BYTES + 32);
    CHECK(cost_of(graph, all, OC_MODEL_BLOCKS) == cold);
    CHECK(cost_of(graph, all, OC_MODEL_EDGES) == graph->header->arcs);
    CHECK(cost_of(graph, all, OC_MODEL_FETCHES) == 1 << 17);
    const uint64_t read = cost_of(graph, all, OC_SSD_READ_BYTES);
    CHECK(read > 0 && read < lists - 2 * OC_MIB);
    CHECK(cost_of(graph, all, OC_SSD_REQUESTS) < read / (64 * OC_KIB));
    oc_graph_destroy(graph);
}

TEST(small_reads_that_return_to_a_block_find_it_cached)
{
    struct oc_graph *graph = graph_with_cache(context, OC_MIB);
    CHECK(cost_of(graph, oc_vertex_range(70000, 70001), OC_SSD_REQUESTS) == 1);
    CHECK(cost_of(graph, oc_vertex_range(70000, 70001), OC_SSD_REQUESTS) == 0);
    oc_graph_destroy(graph);
}

struct lone_fetches {
    oc_edges *edges;
    uint64_t arcs[64];
};

static oc_status count_by_worker(void *state, const oc_batch *batch)
{
    ((struct lone_fetches *)state)->arcs[batch->worker] += batch->edge_count;
    return OC_OK;
}

static oc_status fetch_own_range(void *state, uint64_t task, unsigned worker)
{
    return oc_fetch_alone(((struct lone_fetches *)state)->edges, worker,
                          oc_vertex_range(task << 12, (task + 1) << 12),
                          &(oc_request){.visit = count_by_worker, .state = state});
}

TEST(workers_fetch_sets_of_their_own_and_then_leave_the_cache_free)
{
    struct oc_graph *graph = graph_with_cache(context, 64 * OC_MIB);
    struct lone_fetches fetches = {.edges = graph->edges};
    uint64_t arcs = 0;
    uint8_t *bytes;
    CHECK_OK(oc_parallel(context, 32, fetch_own_range, &fetches));
    for (size_t worker = 0; worker < OC_LENGTH(fetches.arcs); worker++)
        arcs += fetches.arcs[worker];
    CHECK(arcs == graph->edges->shape.arcs);
    CHECK_OK(OC_ALLOCATE(context, &bytes, oc_available(context) + 3 * OC_MIB));
    oc_free(context, bytes);
    CHECK(fetch_own_range(&fetches, 0, context->settings.threads) == OC_ERROR_ARGUMENT);
    oc_graph_destroy(graph);
}

TEST(a_cursor_holds_the_cache_only_until_it_runs_dry)
{
    struct oc_graph *graph = graph_with_cache(context, 64 * OC_MIB);
    const oc_batch *batch;
    oc_cursor *cursor;
    uint8_t *bytes;
    CHECK_OK(oc_cursor_open(graph->edges, &cursor));
    CHECK_OK(oc_cursor_seek(cursor, oc_vertex_range(0, 1 << 17), &(oc_request){0}));
    for (uint64_t arcs = 0; arcs < graph->edges->shape.arcs; arcs += batch->edge_count)
        CHECK_OK(oc_cursor_next(cursor, &batch));
    const uint64_t more_than_is_free = oc_available(context) + 3 * OC_MIB;
    CHECK_STATUS(OC_ALLOCATE(context, &bytes, more_than_is_free), OC_ERROR_MEMORY);
    CHECK_OK(oc_cursor_next(cursor, &batch));
    CHECK(!batch);
    CHECK_OK(OC_ALLOCATE(context, &bytes, more_than_is_free));
    oc_free(context, bytes);
    oc_cursor_close(cursor);
    oc_graph_destroy(graph);
}

TEST(the_cache_gives_way_to_an_allocation)
{
    struct oc_graph *graph = graph_with_cache(context, 64 * OC_MIB);
    const oc_vertices all = oc_vertex_range(0, 1 << 17);
    uint8_t *bytes;
    CHECK_OK(oc_graph_preload(graph));
    CHECK(cost_of(graph, all, OC_SSD_READ_BYTES) == 0);
    CHECK_OK(OC_ALLOCATE(context, &bytes, oc_available(context) + 3 * OC_MIB));
    oc_free(context, bytes);
    CHECK(cost_of(graph, all, OC_SSD_READ_BYTES) > 0);
    oc_graph_destroy(graph);
}

TEST(a_scan_of_very_short_lists_reads_them_in_long_requests)
{
    context->settings.memory = 32 * OC_MIB; /* windows are sized from this */
    struct oc_graph *graph = unit_graph_of_spec(context, "path:2000000", UNIT_UNDIRECTED);
    const uint64_t bytes = graph->file_bytes;
    CHECK(bytes < 6 * 2000000ULL);
    CHECK_OK(oc_graph_prepare(graph, UINT64_MAX / 2, false));
    CHECK(cost_of(graph, oc_vertex_range(0, 2000000), OC_SSD_REQUESTS) < bytes / (32 * OC_KIB));
    oc_graph_destroy(graph);
}
