/* HyperBall (Boldi and Vigna, 2013). A vertex's ball of radius t is the set of those that reach it
 * in t hops: the union of its in-neighbours' balls of radius t - 1, and its own. What a ball gains
 * in round t is the number of vertices at distance t, and centralities are sums over those.
 *
 * A ball is kept as a HyperLogLog counter. With --exact it is a bit for each of 512 sources, and
 * the rounds are run again for each such group. Either way, only a ball that has just grown is
 * passed on, and when those are few only their neighbours' lists are read.
 */
#include <string.h>

#include "../common/specialized.h"
#include "counters.h"
#include "harmonic.h"

#define LINE_BYTES ((size_t)64)
#define GROUP_SOURCES (8 * LINE_BYTES)

/* Above this share of the arcs, finding who is offered a ball costs more than asking all. */
#define SCANNING_SHARE 8

#define EFFECTIVE_SHARE 0.9

struct balls {
    oc_run *run;
    enum oc_centrality centrality;
    struct oc_estimator *estimator; /* NULL if exact */
    size_t bytes;                   /* of a ball */
    uint8_t *old, *merged;          /* equal between rounds */
    oc_subset *grown, *growing, *offered;
    uint32_t radius, largest_radius;

    float *sizes;    /* the estimate of each old ball */
    double *reached; /* how many others reach each vertex */
    double *scores;  /* the sum of their distances, or of one over those */
    double *pairs;   /* by distance */
    double **gains;  /* each worker's share of this round's pairs */
};

/* ---- A round ---- */

static oc_status note_offers(void *state, const oc_batch *batch)
{
    oc_subset_add_all(((const struct balls *)state)->offered, batch->neighbors, batch->edge_count);
    return OC_OK;
}

/* Merges `width` bytes of some old balls into a new one, and says whether that changed it. */
SPECIALIZED bool merge_part(uint8_t *into, const uint8_t *old, size_t stride, const oc_vertex *from,
                            uint32_t count, size_t width, bool exact)
{
    uint8_t part[LINE_BYTES];
    memcpy(part, into, width);
    for (uint32_t i = 0; i < count; i++) {
        const uint8_t *other = old + from[i] * stride;
        OC_PRAGMA(GCC unroll 4)
        for (size_t lane = 0; lane < width; lane += OC_LEAST_REGISTERS)
#pragma omp simd
            for (size_t r = lane; r < lane + OC_LEAST_REGISTERS; r++)
                part[r] = exact ? part[r] | other[r] : part[r] > other[r] ? part[r] : other[r];
    }
    const bool changed = memcmp(into, part, width) != 0;
    memcpy(into, part, width);
    return changed;
}

static bool merge(const struct balls *balls, oc_vertex v, const oc_vertex *from, uint32_t count)
{
    const size_t bytes = balls->bytes, narrow = OC_LEAST_REGISTERS;
    uint8_t *into = balls->merged + v * bytes;
    bool changed = false;
    if (!balls->estimator)
        return merge_part(into, balls->old, LINE_BYTES, from, count, LINE_BYTES, true);
    for (size_t at = 0; bytes < LINE_BYTES && at < bytes; at += narrow)
        changed |= merge_part(into + at, balls->old + at, bytes, from, count, narrow, false);
    for (size_t at = 0; bytes >= LINE_BYTES && at < bytes; at += LINE_BYTES)
        changed |= merge_part(into + at, balls->old + at, bytes, from, count, LINE_BYTES, false);
    return changed;
}

/* In the first round no estimate is needed: the gain is the number of in-neighbours. */
static void count_neighbors(const struct balls *balls, const oc_span *span, unsigned worker)
{
    uint32_t others = 0;
    for (uint32_t i = 0; i < span->count; i++)
        others += span->neighbors[i] != span->vertex;
    balls->reached[span->vertex] += others;
    balls->scores[span->vertex] += others;
    *balls->gains[worker] += others;
}

