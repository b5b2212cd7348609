/* Weakly connected components: each vertex gets the smallest id in its component.
 *
 * By default, union-find with sampling: a few edges of each vertex form most of the largest
 * component, whose lists are then never read. The other method decomposes the graph into clusters
 * of low diameter and contracts them (Shun, Dhulipala and Blelloch, 2014).
 *
 * Work O(m log n) at worst by union-find, O(m) expected by decomposition. Memory O(n) words.
 */
#include "algorithms/connectivity/labels.h"
#include "algorithms/connectivity/ldd.h"
#include "algorithms/connectivity/linking.h"
#include "algorithms/connectivity/wcc_check.h"
#include "algorithms/programs/programs.h"
#include "algorithms/table.h"

static bool by_ldd(const oc_run *run)
{
    return oc_chosen(run, "method", "ldd") || oc_given(run, "paper");
}

static oc_status find_components(oc_run *run)
{
    oc_vertex *sets;
    OC_TRY(OC_NEW(run, &sets, oc_vertex_count(run)));
    if (by_ldd(run)) {
        OC_TRY(oc_components_by_ldd(run, sets));
    } else {
        oc_sets_reset(run, sets);
        OC_TRY(oc_link_edges(run, &(struct oc_linking){.sets = sets}));
        oc_sets_flatten(run, sets);
    }
    return oc_answer_components(run, sets);
}

static oc_need need(const oc_run *run)
{
    const uint64_t joining = by_ldd(run) ? oc_components_by_ldd_need(run) : oc_bits_bytes(run);
    return (oc_need){4 * (uint64_t)oc_vertex_count(run) + joining + oc_answer_components_need(run),
                     0};
}

static const oc_parameter parameters[] = {
    {"method", OC_CHOICE, .fallback = "union-find", .choices = "union-find|ldd",
     .help = "sampled union-find, or decomposition and contraction"},
    {"paper", OC_FLAG, .help = "the form in the ROSE paper: the same as --method ldd"},
    {0}};

const oc_algorithm oc_wcc = {.size = sizeof(oc_algorithm),
                             .name = "wcc",
                             .summary = "weakly connected components",
                             .parameters = parameters,
                             .need = need,
                             .psam = find_components,
                             .vcore = oc_wcc_program,
                             .verify = oc_wcc_verify,
                             .verify_need = oc_wcc_verify_need};
