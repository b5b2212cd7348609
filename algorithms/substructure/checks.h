/* The checkers of the substructure algorithms. They share no logic with what they check. */
#ifndef OC_ALGORITHMS_SUBSTRUCTURE_CHECKS_H
#define OC_ALGORITHMS_SUBSTRUCTURE_CHECKS_H

#include <outcrop/run.h>

/* In core_checks.c */
oc_status oc_check_kcore(oc_run *run);
oc_status oc_check_densest(oc_run *run);
uint64_t oc_core_check_need(const oc_run *run);

/* In triangle_checks.c */
oc_status oc_check_triangles(oc_run *run);
oc_status oc_check_lcc(oc_run *run);
uint64_t oc_triangle_check_need(const oc_run *run);

/* In clique_check.c */
oc_status oc_check_cliques(oc_run *run);
uint64_t oc_clique_check_need(const oc_run *run);

#endif
