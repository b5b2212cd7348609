/* Coreness: for each vertex, the largest k such that it lies in a subgraph of minimum degree k.
 *
 * For each k in turn, vertices with at most k neighbours left are peeled away, which lowers the
 * degrees of the rest. A scan of the survivors finds each level's first vertices; a vertex is
 * scanned at most as often as it has edges. With --paper, Julienne's buckets find them, and a
 * histogram lowers the degrees (Dhulipala, Blelloch and Shun, 2017).
 *
 * Work O(m), memory O(n) words, and each list is peeled once.
 */
#include <outcrop/buckets.h>
#include <outcrop/reduce.h>

#include "algorithms/programs/programs.h"
#include "algorithms/substructure/checks.h"
#include "algorithms/table.h"
#include "base/prefetch.h"
#include "psam/marks.h"
#include "storage/source.h"

#define PREFETCH_DISTANCE 32

/* What all the workers' losses together may take, for each vertex. */
#define LOSS_BYTES 4

struct kcore {
    oc_run *run;
    oc_edges *edges;
    uint32_t level;
    uint32_t *degrees; /* among the survivors; the coreness once a vertex is peeled */
    uint64_t *survivors;
    uint32_t survivor_count;
    oc_subset *frontier, *next;
    uint8_t *losses; /* each worker's, for the vertices under `noted` */
    uint32_t noted;
    oc_buckets *buckets;
};

/* Takes the frontier out of the survivors. */
static void retire_frontier(struct kcore *kcore)
{
    oc_vertices members = oc_subset_members(kcore->frontier);
    oc_vertex group[1024];
    for (uint32_t count; (count = oc_vertices_take(&members, group, OC_LENGTH(group)));) {
        kcore->survivor_count -= count;
        for (uint32_t i = 0; i < count; i++) {
            oc_unmark(kcore->survivors, group[i]);
            kcore->degrees[group[i]] = kcore->level;
        }
    }
}

/* ---- Peeling by scans ---- */

/* NOLINTBEGIN(clang-analyzer-core.*): a count grows by 0 or 1, not more */
static oc_status lower_degrees(void *state, const oc_batch *batch)
{
    const struct kcore *kcore = state;
    uint32_t *degrees = kcore->degrees, fallen = 0;
    const uint32_t brink = kcore->level + 1;
    oc_vertex hit[OC_BATCH_EDGES];
    const uint32_t count =
        oc_keep_marked(batch->neighbors, batch->edge_count, kcore->survivors, hit);
    for (uint32_t i = 0; i < count; i++) {
        oc_prefetch_to_write(&degrees[hit[oc_min(i + PREFETCH_DISTANCE, count - 1)]]);
        const oc_vertex v = hit[fallen] = hit[i];
        fallen += oc_fetch_add(&degrees[v], -1) == brink;
    }
    oc_subset_add_all(kcore->next, hit, fallen);
    return OC_OK;
}

/* The same for a round large enough to pay for a scan after it. Threads would fight over the hubs'
 * degrees, so each notes losses in bytes of its own, and passes on only what overflows them. */
static oc_status note_losses(void *state, const oc_batch *batch)
{
    const struct kcore *kcore = state;
    const uint32_t noted = kcore->noted;
    uint8_t *losses = kcore->losses + (size_t)batch->worker * noted;
    oc_vertex hit[OC_BATCH_EDGES];
    const uint32_t count =
        oc_keep_marked(batch->neighbors, batch->edge_count, kcore->survivors, hit);
    for (uint32_t i = 0; i < count; i++) {
        __builtin_prefetch(&losses[hit[oc_min(i + PREFETCH_DISTANCE, count - 1)]]);
        if (hit[i] >= noted)
            oc_fetch_add(&kcore->degrees[hit[i]], -1);
        else if (++losses[hit[i]] == 0)
            oc_fetch_add(&kcore->degrees[hit[i]], -256);
    }
    return OC_OK;
}
/* NOLINTEND(clang-analyzer-core.*) */

static inline void apply_losses(const struct kcore *kcore, unsigned workers, oc_vertex v)
{
    uint32_t lost = 0;
    for (size_t worker = 0; worker < workers && v < kcore->noted; worker++) {
        lost += kcore->losses[worker * kcore->noted + v];
        kcore->losses[worker * kcore->noted + v] = 0;
    }
    kcore->degrees[v] -= lost;
}

/* Adds the survivors of degree up to `level` to `found`, and returns the least degree. */
static uint32_t scan_survivors(struct kcore *kcore, bool with_losses, oc_subset *found)
{
    const uint32_t words = oc_mark_words(oc_run_shape(kcore->run)->linked);
    const unsigned workers = oc_threads(kcore->run);
    uint32_t least = UINT32_MAX;
    OC_PARALLEL_FOR(kcore->run, schedule(dynamic, 512)
                                    reduction(min
                                              : least) if (kcore->survivor_count > OC_FEW_VERTICES))
    for (uint32_t word = 0; word < words; word++) {
        oc_vertex low[64];
        uint32_t count = 0;
        for (uint64_t rest = kcore->survivors[word]; rest;) {
            const oc_vertex v = low[count] = oc_take_mark(&rest, word);
            if (with_losses)
                apply_losses(kcore, workers, v);
            least = oc_min(least, kcore->degrees[v]);
            count += kcore->degrees[v] <= kcore->level;
        }
        if (count)
            oc_subset_add_all(found, low, count);
    }
    return least;
}

