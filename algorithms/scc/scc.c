/* Strongly connected components: each vertex gets the smallest id in its component.
 *
 * A search forward from a hub, and then backward within what it reached, finds the giant component.
 * Where the graph has locality, the shortcuts of shortcuts.c do that and more. Trimming then peels
 * the vertices that have no edge in, or none out, among the rest. What remains is split by colours;
 * see colors.c. With --paper, the random searches of searches.c do all of it.
 *
 * Work O(m log^2 n) expected, and O(m log n) with --paper; memory O(n) words.
 */
#include "scc.h"

#include <string.h>

#include "../common/labels.h"
#include "../common/linking.h"
#include "../common/samples.h"
#include "../common/union_find.h"
#include "open.h"

struct scc {
    oc_run *run;
    uint32_t linked;
    oc_vertex *component; /* OC_NO_VERTEX while it is not known */
    oc_subset *open, *frontier;

    uint8_t *passed; /* how many of the pivot's two searches have reached a vertex */
    uint8_t pass;

    uint8_t *degree[2]; /* among the open vertices, by direction; it stays at UINT8_MAX */
    oc_subset *trimmed;
};

oc_status oc_best_pivot(oc_edges *edges, oc_vertices candidates, oc_vertex *pivot)
{
    uint32_t out[OC_PIVOT_CANDIDATES], in[OC_PIVOT_CANDIDATES], best = 0;
    OC_TRY(oc_fetch_degrees(edges, candidates, OC_OUT, out));
    OC_TRY(oc_fetch_degrees(edges, candidates, OC_IN, in));
    for (uint32_t i = 1; i < candidates.end; i++)
        if (oc_min(out[i], in[i]) > oc_min(out[best], in[best]))
            best = i;
    *pivot = candidates.sorted[best];
    return OC_OK;
}

static oc_status choose_pivot(const struct scc *scc, oc_vertex *pivot)
{
    oc_vertex candidates[OC_PIVOT_CANDIDATES] = {0};
    return oc_best_pivot(oc_run_edges(scc->run),
                         oc_spaced_vertices(scc->run, candidates, OC_PIVOT_CANDIDATES), pivot);
}

static bool awaits_pass(const struct scc *scc, oc_vertex v)
{
    return oc_load(&scc->passed[v]) == scc->pass;
}

static bool mark_passed(struct scc *scc, oc_vertex from, oc_vertex to, double weight)
{
    (void)from, (void)weight;
    oc_put(&scc->passed[to], (uint8_t)(scc->pass + 1));
    return true;
}

OC_EDGE_OPERATOR(pass_over, struct scc, awaits_pass, mark_passed, OC_FIRST_WINS);

static oc_status settle_pivot(struct scc *scc)
{
    oc_vertex pivot;
    OC_TRY(choose_pivot(scc, &pivot));
    OC_TRY(OC_NEW(scc->run, &scc->passed, scc->linked));
    for (scc->pass = 0; scc->pass < 2; scc->pass++) {
        mark_passed(scc, pivot, pivot, 0);
        oc_subset_add(scc->frontier, pivot);
        while (!oc_subset_is_empty(scc->frontier))
            OC_TRY(oc_edge_map(oc_run_edges(scc->run), scc->frontier, &pass_over, scc,
                               scc->pass == 0 ? 0 : OC_BACKWARD));
    }
    OC_PARALLEL_FOR(scc->run)
    for (oc_vertex v = 0; v < scc->linked; v++)
        scc->component[v] = scc->passed[v] == 2 ? pivot : OC_NO_VERTEX;
    oc_run_free(scc->run, scc->passed);
    return OC_OK;
}

static oc_status take_shortcuts(const struct scc *scc)
{
    oc_run *run = scc->run;
    struct oc_open open = {run, oc_run_edges(run), scc->linked, .count = scc->linked,
                           .component = scc->component};
    const oc_need need = oc_shortcuts_need(run);
    const uint64_t spare = oc_excess(oc_split_by_colors_need(run), oc_bits_bytes(run));
    memset(scc->component, 0xff, scc->linked * sizeof *scc->component);
    OC_TRY(oc_new_bits(run, &open.bits, scc->linked));
    OC_TRY(oc_take_shortcuts(&open, oc_clamp(spare, need.least, need.useful)));
    oc_run_free(run, open.bits);
    return OC_OK;
}

static bool is_open(const struct scc *scc, oc_vertex v)
{
    return oc_load(&scc->component[v]) == OC_NO_VERTEX;
}

static void find_open(const struct scc *scc)
{
    oc_subset_clear(scc->open);
    OC_PARALLEL_FOR(scc->run)
    for (uint64_t first = 0; first < scc->linked; first += 256) {
        oc_vertex open[256];
        uint32_t count = 0;
        for (oc_vertex v = (oc_vertex)first; v < oc_min(first + 256, scc->linked); v++)
            OC_APPEND_IF(open, count, v, is_open(scc, v));
        oc_subset_add_all(scc->open, open, count);
    }
}

static oc_status count_open_neighbors(void *state, const oc_batch *batch)
{
    const struct scc *scc = state;
    const uint64_t *open = oc_subset_bits(scc->open);
    OC_FOR_EACH_SPAN (batch, span) {
        uint32_t count = 0;
        for (const oc_vertex *v = span->neighbors, *end = v + span->count; v < end; v++)
            count += oc_has_bit(open, *v) & (*v != span->vertex);
        uint8_t *degree = &scc->degree[batch->direction][span->vertex];
        *degree = (uint8_t)oc_min(*degree + count, UINT8_MAX);
    }
    return OC_OK;
}

