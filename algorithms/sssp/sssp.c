/* Single-source shortest paths.
 *
 * Delta-stepping (Meyer and Sanders, 2003) keeps vertices in buckets of distance delta wide, and
 * relaxes the edges of the nearest bucket until it stays empty. With integer weights and delta 1
 * it is weighted BFS. From disk, buckets are taken many at a time; see outcrop/worklist.h. Where
 * all weights are equal, plain BFS does better, since it can pull.
 *
 * Bellman-Ford pays no heed to distances. It passes on corrections before it reaches further
 * (Pallottino, 1984), or else each would trail the front to the end of the graph. Negative weights
 * need a watch for cycles; see bellman_ford.c.
 *
 * Weighted BFS takes work O(m + the largest distance); all methods take O(n) words of memory.
 */
#include "sssp.h"

#include <math.h>

#include "../common/weights.h"
#include "lengths.h"

#define UNREACHED UINT32_MAX

/* Rounds of corrections between two waves, which keeps the work O(nm). With 8, roads took a tenth
 * of the time of plain rounds; 2 was slower on a crawl, and 64 on roads. */
#define MOST_CORRECTIONS 8

/* A wave with one in so many of the arcs is near the end of the graph, and plain rounds follow.
 * On uniform:22, keeping the order took 1.4 times as long. */
#define WIDE_WAVE_PARTS 16

enum method {
    BFS,
    WBFS,
    DELTA,
    BELLMAN_FORD
};

/* One of the arrays is in use: integers, if they suffice, miss the cache half as often. */
struct sssp {
    oc_run *run;
    uint32_t *whole;
    double *real;
    double steps_per_unit;
    oc_worklist *worklist;
    uint32_t level; /* BFS: the distance of the next frontier */

    /* Bellman-Ford: unscanned vertices wait for the next wave. Any other is a correction. */
    uint64_t *unscanned;
    uint64_t next_wave, corrections;
};

static bool fits_whole(const oc_shape *shape)
{
    return shape->whole_weights && shape->min_weight >= 0 &&
           shape->max_weight * shape->linked < UNREACHED;
}

static enum method method_of(const oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    if (oc_chosen(run, "method", "wbfs"))
        return WBFS;
    if (oc_chosen(run, "method", "delta"))
        return DELTA;
    if (oc_chosen(run, "method", "bellman-ford") || shape->min_weight < 0)
        return BELLMAN_FORD;
    if (oc_given(run, "paper"))
        return shape->whole_weights ? WBFS : BELLMAN_FORD;
    return shape->min_weight == shape->max_weight && fits_whole(shape) ? BFS : DELTA;
}

static oc_status refuse_wrong_weights(oc_run *run, enum method method)
{
    const oc_shape *shape = oc_run_shape(run);
    OC_TRY(oc_admit_lengths(run));
    if (shape->min_weight < 0 && method != BELLMAN_FORD)
        return oc_run_fail(run, OC_ERROR_INPUT,
                           "--method %s cannot take negative weights, and this graph has %g; use "
                           "--method bellman-ford",
                           oc_text(run, "method"), shape->min_weight);
    if (!shape->whole_weights && method == WBFS)
        return oc_run_fail(run, OC_ERROR_INPUT,
                           "--method wbfs needs integer weights; use --method delta");
    return OC_OK;
}

static bool is_unvisited(const struct sssp *sssp, oc_vertex v)
{
    return oc_load(&sssp->whole[v]) == UNREACHED;
}

static bool visit(struct sssp *sssp, oc_vertex from, oc_vertex to, double weight)
{
    (void)from, (void)weight;
    oc_put(&sssp->whole[to], sssp->level);
    return true;
}

OC_EDGE_OPERATOR(visit_unvisited, struct sssp, is_unvisited, visit, OC_FIRST_WINS);

static oc_status breadth_first(oc_run *run, struct sssp *sssp, oc_vertex source)
{
    oc_subset *frontier;
    OC_TRY(oc_subset_create(run, &frontier));
    oc_subset_add(frontier, source);
    while (!oc_subset_is_empty(frontier)) {
        sssp->level += (uint32_t)oc_run_shape(run)->max_weight;
        OC_TRY(oc_edge_map(oc_run_edges(run), frontier, &visit_unvisited, sssp, 0));
    }
    return OC_OK;
}

