#ifndef OC_ALGORITHMS_SIMILAR_H
#define OC_ALGORITHMS_SIMILAR_H

#include <outcrop.h>

/* Another vertex, and how like it is to a source. */
struct oc_match {
    double score;
    uint32_t rank;
};

static inline bool oc_is_better_match(struct oc_match one, struct oc_match other)
{
    return one.score > other.score || (one.score == other.score && one.rank < other.rank);
}

static inline double oc_jaccard(uint32_t common, uint32_t degree, uint32_t other_degree)
{
    return (double)common / ((double)degree + other_degree - common);
}

/* The vertices whose matches are wanted. */
static inline oc_vertices oc_similar_sources(const oc_run *run)
{
    return oc_given(run, "source") ? oc_some_vertices(run, "source")
                                   : oc_vertex_range(0, oc_run_shape(run)->linked);
}

static inline oc_vertex oc_source_at(oc_vertices sources, uint32_t place)
{
    return sources.sorted ? sources.sorted[place] : place;
}

oc_status oc_similar_check(oc_run *run);
uint64_t oc_similar_check_need(const oc_run *run);

#endif
