/* Sums of a value over each vertex's neighbours: a sparse matrix times a vector. */
#include <outcrop/psam.h>

#include "psam/sum_kernels.h"
#include "storage/source.h"

oc_status oc_sum_neighbors(oc_edges *edges, oc_direction direction, bool weighted, oc_type type,
                           const void *values, void *sums)
{
    oc_context *context = edges->context;
    if (direction == OC_BOTH || (type != OC_FLOAT && type != OC_DOUBLE))
        return oc_fail(context, OC_ERROR_ARGUMENT,
                       "oc_sum_neighbors takes one direction, and floats or doubles");
    struct oc_summing summing = {values, sums, NULL};
    oc_request request = {.direction = direction,
                          .weights = weighted,
                          .visit = oc_sum_kernel_for(context->isa, type),
                          .state = &summing};
    if (!weighted)
        oc_expect_scans(edges, direction);
    OC_TRY(OC_ALLOCATE(context, &summing.carries, context->threads));
    const oc_status status =
        oc_fetch_edges(edges, oc_vertex_range(0, edges->shape.vertices), &request);
    oc_free(context, summing.carries);
    return status;
}
