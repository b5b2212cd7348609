/* What harmonic and closeness centrality share: balls that grow by a hop in each round. */
#ifndef OC_ALGORITHMS_HARMONIC_H
#define OC_ALGORITHMS_HARMONIC_H

#include <outcrop.h>

enum oc_centrality {
    OC_HARMONIC,
    OC_CLOSENESS
};

extern const oc_parameter oc_ball_parameters[];

oc_status oc_grow_balls(oc_run *run, enum oc_centrality centrality);
oc_need oc_balls_need(const oc_run *run);

oc_status oc_check_balls(oc_run *run, enum oc_centrality centrality);
uint64_t oc_balls_check_need(const oc_run *run);

#endif
