#include "tests/psam/matrix.h"

static struct matrix matrix;

static uint32_t degree_among(const bool *left, oc_vertex v)
{
    uint32_t degree = 0;
    for (oc_vertex u = 0; u < MATRIX_ORDER; u++)
        degree += left[u] && matrix.weights[v][u];
    return degree;
}

/* One round on the matrix. Returns the level that it took. */
static uint32_t peel_plainly(bool *left, uint32_t level, uint32_t *degrees)
{
    uint32_t least = UINT32_MAX;
    for (oc_vertex v = 0; v < MATRIX_ORDER; v++)
        if (left[v])
            least = oc_min(least, degrees[v] = degree_among(left, v));
    level = oc_max(level, least);
    for (oc_vertex v = 0; v < MATRIX_ORDER; v++)
        if (left[v] && degrees[v] <= level) {
            left[v] = false;
            degrees[v] = level;
        }
    return level;
}

static void expect_survivors(const oc_survivors *survivors, const bool *left)
{
    uint64_t vertices = 0, arcs = 0;
    for (oc_vertex v = 0; v < MATRIX_ORDER; v++) {
        CHECK(oc_has_bit(survivors->bits, v) == left[v]);
        vertices += left[v];
        arcs += left[v] ? degree_among(left, v) : 0;
    }
    CHECK(survivors->vertices == vertices && survivors->arcs == arcs);
}

/* With `leap`, the level that is asked for jumps up and down by that much. */
static oc_status peel(oc_run *run, oc_edges *edges, bool read_once, uint32_t leap)
{
    uint32_t degrees[MATRIX_ORDER] = {0}, expected[MATRIX_ORDER] = {0}, level = 0;
    bool left[MATRIX_ORDER];
    oc_peeling *peeling;
    OC_TRY(oc_peeling_create(run, edges, read_once, degrees, &peeling));
    for (oc_vertex v = 0; v < MATRIX_ORDER; v++)
        left[v] = degrees[v] > 0;
    for (uint64_t round = 0; oc_peeling_survivors(peeling)->vertices > 0; round++) {
        expect_survivors(oc_peeling_survivors(peeling), left);
        const uint32_t jump = leap ? oc_random(leap, round) % leap : 0;
        level = round % 3 == 2 ? oc_excess(level, jump) : level + jump;
        const uint32_t taken = peel_plainly(left, level, expected);
        CHECK(oc_peel_next(peeling, &level) && level == taken);
        OC_TRY(oc_peel_edges(peeling));
    }
    expect_survivors(oc_peeling_survivors(peeling), left);
    CHECK(!oc_peel_next(peeling, &level) && memcmp(degrees, expected, sizeof degrees) == 0);
    return OC_OK;
}

static oc_status peel_in_every_way(oc_run *run)
{
    oc_edges *edges;
    OC_TRY(oc_run_undirected(run, &edges));
    matrix_read(edges, OC_OUT, &matrix);
    OC_TRY(peel(run, edges, false, 0));
    for (uint32_t leap = 2; leap < 100; leap *= 4) {
        OC_TRY(peel(run, edges, false, leap));
        OC_TRY(peel(run, edges, true, leap));
    }
    return OC_OK;
}

TEST(each_round_is_that_of_a_matrix)
{
    matrix_run(context, UNIT_DIRECTED, peel_in_every_way);
}

static oc_status peel_stored_arcs(oc_run *run)
{
    uint32_t degrees[MATRIX_ORDER];
    oc_peeling *peeling;
    CHECK(oc_peeling_create(run, oc_run_edges(run), false, degrees, &peeling) == OC_ERROR_ARGUMENT);
    return OC_OK;
}

TEST(directed_edges_are_refused)
{
    matrix_run(context, UNIT_DIRECTED, peel_stored_arcs);
}