static oc_status merge_offers(void *state, const oc_batch *batch)
{
    const struct balls *balls = state;
    const uint64_t *grown = oc_subset_bits(balls->grown);
    oc_vertex from[OC_BATCH_EDGES], changed[OC_BATCH_SPANS];
    uint32_t starts[OC_BATCH_SPANS + 1] = {0}, count = 0;
    for (uint32_t i = 0; i < batch->span_count; i++)
        starts[i + 1] = starts[i] + oc_keep_in_bits(batch->spans[i].neighbors,
                                                    batch->spans[i].count, grown, from + starts[i]);
    oc_expect_values(balls->old, balls->bytes, from, starts[batch->span_count], false);
    for (uint32_t i = 0; i < batch->span_count; i++) {
        const oc_vertex v = batch->spans[i].vertex;
        if (starts[i + 1] > starts[i])
            OC_APPEND_IF(changed, count, v,
                         merge(balls, v, from + starts[i], starts[i + 1] - starts[i]));
        if (balls->radius == 1 && balls->estimator)
            count_neighbors(balls, &batch->spans[i], batch->worker);
    }
    oc_subset_add_all(balls->growing, changed, count);
    return OC_OK;
}

static double gain_of(const struct balls *balls, oc_vertex v)
{
    const uint8_t *old = balls->old + v * balls->bytes, *merged = balls->merged + v * balls->bytes;
    if (balls->estimator) {
        const float before = balls->sizes[v];
        balls->sizes[v] = (float)oc_estimate(balls->estimator, merged);
        return balls->radius == 1 ? 0 : (double)balls->sizes[v] - before;
    }
    unsigned gain = 0;
    for (size_t i = 0; i < LINE_BYTES / sizeof(uint64_t); i++)
        gain += oc_bit_count(((const uint64_t *)merged)[i] ^ ((const uint64_t *)old)[i]);
    return gain;
}

static void settle(void *state, oc_vertex v)
{
    const struct balls *balls = state;
    const double gain = gain_of(balls, v);
    balls->reached[v] += gain;
    balls->scores[v] +=
        balls->centrality == OC_HARMONIC ? gain / balls->radius : gain * balls->radius;
    *balls->gains[oc_this_worker()] += gain;
    memcpy(balls->old + v * balls->bytes, balls->merged + v * balls->bytes, balls->bytes);
}

static oc_status grow(struct balls *balls)
{
    oc_run *run = balls->run;
    oc_edges *edges = oc_run_edges(run);
    const oc_vertices grown = oc_subset_members(balls->grown);
    oc_vertices asked = oc_vertex_range(0, oc_run_shape(run)->linked);
    if (oc_estimate_arcs(edges, grown, OC_OUT) < oc_run_shape(run)->arcs / SCANNING_SHARE) {
        oc_subset_clear(balls->offered);
        OC_TRY(oc_fetch_edges(edges, grown,
                              &(oc_request){.split = true, .visit = note_offers, .state = balls}));
        asked = oc_subset_members(balls->offered);
    }
    OC_TRY(oc_fetch_edges(
        edges, asked, &(oc_request){.direction = OC_IN, .visit = merge_offers, .state = balls}));
    oc_vertex_map(balls->growing, settle, balls);
    for (unsigned i = 0; i < oc_threads(run); i++) {
        balls->pairs[balls->radius] += *balls->gains[i];
        *balls->gains[i] = 0;
    }
    oc_subset_clear(balls->grown);
    oc_subset_swap(balls->grown, balls->growing);
    return oc_end_round(run, oc_subset_size(balls->grown), 0);
}

static oc_status grow_to_the_end(struct balls *balls)
{
    for (balls->radius = 1; !oc_subset_is_empty(balls->grown); balls->radius++) {
        OC_TRY(grow(balls));
        balls->largest_radius = oc_max(balls->largest_radius, balls->radius);
    }
    return OC_OK;
}

/* ---- The first balls ---- */

static oc_status estimate_all(struct balls *balls)
{
    oc_run *run = balls->run;
    const uint32_t linked = oc_run_shape(run)->linked, *ranks;
    const uint64_t seed = oc_seed(run);
    OC_TRY(oc_run_ranks(run, &ranks));
    OC_TRY(OC_NEW(run, &balls->sizes, linked));
    OC_TRY(OC_NEW(run, &balls->estimator, 1));
    oc_estimator_init(balls->estimator, balls->bytes);
    OC_PARALLEL_FOR(run)
    for (oc_vertex v = 0; v < linked; v++) {
        uint8_t *ball = balls->old + v * balls->bytes;
        oc_counter_add(ball, balls->bytes, oc_random(seed, ranks[v]));
        memcpy(balls->merged + v * balls->bytes, ball, balls->bytes);
        balls->sizes[v] = (float)oc_estimate(balls->estimator, ball);
    }
    oc_subset_fill(balls->grown);
    return grow_to_the_end(balls);
}

