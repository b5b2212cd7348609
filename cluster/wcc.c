/* Weakly connected components on the distributed PCSR.
 *
 * Each rank joins the ends of its own arcs in a union-find forest. The forests are then merged in
 * pairs, in log P phases, which leaves the whole graph's at rank 0.
 *
 * One scan, whatever the diameter, and each rank sends one word a vertex.
 */
#include "algorithms/common/labels.h"
#include "algorithms/common/union_find.h"
#include "cluster/phases.h"

#define PARENTS_AT_ONCE (64 * OC_KIB)

/* One rank sends its forest, and the other joins each vertex to its parent there. */
static void merge(const struct oc_phases *phases, int to, int from, oc_vertex *sets,
                  oc_vertex *heard)
{
    for (uint64_t first = 0; first < phases->linked; first += PARENTS_AT_ONCE) {
        const size_t count = oc_min(phases->linked - first, PARENTS_AT_ONCE);
        oc_comm_sendrecv(phases->comm, to, sets + first, count * sizeof *sets, from, heard,
                         count * sizeof *heard);
        for (size_t i = 0; from != OC_NO_RANK && i < count; i++)
            oc_unite(sets, (oc_vertex)(first + i), heard[i]);
    }
}

oc_status oc_phased_wcc(const struct oc_phases *phases)
{
    oc_run *run = phases->run;
    const int self = phases->comm->rank, ranks = phases->comm->size;
    oc_vertex *sets, *heard;
    OC_TRY(OC_NEW(run, &sets, phases->vertices));
    OC_TRY(OC_NEW(run, &heard, PARENTS_AT_ONCE));
    for (oc_vertex v = 0; v < phases->vertices; v++)
        sets[v] = v;
    OC_FOR_EACH_KEY (phases->arcs, key)
        if (sets[oc_key_source(*key)] != sets[oc_key_target(*key)])
            oc_unite(sets, oc_key_source(*key), oc_key_target(*key));
    oc_count_scan(phases);
    OC_TRY(oc_end_round(run, phases->linked, 0));

    for (int distance = 1; distance < ranks; distance *= 2) {
        if (self & distance) {
            merge(phases, self - distance, OC_NO_RANK, sets, heard);
            return OC_OK;
        }
        if (self + distance < ranks)
            merge(phases, OC_NO_RANK, self + distance, sets, heard);
        OC_TRY(oc_end_round(run, phases->linked, phases->linked));
    }
    oc_sets_flatten(run, sets);
    return oc_answer_components(run, sets);
}