static oc_status peel_frontier(struct kcore *kcore)
{
    const oc_vertices peeled = oc_subset_members(kcore->frontier);
    const uint64_t scan_cost = kcore->survivor_count + oc_run_shape(kcore->run)->linked / 64;
    const bool large = oc_estimate_arcs(kcore->edges, peeled, OC_OUT) > scan_cost;
    const oc_request request = {
        .split = true, .visit = large ? note_losses : lower_degrees, .state = kcore};
    OC_TRY(oc_fetch_edges(kcore->edges, peeled, &request));
    if (large)
        scan_survivors(kcore, true, kcore->next);
    return OC_OK;
}

static oc_status peel_level(struct kcore *kcore)
{
    while (!oc_subset_is_empty(kcore->frontier)) {
        oc_subset *peeled = kcore->frontier;
        retire_frontier(kcore);
        if (kcore->survivor_count > 0)
            OC_TRY(peel_frontier(kcore));
        OC_TRY(oc_end_round(kcore->run, oc_subset_size(peeled), 0));
        oc_subset_clear(peeled);
        kcore->frontier = kcore->next;
        kcore->next = peeled;
    }
    return OC_OK;
}

/* Hubs are stored first. */
static uint32_t noted_vertices(const oc_run *run)
{
    const uint64_t linked = oc_run_shape(run)->linked;
    return oc_min(linked, LOSS_BYTES * linked / oc_threads(run));
}

static oc_status peel_by_scans(struct kcore *kcore)
{
    kcore->noted = noted_vertices(kcore->run);
    OC_TRY(OC_NEW(kcore->run, &kcore->losses, (uint64_t)oc_threads(kcore->run) * kcore->noted));
    OC_TRY(oc_subset_create(kcore->run, &kcore->next));
    for (uint32_t level = 0; kcore->survivor_count > 0;) {
        kcore->level = level;
        const uint32_t least = scan_survivors(kcore, false, kcore->frontier);
        OC_TRY(peel_level(kcore));
        level = oc_max(least, level + 1);
    }
    return OC_OK;
}

/* ---- Peeling by buckets ---- */

static uint64_t bucket_of(void *state, oc_vertex v)
{
    return ((const struct kcore *)state)->degrees[v];
}

static void lower_and_refile(void *state, unsigned worker, const oc_vertex *vertices,
                             const uint32_t *losses, uint32_t count)
{
    const struct kcore *kcore = state;
    for (uint32_t i = 0; i < count; i++)
        kcore->degrees[vertices[i]] = oc_max(kcore->degrees[vertices[i]] - losses[i], kcore->level);
    oc_buckets_update(kcore->buckets, worker, vertices, count);
}

static oc_status peel_by_buckets(struct kcore *kcore)
{
    oc_histogram *histogram;
    OC_TRY(oc_histogram_create(kcore->run, OC_HISTOGRAM_SPARSE, &histogram));
    OC_TRY(oc_buckets_create(kcore->run, OC_INCREASING, bucket_of, kcore, &kcore->buckets));
    oc_buckets_update_all(kcore->buckets, oc_vertex_range(0, kcore->survivor_count));
    for (uint64_t level; oc_buckets_next(kcore->buckets, kcore->frontier, &level);) {
        kcore->level = (uint32_t)level;
        retire_frontier(kcore);
        OC_TRY(oc_neighbor_count(histogram, kcore->edges, oc_subset_members(kcore->frontier),
                                 OC_OUT, kcore->survivors, lower_and_refile, kcore));
        OC_TRY(oc_end_round(kcore->run, oc_subset_size(kcore->frontier), 0));
    }
    return OC_OK;
}

static oc_status find_coreness(oc_run *run)
{
    const uint32_t linked = oc_run_shape(run)->linked;
    struct kcore kcore = {.run = run, .survivor_count = linked};
    OC_TRY(oc_run_undirected(run, &kcore.edges));
    OC_TRY(OC_NEW(run, &kcore.degrees, oc_vertex_count(run)));
    OC_TRY(oc_fetch_degrees(kcore.edges, oc_vertex_range(0, linked), OC_OUT, kcore.degrees));
    OC_TRY(oc_marks_create(run, linked, &kcore.survivors));
    OC_TRY(oc_subset_create(run, &kcore.frontier));
    OC_TRY(oc_given(run, "paper") ? peel_by_buckets(&kcore) : peel_by_scans(&kcore));
    oc_report_count(run, "max_core", kcore.level);
    return oc_answer_column(run, "coreness", OC_UINT32, kcore.degrees);
}

static oc_need need(const oc_run *run)
{
    const uint64_t losses = oc_min(oc_threads(run), LOSS_BYTES) * oc_run_shape(run)->linked;
    const uint64_t form = oc_given(run, "paper") ? oc_histogram_bytes(run) + oc_buckets_bytes(run)
                                                 : losses + oc_subset_bytes(run);
    return (oc_need){
        4 * (uint64_t)oc_vertex_count(run) + oc_marks_bytes(run) + oc_subset_bytes(run) + form, 0};
}

static const oc_parameter parameters[] = {
    {"paper", OC_FLAG, .help = "peel with buckets and histograms, reading each list once"}, {0}};

const oc_algorithm oc_kcore = {.size = sizeof(oc_algorithm),
                               .name = "kcore",
                               .summary = "each vertex's coreness",
                               .example = "",
                               .parameters = parameters,
                               .need = need,
                               .psam = find_coreness,
                               .vcore = oc_kcore_program,
                               .verify = oc_check_kcore,
                               .verify_need = oc_core_check_need};
