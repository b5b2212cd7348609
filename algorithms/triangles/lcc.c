/* The local clustering coefficient, as LDBC Graphalytics defines it.
 *
 * A vertex's d neighbours are its in-neighbours and out-neighbours together, and its coefficient is
 * the number of arcs among them over d(d - 1). Each such arc lies on the far side of one of the
 * vertex's triangles, and an undirected edge is two arcs.
 *
 * Work and reads are those of triangles. Memory is O(n) words.
 */
#include "../common/need.h"
#include "triangles.h"

static struct oc_triangle_query query_of(const oc_run *run)
{
    return (struct oc_triangle_query){
        .per_vertex = true, .count_arcs = oc_run_shape(run)->directed, .most_heads = UINT64_MAX};
}

static oc_status find_coefficients(oc_run *run)
{
    const uint32_t linked = oc_run_shape(run)->linked;
    const double arcs_per_credit = oc_run_shape(run)->directed ? 1 : 2;
    union {
        uint64_t credit;
        double coefficient;
    } * values;
    uint32_t *degrees;
    oc_edges *edges;
    OC_TRY(OC_NEW(run, &values, oc_vertex_count(run)));
    OC_TRY(oc_count_in_batches(run, query_of(run),
                               &(struct oc_triangle_counts){.per_vertex = &values->credit}));
    OC_TRY(OC_NEW(run, &degrees, linked));
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(oc_fetch_degrees(edges, oc_vertex_range(0, linked), OC_OUT, degrees));
    OC_PARALLEL_FOR(run)
    for (oc_vertex v = 0; v < linked; v++) {
        const double arcs = arcs_per_credit * (double)values[v].credit, degree = degrees[v];
        values[v].coefficient = degree > 1 ? arcs / (degree * (degree - 1)) : 0;
    }
    return oc_answer_column(run, "coefficient", OC_DOUBLE, values);
}

/* The degrees take the room that the batches leave. */
static oc_need need(const oc_run *run)
{
    return oc_need_with(8 * (uint64_t)oc_vertex_count(run), oc_batches_need(run, query_of(run)));
}

const oc_algorithm oc_lcc = {.size = sizeof(oc_algorithm),
                             .name = "lcc",
                             .summary = "each vertex's local clustering coefficient",
                             .example = "",
                             .need = need,
                             .psam = find_coefficients,
                             .verify = oc_lcc_check,
                             .verify_need = oc_triangles_check_need};