static oc_status search_from_all(struct balls *balls)
{
    const uint64_t linked = oc_run_shape(balls->run)->linked;
    for (uint64_t first = 0; first < linked; first += GROUP_SOURCES) {
        OC_PARALLEL_FOR(balls->run)
        for (uint64_t v = 0; v < linked; v++) {
            uint64_t ball[LINE_BYTES / sizeof(uint64_t)] = {0};
            if (v - first < GROUP_SOURCES) {
                oc_set_bit(ball, v - first);
                oc_subset_add(balls->grown, v);
            }
            memcpy(balls->old + v * LINE_BYTES, ball, LINE_BYTES);
            memcpy(balls->merged + v * LINE_BYTES, ball, LINE_BYTES);
        }
        OC_TRY(grow_to_the_end(balls));
    }
    return OC_OK;
}

/* ---- The answer ---- */

/* The effective diameter lies between whole distances, as if their pairs were spread evenly. */
static void report_distances(const struct balls *balls)
{
    double pairs = 0, distances = 0, nearer = 0, diameter = 0;
    for (uint32_t t = 1; t <= balls->largest_radius; t++) {
        pairs += balls->pairs[t];
        distances += t * balls->pairs[t];
    }
    for (uint32_t t = 1; nearer < EFFECTIVE_SHARE * pairs; t++) {
        diameter = t - 1 + (EFFECTIVE_SHARE * pairs - nearer) / balls->pairs[t];
        nearer += balls->pairs[t];
    }
    oc_report_real(balls->run, "mean_distance", pairs > 0 ? distances / pairs : 0);
    oc_report_real(balls->run, "effective_diameter", diameter);
    oc_report_count(balls->run, "reachable_pairs", (uint64_t)fmin(round(pairs), 0x1.fp63));
}

static size_t ball_bytes(const oc_run *run)
{
    return oc_given(run, "exact") ? LINE_BYTES : (size_t)oc_integer(run, "registers");
}

static oc_status start(struct balls *balls)
{
    oc_run *run = balls->run;
    const uint64_t linked = oc_run_shape(run)->linked;
    OC_TRY(oc_run_allocate(run, &balls->old, linked, balls->bytes));
    OC_TRY(oc_run_allocate(run, &balls->merged, linked, balls->bytes));
    OC_TRY(OC_NEW(run, &balls->reached, linked));
    OC_TRY(OC_NEW(run, &balls->scores, oc_vertex_count(run)));
    OC_TRY(OC_NEW(run, &balls->pairs, linked + 2));
    OC_TRY(OC_NEW_PER_WORKER(run, &balls->gains, 1));
    OC_TRY(oc_subset_create(run, &balls->grown));
    OC_TRY(oc_subset_create(run, &balls->growing));
    return oc_subset_create(run, &balls->offered);
}

oc_status oc_grow_balls(oc_run *run, enum oc_centrality centrality)
{
    struct balls balls = {run, centrality, .bytes = ball_bytes(run)};
    const uint32_t linked = centrality == OC_CLOSENESS ? oc_run_shape(run)->linked : 0;
    if (oc_bit_count(balls.bytes) != 1)
        return oc_run_fail(run, OC_ERROR_ARGUMENT, "--registers takes a power of two, not %zu",
                           balls.bytes);
    OC_TRY(start(&balls));
    OC_TRY(oc_given(run, "exact") ? search_from_all(&balls) : estimate_all(&balls));
    report_distances(&balls);
    OC_PARALLEL_FOR(run)
    for (oc_vertex v = 0; v < linked; v++)
        balls.scores[v] = balls.scores[v] > 0 ? balls.reached[v] / balls.scores[v] : 0;
    return oc_answer_column(run, "score", OC_DOUBLE, balls.scores);
}

oc_need oc_balls_need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run), linked = oc_run_shape(run)->linked;
    const uint64_t estimates =
        oc_given(run, "exact") ? 0 : 4 * n + 4 * linked + sizeof(struct oc_estimator);
    return (oc_need){.least = 8 * n + (2 * ball_bytes(run) + 16) * (linked + 1) + estimates +
                              3 * oc_subset_bytes(run) + oc_per_worker_bytes(run, 8)};
}

const oc_parameter oc_ball_parameters[] = {
    {"registers", OC_INTEGER, .fallback = "64", .least = OC_LEAST_REGISTERS,
     .most = OC_MOST_REGISTERS, .help = "a power of two; the error is about 1.04 over its root"},
    {"exact", OC_FLAG, .help = "search from every vertex, 512 at a time"},
    {0}};
