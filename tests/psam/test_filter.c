#include "tests/psam/matrix.h"

static struct matrix wanted, got;

/* Both tests are symmetric on an undirected graph. The second empties whole chunks and lists. */
static bool is_light(void *limit, oc_vertex from, oc_vertex to, double weight)
{
    (void)from, (void)to;
    return weight <= *(const double *)limit;
}

static bool avoids_the_middle(void *state, oc_vertex from, oc_vertex to, double weight)
{
    (void)state, (void)weight;
    return (from < 5 || from > 900) && (to < 5 || to > 900);
}

static bool descends(void *state, oc_vertex from, oc_vertex to, double weight)
{
    (void)state, (void)weight;
    return to < from;
}

/* Applies a test to the matrix, for the arcs from every `step`th vertex. */
static void thin(const oc_edge_test *test, uint32_t step, bool symmetric)
{
    for (oc_vertex v = 0; v < MATRIX_ORDER; v += step)
        for (oc_vertex u = 0; u < MATRIX_ORDER; u++)
            if (wanted.weights[v][u] && !test->keep(test->state, v, u, wanted.weights[v][u])) {
                wanted.weights[v][u] = 0;
                if (symmetric)
                    wanted.weights[u][v] = 0;
            }
}

static void expect_wanted(oc_filter *filter, oc_filter_kind kind)
{
    for (oc_direction way = OC_OUT; way <= (kind == OC_FILTER_OUT_ONLY ? OC_OUT : OC_IN); way++) {
        matrix_read(oc_filter_view(filter), way, &got);
        CHECK(memcmp(&got, &wanted, sizeof got) == 0);
    }
    uint64_t arcs = 0;
    for (oc_vertex v = 0; v < MATRIX_ORDER; v++) {
        uint32_t degree = 0;
        for (oc_vertex u = 0; u < MATRIX_ORDER; u++)
            degree += wanted.weights[v][u] > 0;
        CHECK(oc_filter_degree(filter, v) == degree);
        arcs += degree;
    }
    CHECK(oc_filter_arcs(filter) == arcs);
}

static oc_status filter_and_pack(oc_run *run, oc_edges *edges, oc_filter_kind kind)
{
    const bool symmetric = kind == OC_FILTER_SYMMETRIC;
    const oc_edge_test light = {is_light, &(double){150}, true};
    const oc_edge_test packing = symmetric ? (oc_edge_test){is_light, &(double){40}, true}
                                           : (oc_edge_test){.keep = descends};
    const oc_edge_test outer = {.keep = avoids_the_middle};
    oc_filter *filter, *second;
    oc_subset *thirds;
    matrix_read(edges, OC_OUT, &wanted);
    OC_TRY(oc_filter_create(run, edges, kind, &filter));
    expect_wanted(filter, kind);

    OC_TRY(oc_filter_edges(filter, &light));
    thin(&light, 1, symmetric);
    expect_wanted(filter, kind);

    OC_TRY(oc_subset_create(run, &thirds));
    for (oc_vertex v = 0; v < oc_vertex_count(run); v += 3)
        oc_subset_add(thirds, v);
    OC_TRY(oc_filter_pack(filter, thirds, &packing));
    thin(&packing, 3, symmetric);

    OC_TRY(oc_filter_create(run, oc_filter_view(filter), kind, &second));
    OC_TRY(oc_filter_edges(second, &outer));
    expect_wanted(filter, kind);
    thin(&outer, 1, symmetric);
    expect_wanted(second, kind);
    return OC_OK;
}

static oc_status try_every_kind(oc_run *run)
{
    oc_edges *simple;
    OC_TRY(oc_run_undirected(run, &simple));
    OC_TRY(filter_and_pack(run, simple, OC_FILTER_SYMMETRIC));
    OC_TRY(filter_and_pack(run, oc_run_edges(run), OC_FILTER_ASYMMETRIC));
    return filter_and_pack(run, oc_run_edges(run), OC_FILTER_OUT_ONLY);
}

TEST(a_filter_holds_what_a_matrix_does)
{
    matrix_run(context, UNIT_UNDIRECTED, try_every_kind);
    matrix_run(context, UNIT_DIRECTED, try_every_kind);
}

static bool is_first_or_last(void *last, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    return from == 0 && (to <= 1 || to == *(const oc_vertex *)last);
}

static oc_status fetch_what_is_left(oc_run *run)
{
    oc_context *context = run->context;
    oc_vertex list[MATRIX_ORDER], head;
    uint32_t degree, count;
    oc_cursor *cursor;
    oc_filter *filter;
    OC_TRY(oc_run_cursor(run, oc_run_edges(run), &cursor));
    OC_TRY(oc_fetch_neighbors(cursor, 0, OC_OUT, list, NULL, MATRIX_ORDER, &degree));
    CHECK(degree > 3 * OC_CHUNK_EDGES);
    oc_vertex last = list[degree - 1];
    OC_TRY(oc_filter_create(run, oc_run_edges(run), OC_FILTER_OUT_ONLY, &filter));
    OC_TRY(oc_filter_edges(filter, &(oc_edge_test){is_first_or_last, &last, false}));

    const uint64_t edges = oc_counted(context, OC_MODEL_EDGES);
    const uint64_t fetches = oc_counted(context, OC_MODEL_FETCHES);
    matrix_read(oc_filter_view(filter), OC_OUT, &got);
    CHECK(oc_counted(context, OC_MODEL_FETCHES) - fetches == 1);
    CHECK(oc_counted(context, OC_MODEL_EDGES) - edges == degree - 2 * OC_CHUNK_EDGES);

    OC_TRY(oc_run_cursor(run, oc_filter_view(filter), &cursor));
    OC_TRY(oc_fetch_neighbors(cursor, 0, OC_OUT, &head, NULL, 1, &count));
    CHECK(count == 1 && head == list[0]);
    OC_TRY(oc_fetch_neighbors(cursor, 0, OC_OUT, list, NULL, 9, &count));
    CHECK(count == oc_filter_degree(filter, 0) && list[count - 1] == last);
    return OC_OK;
}

TEST(empty_chunks_and_lists_are_not_fetched_again)
{
    matrix_run(context, UNIT_UNDIRECTED, fetch_what_is_left);
}

static oc_status ask_the_impossible(oc_run *run)
{
    oc_context *context = run->context;
    oc_filter *filter;
    uint32_t degree;
    CHECK_STATUS(oc_filter_create(run, oc_run_edges(run), OC_FILTER_SYMMETRIC, &filter),
                 OC_ERROR_ARGUMENT);
    OC_TRY(oc_filter_create(run, oc_run_edges(run), OC_FILTER_OUT_ONLY, &filter));
    oc_edges *view = oc_filter_view(filter);
    CHECK_STATUS(oc_fetch_degrees(view, oc_vertex_range(0, 1), OC_IN, &degree), OC_ERROR_ARGUMENT);
    CHECK_STATUS(oc_source_count(view, oc_vertex_range(0, 1), OC_IN, NULL, &degree),
                 OC_ERROR_ARGUMENT);
    CHECK_STATUS(oc_filter_create(run, view, OC_FILTER_ASYMMETRIC, &filter), OC_ERROR_ARGUMENT);
    return OC_OK;
}

TEST(a_filter_refuses_lists_that_it_cannot_have)
{
    matrix_run(context, UNIT_DIRECTED, ask_the_impossible);
}
