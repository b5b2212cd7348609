/* The number of triangles, in all and with --per-vertex at each vertex.
 *
 * Both methods direct every edge toward its end of higher degree, and so take O(a m) work on a
 * graph of arboricity a. Batches read the graph in order, once for each batch that memory forces.
 * The filter needs a bit for each edge, and reads lists at random. Where the vertices do not
 * fit, slices.c takes over.
 */
#include "triangles.h"

#include "../common/need.h"

static struct oc_triangle_query query_of(const oc_run *run)
{
    const uint64_t in_paper = 2 * (uint64_t)oc_vertex_count(run);
    return (struct oc_triangle_query){.per_vertex = oc_given(run, "per-vertex"),
                                      .most_heads = oc_given(run, "paper") ? in_paper : UINT64_MAX};
}

static oc_status count_by_method(oc_run *run, struct oc_triangle_counts *counts)
{
    if (oc_chosen(run, "method", "filter"))
        return oc_count_by_filter(run, counts);
    bool are_short = false;
    if (oc_chosen(run, "method", "auto") && !oc_given(run, "paper") && !counts->per_vertex)
        OC_TRY(oc_lists_are_short(run, &are_short));
    if (are_short)
        return oc_count_in_short_lists(run, &counts->total);
    return oc_count_in_batches(run, query_of(run), counts);
}

static oc_status count(oc_run *run)
{
    struct oc_triangle_counts counts = {0};
    if (query_of(run).per_vertex)
        OC_TRY(OC_NEW(run, &counts.per_vertex, oc_vertex_count(run)));
    OC_TRY(count_by_method(run, &counts));
    if (!counts.per_vertex) {
        oc_answer_total(run, "triangles", counts.total);
        return OC_OK;
    }
    oc_report_count(run, "triangles", counts.total);
    return oc_answer_column(run, "triangles", OC_UINT64, counts.per_vertex);
}

static oc_need need(const oc_run *run)
{
    const uint64_t column = query_of(run).per_vertex ? 8 * (uint64_t)oc_vertex_count(run) : 0;
    if (oc_chosen(run, "method", "filter"))
        return (oc_need){column + oc_filter_method_bytes(run), 0};
    return oc_need_with(column, oc_batches_need(run, query_of(run)));
}

static oc_status count_by_slices(oc_run *run)
{
    uint64_t total;
    oc_array *per_vertex;
    OC_TRY(oc_count_by_listing(run, query_of(run), &total, &per_vertex));
    if (!per_vertex) {
        oc_answer_total(run, "triangles", total);
        return OC_OK;
    }
    oc_report_count(run, "triangles", total);
    return oc_answer_array(run, "triangles", OC_UINT64, per_vertex);
}

static oc_need sliced_need(const oc_run *run)
{
    if (oc_chosen(run, "method", "filter") || oc_given(run, "paper"))
        return (oc_need){UINT64_MAX, 0};
    return oc_listing_need(run, query_of(run));
}

static const oc_parameter parameters[] = {
    {"per-vertex", OC_FLAG, .help = "give the count at each vertex"},
    {"method", OC_CHOICE, .fallback = "auto", .choices = "auto|batches|filter",
     .help = "hold lists in batches, or keep a bit for each edge"},
    {"paper", OC_FLAG, .help = "keep batches to 2n words, however much memory there is"},
    {0}};

const oc_algorithm oc_triangles = {.size = sizeof(oc_algorithm),
                                   .name = "triangles",
                                   .summary = "the number of triangles",
                                   .example = "--per-vertex",
                                   .parameters = parameters,
                                   .need = need,
                                   .psam = count,
                                   .verify = oc_triangles_check,
                                   .verify_need = oc_triangles_check_need,
                                   .sliced = count_by_slices,
                                   .sliced_need = sliced_need};