static uint64_t bucket_of(void *state, oc_vertex v)
{
    const struct sssp *sssp = state;
    return oc_step_of(sssp->whole ? oc_load(&sssp->whole[v]) : oc_load(&sssp->real[v]),
                      sssp->steps_per_unit);
}

#define SUM(sssp, own, weight) ((own) + (__typeof__(own))(weight))
OC_RELAXATION(relax_whole, struct sssp, whole, SUM)
OC_RELAXATION(relax_real, struct sssp, real, SUM)

static oc_status relax(void *state, const oc_batch *batch)
{
    const struct sssp *sssp = state;
    const bool is_shared = sssp->unscanned && oc_in_parallel();
    for (uint32_t i = 0; sssp->unscanned && i < batch->span_count; i++)
        if (is_shared)
            oc_claim_bit(sssp->unscanned, batch->spans[i].vertex);
        else
            oc_clear_bit(sssp->unscanned, batch->spans[i].vertex);
    return (sssp->whole ? relax_whole : relax_real)(state, batch);
}

static uint64_t wave_of(void *state, oc_vertex v)
{
    const struct sssp *sssp = state;
    const bool is_new = oc_load(&sssp->unscanned[v / 64]) & oc_bit_of(v);
    return is_new || sssp->corrections >= MOST_CORRECTIONS ? sssp->next_wave : 0;
}

static oc_status begin_wave(struct sssp *sssp, uint64_t front)
{
    const uint64_t wide = oc_run_shape(sssp->run)->arcs / WIDE_WAVE_PARTS;
    bool is_wide;
    sssp->corrections = front < sssp->next_wave ? sssp->corrections + 1 : 0;
    sssp->next_wave = front + 1;
    OC_TRY(oc_worklist_drop_keys(sssp->worklist, wide, &is_wide));
    if (is_wide) {
        oc_run_free(sssp->run, sssp->unscanned);
        sssp->unscanned = NULL;
    }
    return OC_OK;
}

static oc_status choose_key(oc_run *run, struct sssp *sssp, enum method method, oc_bucket_key **key)
{
    if (method == BELLMAN_FORD) {
        *key = oc_given(run, "paper") ? NULL : wave_of;
        return *key ? oc_new_bits(run, &sssp->unscanned, oc_vertex_count(run)) : OC_OK;
    }
    double delta = method == WBFS ? 1 : oc_real(run, "delta");
    if (delta == 0)
        OC_TRY(oc_choose_delta(run, &delta));
    sssp->steps_per_unit = 1 / delta;
    *key = bucket_of;
    return OC_OK;
}

static oc_status step(oc_run *run, struct sssp *sssp, oc_vertex source, enum method method)
{
    const bool strict = oc_given(run, "paper") || oc_given(run, "delta");
    const oc_request request = {.weights = true, .split = true, .visit = relax, .state = sssp};
    oc_bucket_key *key;
    OC_TRY(choose_key(run, sssp, method, &key));
    OC_TRY(oc_worklist_create(run, oc_run_edges(run), key, sssp, strict, &sssp->worklist));
    oc_worklist_add(sssp->worklist, 0, &source, 1);
    for (uint64_t front; oc_worklist_next(sssp->worklist, &front);) {
        if (sssp->unscanned)
            OC_TRY(begin_wave(sssp, front));
        OC_TRY(oc_worklist_fetch(sssp->worklist, &request));
    }
    oc_worklist_free(sssp->worklist);
    oc_run_free(run, sssp->unscanned);
    return OC_OK;
}

/* A sum that overflows improves nothing, so its vertex is left looking unreached. */
static oc_status find_overflow(void *state, const oc_batch *batch)
{
    const struct sssp *sssp = state;
    OC_FOR_EACH_SPAN (batch, span)
        for (uint32_t i = 0; isfinite(sssp->real[span->vertex]) && i < span->count; i++)
            if (isinf(sssp->real[span->neighbors[i]]) && isfinite(oc_span_weights(batch, span)[i]))
                return oc_refuse_overflow(sssp->run);
    return OC_OK;
}

