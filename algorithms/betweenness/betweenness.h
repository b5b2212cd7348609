/* The parts of betweenness. */
#ifndef OC_ALGORITHMS_BETWEENNESS_H
#define OC_ALGORITHMS_BETWEENNESS_H

#include <outcrop.h>

/* The scores are the sum of these vertices' dependencies, times the factor. */
struct oc_sources {
    oc_vertices set;
    double factor;
};

/* Those that the arguments name or draw. It counts for oc_sources_bytes in a need. */
oc_status oc_choose_sources(oc_run *run, struct oc_sources *sources);
uint64_t oc_sources_bytes(const oc_run *run);

oc_status oc_betweenness_check(oc_run *run);
uint64_t oc_betweenness_check_need(const oc_run *run);

#endif
