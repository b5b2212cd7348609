/* The built-in vertex programs: the `vcore` entries of the algorithms that have one. */
#ifndef OC_ALGORITHMS_PROGRAMS_H
#define OC_ALGORITHMS_PROGRAMS_H

#include <outcrop/run.h>

oc_status oc_bfs_program(oc_run *run);
oc_status oc_sssp_program(oc_run *run);
oc_status oc_exact_sssp_program(oc_run *run);
oc_status oc_wcc_program(oc_run *run);
oc_status oc_pagerank_program(oc_run *run);
oc_status oc_pagerank_delta_program(oc_run *run);
oc_status oc_cdlp_program(oc_run *run);
oc_status oc_coloring_program(oc_run *run);
oc_status oc_mis_program(oc_run *run);
oc_status oc_kcore_program(oc_run *run);

#endif
