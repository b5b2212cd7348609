/* What a few lists tell of a graph. */
#ifndef OC_ALGORITHMS_COMMON_SAMPLES_H
#define OC_ALGORITHMS_COMMON_SAMPLES_H

#include <outcrop.h>

/* Fills `vertices` with at most `most` of the linked ones, evenly spaced. */
static inline oc_vertices oc_spaced_vertices(const oc_run *run, oc_vertex *vertices, uint32_t most)
{
    const uint64_t linked = oc_run_shape(run)->linked, count = oc_min(linked, most);
    for (uint64_t i = 0; i < count; i++)
        vertices[i] = (oc_vertex)(linked * i / count);
    return oc_vertex_list(vertices, (uint32_t)count);
}

/* The share of the arcs that join two slices of this width, to within a few hundredths. */
oc_status oc_sample_crossing(oc_run *run, uint32_t width, double *share);

/* Whether most arcs stay within a few ten thousand vertices. A small graph has no locality to use.
 */
static inline oc_status oc_sample_locality(oc_run *run, bool *local)
{
    const uint32_t width = oc_slice_width(run, 2ULL * OC_SLICE_GRAIN, 1);
    double crossing = 1;
    if (oc_run_shape(run)->linked > 4ULL * width)
        OC_TRY(oc_sample_crossing(run, width, &crossing));
    *local = crossing < 0.5;
    return OC_OK;
}

#endif
