#include <math.h>

#include "tests/psam/matrix.h"

static struct matrix matrix;

static uint8_t weight_of(oc_direction direction, oc_vertex source, oc_vertex neighbor)
{
    return direction == OC_OUT ? matrix.weights[source][neighbor]
                               : matrix.weights[neighbor][source];
}

static void draw(uint64_t seed, uint32_t one_in, uint64_t *bits)
{
    memset(bits, 0, MATRIX_ORDER / 8);
    for (oc_vertex v = 0; v < MATRIX_ORDER; v++)
        if (v == 0 || oc_random(seed, v) % one_in == 0)
            oc_set_bit(bits, v);
}

/* A second report of a vertex, or one of nothing, spoils its entry. */
static void note_tallies(void *state, unsigned worker, const oc_vertex *vertices,
                         const uint32_t *tallies, uint32_t count)
{
    uint32_t *noted = state;
    (void)worker;
    for (uint32_t i = 0; i < count; i++)
        noted[vertices[i]] = noted[vertices[i]] || !tallies[i] ? UINT32_MAX : tallies[i];
}

static oc_status count_once(oc_run *run, oc_histogram *histogram, oc_direction direction,
                            const uint64_t *set, const uint64_t *among)
{
    const oc_vertices members = oc_vertex_bits(set, MATRIX_ORDER);
    uint32_t at_neighbors[MATRIX_ORDER] = {0}, at_sources[MATRIX_ORDER];
    memset(at_sources, 0xff, sizeof at_sources);
    OC_TRY(oc_neighbor_count(histogram, oc_run_edges(run), members, direction, among, note_tallies,
                             at_neighbors));
    OC_TRY(oc_source_count(oc_run_edges(run), members, direction, among, at_sources));
    for (oc_vertex v = 0; v < MATRIX_ORDER; v++) {
        uint32_t to_v = 0, from_v = 0;
        for (oc_vertex u = 0; u < MATRIX_ORDER; u++) {
            to_v += weight_of(direction, u, v) && oc_has_bit(set, u);
            from_v += weight_of(direction, v, u) && (!among || oc_has_bit(among, u));
        }
        CHECK(at_neighbors[v] == (!among || oc_has_bit(among, v) ? to_v : 0));
        CHECK(at_sources[v] == (oc_has_bit(set, v) ? from_v : UINT32_MAX));
    }
    return OC_OK;
}

static oc_status count_in_every_form(oc_run *run)
{
    uint64_t set[MATRIX_ORDER / 64], among[MATRIX_ORDER / 64];
    matrix_read(oc_run_edges(run), OC_OUT, &matrix);
    for (oc_histogram_form form = OC_HISTOGRAM_AUTO; form <= OC_HISTOGRAM_DENSE; form++) {
        oc_histogram *histogram;
        OC_TRY(oc_histogram_create(run, form, &histogram));
        for (unsigned round = 0; round < 4; round++) {
            draw(round, round < 2 ? 2 : 200, set);
            draw(round + 10, 3, among);
            OC_TRY(count_once(run, histogram, round % 2 ? OC_IN : OC_OUT, set,
                              round % 3 ? among : NULL));
        }
    }
    return OC_OK;
}

TEST(counts_are_those_of_a_matrix)
{
    matrix_run(context, UNIT_UNDIRECTED, count_in_every_form);
    matrix_run(context, UNIT_DIRECTED, count_in_every_form);
}

static double mix(void *state, oc_vertex source, oc_vertex neighbor, double weight)
{
    (void)state;
    return weight + source - 2.0 * neighbor;
}

static void fold(oc_monoid monoid, double *result, double value)
{
    const double folded[] = {*result + value, fmin(*result, value), fmax(*result, value)};
    *result = folded[monoid];
}

static oc_status reduce_once(oc_run *run, const oc_reduction *reduction, const uint64_t *set)
{
    double got[2][MATRIX_ORDER] = {0}, wanted[2][MATRIX_ORDER] = {0};
    uint64_t hit[MATRIX_ORDER / 64] = {0};
    const oc_vertices members = oc_vertex_bits(set, MATRIX_ORDER);
    oc_subset *reached;
    OC_TRY(oc_subset_create(run, &reached));
    OC_TRY(oc_source_reduce(oc_run_edges(run), members, reduction, got[0]));
    OC_TRY(oc_neighbor_reduce(oc_run_edges(run), members, reduction, got[1], reached));
    for (oc_vertex v = 0; v < MATRIX_ORDER; v++)
        for (oc_vertex u = 0; oc_has_bit(set, v) && u < MATRIX_ORDER; u++) {
            const double weight = weight_of(reduction->direction, v, u);
            if (weight == 0)
                continue;
            const double value = mix(NULL, v, u, reduction->weights ? weight : 1);
            fold(reduction->monoid, &wanted[0][v], value);
            fold(reduction->monoid, &wanted[1][u], value);
            oc_set_bit(hit, u);
        }
    for (oc_vertex v = 0; v < MATRIX_ORDER; v++)
        CHECK(got[0][v] == wanted[0][v] && got[1][v] == wanted[1][v]);
    CHECK(memcmp(hit, oc_subset_bits(reached), sizeof hit) == 0);
    return OC_OK;
}

static oc_status reduce_in_every_monoid(oc_run *run)
{
    uint64_t set[MATRIX_ORDER / 64];
    matrix_read(oc_run_edges(run), OC_OUT, &matrix);
    for (unsigned i = 0; i < 6; i++) {
        const oc_reduction reduction = {
            .monoid = i % 3, .direction = i % 2 ? OC_IN : OC_OUT, .weights = i < 4, .value = mix};
        draw(i, 1 + 20 * i, set);
        OC_TRY(reduce_once(run, &reduction, set));
    }
    return OC_OK;
}

TEST(reductions_are_those_of_a_matrix)
{
    matrix_run(context, UNIT_DIRECTED, reduce_in_every_monoid);
}