/* A vertex that has no open neighbor at all leaves nothing to tell. */
static void trim_if_bare(void *state, oc_vertex v)
{
    const struct scc *scc = state;
    if (scc->degree[OC_OUT][v] == 0 || scc->degree[OC_IN][v] == 0) {
        scc->component[v] = v;
        if (scc->degree[OC_OUT][v] != scc->degree[OC_IN][v])
            oc_subset_add(scc->trimmed, v);
    }
}

static oc_status tell_neighbors(void *state, const oc_batch *batch)
{
    const struct scc *scc = state;
    const uint64_t *was_open = oc_subset_bits(scc->open);
    uint8_t *degree = scc->degree[batch->direction == OC_OUT ? OC_IN : OC_OUT];
    for (const oc_vertex *v = batch->neighbors, *end = v + batch->edge_count; v < end; v++)
        if (oc_has_bit(was_open, *v) && is_open(scc, *v) && oc_load(&degree[*v]) < UINT8_MAX &&
            oc_fetch_add(&degree[*v], -1) == 1 && oc_replace(&scc->component[*v], OC_NO_VERTEX, *v))
            oc_subset_add(scc->trimmed, *v);
    return OC_OK;
}

static oc_status trim(struct scc *scc)
{
    oc_run *run = scc->run;
    oc_request request = {.direction = OC_BOTH, .visit = count_open_neighbors, .state = scc};
    find_open(scc);
    OC_TRY(OC_NEW(run, &scc->degree[OC_OUT], scc->linked));
    OC_TRY(OC_NEW(run, &scc->degree[OC_IN], scc->linked));
    OC_TRY(oc_subset_create(run, &scc->trimmed));
    OC_TRY(oc_fetch_edges(oc_run_edges(run), oc_subset_members(scc->open), &request));
    oc_vertex_map(scc->open, trim_if_bare, scc);

    request.visit = tell_neighbors;
    while (!oc_subset_is_empty(scc->trimmed)) {
        oc_subset *leaving = scc->frontier;
        oc_subset_swap(leaving, scc->trimmed);
        OC_TRY(oc_fetch_edges(oc_run_edges(run), oc_subset_members(leaving), &request));
        OC_TRY(oc_end_round(run, oc_subset_size(leaving), 0));
        oc_subset_clear(leaving);
    }
    oc_subset_free(scc->trimmed);
    oc_run_free(run, scc->degree[OC_OUT]);
    oc_run_free(run, scc->degree[OC_IN]);
    return OC_OK;
}

static oc_status split_directed(struct scc *scc)
{
    oc_run *run = scc->run;
    OC_TRY(oc_subset_create(run, &scc->open));
    if (oc_given(run, "paper") || scc->linked == 0) {
        memset(scc->component, 0xff, scc->linked * sizeof *scc->component);
    } else {
        bool local;
        OC_TRY(oc_sample_locality(run, &local));
        OC_TRY(oc_subset_create(run, &scc->frontier));
        OC_TRY(local ? take_shortcuts(scc) : settle_pivot(scc));
        OC_TRY(trim(scc));
        oc_subset_free(scc->frontier);
    }
    find_open(scc);
    if (oc_subset_is_empty(scc->open))
        return OC_OK;
    return (oc_given(run, "paper") ? oc_split_by_searches : oc_split_by_colors)(run, scc->open,
                                                                                scc->component);
}

static bool is_plain_connectivity(const oc_run *run)
{
    return !oc_run_shape(run)->directed && !oc_given(run, "paper");
}

static oc_status strong_components(oc_run *run)
{
    struct scc scc = {.run = run, .linked = oc_run_shape(run)->linked};
    OC_TRY(OC_NEW(run, &scc.component, oc_vertex_count(run)));
    oc_sets_reset(run, scc.component);
    if (is_plain_connectivity(run)) {
        OC_TRY(oc_link_edges(run, &(struct oc_linking){.sets = scc.component}));
        oc_sets_flatten(run, scc.component);
    } else {
        OC_TRY(split_directed(&scc));
    }
    return oc_answer_components(run, scc.component);
}

static oc_need need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run);
    const uint64_t shortcuts = oc_bits_bytes(run) + oc_shortcuts_need(run).least;
    const uint64_t splitting = oc_given(run, "paper")
                                   ? 4 * n + oc_split_by_searches_need(run)
                                   : oc_max(oc_split_by_colors_need(run), shortcuts);
    const uint64_t finding = is_plain_connectivity(run) ? 0 : 2 * oc_subset_bytes(run) + splitting;
    return (oc_need){.least = 4 * n + oc_max(finding, oc_answer_components_need(run))};
}

static const oc_parameter parameters[] = {
    {"paper", OC_FLAG, .help = "the random searches alone, without a pivot or trimming"}, {0}};

const oc_algorithm oc_scc = {.size = sizeof(oc_algorithm),
                             .name = "scc",
                             .summary = "strongly connected components",
                             .parameters = parameters,
                             .need = need,
                             .psam = strong_components,
                             .verify = oc_scc_check,
                             .verify_need = oc_scc_check_need,
                             .sliced = oc_scc_by_slices,
                             .sliced_need = oc_scc_by_slices_need};
