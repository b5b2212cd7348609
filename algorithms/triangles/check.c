/* The checkers of triangles and lcc count the edges among each vertex's neighbours, unoriented.
 *
 * They take the vertices a range at a time, and list for every vertex its neighbours in the range.
 * An edge then lies among the neighbours of whatever is on the lists of both its ends.
 */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "../common/need.h"
#include "triangles.h"

struct check {
    oc_run *run;
    oc_cursor *cursor; /* on the simple undirected graph */
    uint32_t *degrees;
    uint32_t *starts; /* v's list runs from starts[v] to starts[v + 1] */
    oc_vertex *lists;
    uint64_t *inner; /* the edges, or the arcs, among each vertex's neighbours */
    bool directed;
};

static oc_need lists_need(const oc_run *run)
{
    const uint64_t all = oc_min(oc_both_ways_arcs(run), UINT32_MAX);
    return (oc_need){4 * oc_min(all, 2 * (uint64_t)oc_run_shape(run)->linked), 4 * all};
}

uint64_t oc_triangles_check_need(const oc_run *run)
{
    return 16 * ((uint64_t)oc_vertex_count(run) + 1) + lists_need(run).least + oc_cursor_bytes(run);
}

/* Steps `counters[u]` for each edge from the range to u, and with `lists` notes the edge there. */
static oc_status spread(oc_cursor *cursor, oc_vertices range, uint32_t *counters, oc_vertex *lists)
{
    OC_TRY(oc_cursor_seek(cursor, range, &(oc_request){0}));
    for (;;) {
        const oc_batch *batch;
        OC_TRY(oc_cursor_next(cursor, &batch));
        if (!batch)
            return OC_OK;
        OC_FOR_EACH_SPAN (batch, span)
            for (uint32_t i = 0; i < span->count; i++) {
                const uint32_t place = counters[span->neighbors[i]]++;
                if (lists)
                    lists[place] = span->vertex;
            }
    }
}

static oc_status list_range(struct check *check, oc_vertices range)
{
    const size_t n = oc_vertex_count(check->run);
    memset(check->starts, 0, (n + 2) * sizeof *check->starts);
    OC_TRY(spread(check->cursor, range, check->starts + 2, NULL));
    for (size_t v = 2; v < n + 2; v++)
        check->starts[v] += check->starts[v - 1];
    return spread(check->cursor, range, check->starts + 1, check->lists);
}

static void credit_common(const struct check *check, oc_vertex a, oc_vertex b)
{
    const uint32_t *starts = check->starts;
    const bool a_is_shorter = starts[a + 1] - starts[a] < starts[b + 1] - starts[b];
    const oc_vertex few = a_is_shorter ? a : b, many = a_is_shorter ? b : a;
    uint32_t low = starts[many];
    for (uint32_t i = starts[few]; i < starts[few + 1]; i++) {
        const oc_vertex wanted = check->lists[i];
        for (uint32_t left = starts[many + 1] - low; left > 1; left -= left / 2)
            low += check->lists[low + left / 2] <= wanted ? left / 2 : 0;
        if (check->lists[low] == wanted)
            oc_fetch_add(&check->inner[wanted], 1);
    }
}

static oc_status credit_edges(void *state, const oc_batch *batch)
{
    const struct check *check = state;
    OC_FOR_EACH_SPAN (batch, span)
        for (const oc_vertex *u = span->neighbors; u < span->neighbors + span->count; u++)
            if (check->directed ? *u != span->vertex : *u < span->vertex)
                credit_common(check, span->vertex, *u);
    return OC_OK;
}

static oc_status count_inner(oc_run *run, bool directed, struct check *check)
{
    const uint32_t n = oc_vertex_count(run);
    oc_edges *simple;
    *check = (struct check){.run = run, .directed = directed};
    OC_TRY(oc_run_undirected(run, &simple));
    OC_TRY(OC_NEW(run, &check->degrees, n));
    OC_TRY(oc_fetch_degrees(simple, oc_vertex_range(0, n), OC_OUT, check->degrees));
    OC_TRY(OC_NEW(run, &check->starts, (uint64_t)n + 2));
    OC_TRY(OC_NEW(run, &check->inner, n));
    const uint64_t cursor = oc_cursor_bytes(run);
    const uint64_t capacity =
        (oc_buffer_bytes(run, oc_need_with(cursor, lists_need(run))) - cursor) / sizeof(oc_vertex);
    OC_TRY(OC_NEW(run, &check->lists, capacity));
    OC_TRY(oc_run_cursor(run, simple, &check->cursor));

    for (oc_vertex first = 0, end = 0; first < n; first = end) {
        for (uint64_t held = 0; end < n && held + check->degrees[end] <= capacity; end++)
            held += check->degrees[end];
        OC_TRY(list_range(check, oc_vertex_range(first, end)));
        OC_TRY(oc_fetch_edges(directed ? oc_run_edges(run) : simple, oc_vertex_range(0, n),
                              &(oc_request){.split = true, .visit = credit_edges, .state = check}));
    }
    return OC_OK;
}

oc_status oc_triangles_check(oc_run *run)
{
    struct check check;
    const uint64_t *answer = NULL;
    uint64_t corners = 0;
    if (oc_given(run, "per-vertex"))
        OC_TRY(oc_answered_column(run, 0, &answer));
    OC_TRY(count_inner(run, false, &check));
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++) {
        if (answer && answer[v] != check.inner[v])
            return oc_run_fail(run, OC_ERROR_VERIFY, "%s is in %" PRIu64 " triangles",
                               oc_vertex_name(run, v), check.inner[v]);
        corners += check.inner[v];
    }
    if (corners / 3 != oc_reported_count(run, "triangles"))
        return oc_run_fail(run, OC_ERROR_VERIFY, "there are %" PRIu64 " triangles", corners / 3);
    return OC_OK;
}

oc_status oc_lcc_check(oc_run *run)
{
    struct check check;
    const double *answer;
    OC_TRY(oc_answered_column(run, 0, &answer));
    OC_TRY(count_inner(run, oc_run_shape(run)->directed, &check));
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++) {
        const double degree = check.degrees[v], pairs = degree * (degree - 1) / 2;
        const double wanted =
            check.inner[v] ? (double)check.inner[v] / (check.directed ? 2 * pairs : pairs) : 0;
        if (!(fabs(answer[v] - wanted) <= 1e-12 * wanted))
            return oc_run_fail(run, OC_ERROR_VERIFY, "the coefficient of %s is %g",
                               oc_vertex_name(run, v), wanted);
    }
    return OC_OK;
}