static oc_status search(oc_run *run, struct sssp *sssp, enum method method)
{
    const uint32_t n = oc_vertex_count(run);
    const oc_vertex source = oc_one_vertex(run, "source");
    if (fits_whole(oc_run_shape(run))) {
        OC_TRY(oc_new_filled(run, &sssp->whole, UNREACHED));
        sssp->whole[source] = 0;
    } else {
        OC_TRY(OC_NEW(run, &sssp->real, n));
        OC_PARALLEL_FOR(run)
        for (oc_vertex v = 0; v < n; v++)
            sssp->real[v] = v == source ? 0 : INFINITY;
    }
    if (oc_run_shape(run)->min_weight < 0)
        return oc_bellman_ford(run, source, sssp->real);
    OC_TRY(method == BFS ? breadth_first(run, sssp, source) : step(run, sssp, source, method));
    if (!oc_paths_may_overflow(oc_run_shape(run)))
        return OC_OK;
    return oc_fetch_edges(oc_run_edges(run), oc_vertex_range(0, n),
                          &(oc_request){.weights = true, .visit = find_overflow, .state = sssp});
}

static oc_status shortest_paths(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    const enum method method = method_of(run);
    struct sssp sssp = {.run = run};
    OC_TRY(refuse_wrong_weights(run, method));
    OC_TRY(search(run, &sssp, method));

    uint64_t reached = 0;
    if (sssp.whole && (oc_given(run, "verify") || oc_run_room(run) >= 8 * (uint64_t)n))
        OC_TRY(OC_NEW(run, &sssp.real, n));
    OC_PARALLEL_FOR(run, reduction(+ : reached))
    for (oc_vertex v = 0; v < n; v++) {
        if (sssp.whole && sssp.real)
            sssp.real[v] = sssp.whole[v] == UNREACHED ? INFINITY : (double)sssp.whole[v];
        reached += sssp.whole ? sssp.whole[v] != UNREACHED : sssp.real[v] < INFINITY;
    }
    oc_report_count(run, "reached", reached);
    return sssp.real ? oc_answer_column(run, "distance", OC_DOUBLE, sssp.real)
                     : oc_answer_widened_column(run, "distance", sssp.whole);
}

static oc_need need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run);
    const uint64_t worklist =
        oc_worklist_bytes(run) + (method_of(run) == BELLMAN_FORD ? oc_bits_bytes(run) : 0);
    if (oc_run_shape(run)->min_weight < 0)
        return (oc_need){.least = 8 * n + oc_bellman_ford_need(run)};
    if (!fits_whole(oc_run_shape(run)))
        return (oc_need){.least = 8 * n + worklist};
    const uint64_t widened = oc_given(run, "verify") ? 8 * n + oc_subset_bytes(run) : 0;
    return (oc_need){.least = 4 * n + oc_max(worklist, widened)};
}

static const oc_parameter parameters[] = {
    {"source", OC_ONE_VERTEX, .required = true, .help = "the vertex to start from"},
    {"method", OC_CHOICE, .fallback = "auto", .choices = "auto|wbfs|delta|bellman-ford",
     .help = "wbfs needs integer weights, and only bellman-ford takes negative ones"},
    {"delta", OC_REAL, .least = 1e-300, .most = 1e300,
     .help = "the width of delta-stepping's buckets; by default, chosen from the graph"},
    {"paper", OC_FLAG,
     .help = "one bucket at a time, even from disk; auto is wbfs or bellman-ford"},
    {0}};

const oc_algorithm oc_sssp = {.size = sizeof(oc_algorithm),
                              .name = "sssp",
                              .summary = "weighted distances from a source",
                              .example = "--source 1",
                              .parameters = parameters,
                              .need = need,
                              .psam = shortest_paths,
                              .vcore = oc_sssp_program,
                              .verify = oc_sssp_check,
                              .verify_need = oc_sssp_check_need,
                              .sliced = oc_sssp_by_packing,
                              .sliced_need = oc_sssp_by_packing_need,
                              .most_bytes_per_edge = 100};
