/* Connected components by decomposition and contraction. */
#ifndef OC_ALGORITHMS_COMMON_CONTRACTION_H
#define OC_ALGORITHMS_COMMON_CONTRACTION_H

#include <outcrop.h>

/* Afterwards `component[v]` is the same member of v's component for all of its vertices. With
 * `write_rows`, the edges of a spanning forest become rows of the answer. It reports `clusters` and
 * `contracted_edges`, the size of the graph that the decomposition left. The need includes the
 * ranks, but not `component`. */
oc_status oc_contract(oc_run *run, bool write_rows, oc_vertex *component);
uint64_t oc_contract_need(const oc_run *run, bool write_rows);

/* The same with room for only so many pairs of clusters, at least 1. */
oc_status oc_contract_in_slots(oc_run *run, bool write_rows, uint64_t slots, oc_vertex *component);

#endif
