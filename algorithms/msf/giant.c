/* After the filter of Osipov, Sanders and Singler (2009). A sample sets the grades, and one pass
 * copies the light edges to logs. The giant then spreads from one vertex, by passes over that copy.
 * Any connected set will do, so it may stop early.
 */
#include "giant.h"

#include "../common/need.h"
#include "../common/samples.h"

/* The mean degree that each grade brings the light edges to. A random graph then has 73%, 95% and
 * 99.7% of its vertices in the giant, and 1.4 edges a vertex are left: about the fewest possible.
 */
static const double light_degrees[OC_LIGHT_GRADES] = {1.8, 3.2, 6};

/* Up to this mean degree, the filter would not repay its passes. */
#define SPARSE_DEGREE 5

#define SAMPLED_LISTS 1024
#define SAMPLED_PER_LIST 8
#define SAMPLED_EDGES (SAMPLED_LISTS * SAMPLED_PER_LIST)

/* Megabytes of a dense graph, which hides the wait for a range's first read. */
#define LISTS_AT_ONCE 65536

#define EDGES_PER_RECORD 128

/* The giant grows severalfold in a pass until it is nearly complete. A grade ends once it grows by
 * less than one part in the first of these, or once there have been that many passes in all. */
#define LEAST_GROWTH_SHARE 16
#define MOST_PASSES 20

struct sample {
    uint32_t reach;
    uint32_t count, near_count;
    double mean_degree;
    oc_keyed edges[SAMPLED_EDGES], spare[SAMPLED_EDGES]; /* keyed by their ends, at first */
};

struct light_edge {
    oc_vertex one, other;
};

struct record {
    uint32_t count;
    struct light_edge edges[EDGES_PER_RECORD];
};

struct growth {
    oc_run *run;
    oc_edges *edges;
    struct oc_giant *giant;
    oc_logs *logs;   /* for each grade, one for each worker */
    uint64_t source; /* the most edges of the first grade in a span, and then its vertex */
    unsigned grade;
    uint64_t gain; /* of the pass under way */
};

static bool is_dense(const oc_run *run)
{
    return oc_both_ways_arcs(run) > SPARSE_DEGREE * (uint64_t)oc_run_shape(run)->linked;
}

static oc_logs_plan plan_logs(const oc_run *run)
{
    const double edges = light_degrees[OC_LIGHT_GRADES - 1] / 2 * oc_run_shape(run)->linked;
    return (oc_logs_plan){.size = sizeof(oc_logs_plan),
                          .count = OC_LIGHT_GRADES * oc_threads(run),
                          .largest_record = EDGES_PER_RECORD * sizeof(struct light_edge),
                          .expected_bytes = (uint64_t)edges * sizeof(struct light_edge)};
}

uint64_t oc_giant_bytes(const oc_run *run)
{
    return is_dense(run) ? oc_divide_up(oc_run_shape(run)->linked, 4) : 0;
}

uint64_t oc_finding_giant_bytes(const oc_run *run)
{
    const oc_logs_plan plan = plan_logs(run);
    const uint64_t growing = oc_giant_bytes(run) + oc_logs_bytes(run, &plan);
    return is_dense(run) ? oc_max(sizeof(struct sample), growing) : 0;
}

/* ---- Setting the grades ---- */

static oc_status sample_batch(void *state, const oc_batch *batch)
{
    struct sample *sample = state;
    sample->mean_degree += batch->edge_count;
    OC_FOR_EACH_SPAN (batch, span) {
        const uint32_t count = (uint32_t)oc_min(span->count, SAMPLED_PER_LIST);
        for (uint32_t i = 0; i < count; i++) {
            const uint32_t place = (i * span->count + span->vertex % span->count) / count;
            const oc_vertex v = span->vertex, u = span->neighbors[place];
            sample->edges[sample->count++] =
                (oc_keyed){oc_ends_of(u, v), oc_key_of_weight(oc_span_weights(batch, span)[place])};
            sample->near_count += oc_max(u, v) - oc_min(u, v) < sample->reach;
        }
    }
    return OC_OK;
}

static oc_status draw_sample(oc_run *run, oc_edges *edges, struct sample *sample)
{
    const oc_request request = {
        .weights = true, .limit = OC_CHUNK_EDGES, .visit = sample_batch, .state = sample};
    oc_vertex vertices[SAMPLED_LISTS];
    const oc_vertices drawn = oc_spaced_vertices(run, vertices, SAMPLED_LISTS);
    OC_TRY(oc_fetch_alone(edges, 0, drawn, &request));
    sample->mean_degree /= drawn.end;
    return OC_OK;
}

static void set_grades(struct sample *sample, struct oc_giant *giant)
{
    oc_sort_keyed(sample->edges, sample->spare, sample->count);
    for (oc_keyed *edge = sample->edges; edge < sample->edges + sample->count; edge++)
        *edge = (oc_keyed){edge->value, edge->key};
    oc_sort_keyed(sample->edges, sample->spare, sample->count);
    for (unsigned grade = 0; grade < OC_LIGHT_GRADES; grade++) {
        const double share = fmin(light_degrees[grade] / sample->mean_degree, 1);
        const oc_keyed last = sample->edges[(uint32_t)(share * (sample->count - 1))];
        giant->last[grade].key = last.key;
        giant->last[grade].ends = last.value;
    }
}

/* ---- Copying the light edges ---- */

static oc_status log_record(const struct growth *growth, unsigned worker, unsigned grade,
                            struct record *record)
{
    const size_t size = record->count * sizeof *record->edges;
    record->count = 0;
    return oc_logs_append(growth->logs, worker, grade * oc_threads(growth->run) + worker,
                          record->edges, size);
}

static oc_status copy_span(struct growth *growth, unsigned worker, const oc_span *span,
                           const double *weights, struct record *records)
{
    const struct oc_giant *giant = growth->giant;
    const oc_vertex v = span->vertex;
    uint64_t lightest = 0;
    for (uint32_t i = 0; i < span->count && span->neighbors[i] < v; i++) {
        const uint64_t key = oc_key_of_weight(weights[i]), ends = oc_ends_of(span->neighbors[i], v);
        if (oc_is_above_grade(giant, OC_LIGHT_GRADES - 1, key, ends))
            continue;
        unsigned grade = 0;
        for (unsigned lower = 0; lower + 1 < OC_LIGHT_GRADES; lower++)
            grade += oc_is_above_grade(giant, lower, key, ends);
        struct record *record = &records[grade];
        record->edges[record->count++] = (struct light_edge){span->neighbors[i], v};
        if (record->count == EDGES_PER_RECORD)
            OC_TRY(log_record(growth, worker, grade, record));
        lightest += grade == 0;
    }
    oc_write_max(&growth->source, lightest << 32 | v);
    return OC_OK;
}

struct copying {
    struct growth *growth;
    struct record records[OC_LIGHT_GRADES];
};

static oc_status copy_batch(void *state, const oc_batch *batch)
{
    struct copying *copying = state;
    OC_FOR_EACH_SPAN (batch, span)
        OC_TRY(copy_span(copying->growth, batch->worker, span, oc_span_weights(batch, span),
                         copying->records));
    return OC_OK;
}

static oc_status copy_range(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    struct growth *growth = state;
    struct copying copying = {.growth = growth};
    OC_TRY(oc_fetch_alone(growth->edges, worker, oc_vertex_range((oc_vertex)first, (oc_vertex)end),
                          &(oc_request){.weights = true, .visit = copy_batch, .state = &copying}));
    for (unsigned grade = 0; grade < OC_LIGHT_GRADES; grade++)
        OC_TRY(log_record(growth, worker, grade, &copying.records[grade]));
    return oc_run_progress(growth->run, first, oc_run_shape(growth->run)->linked);
}

/* ---- Growing ---- */

/* Workers that race to add a vertex give it the same age. */
static inline void add_vertex(const struct growth *growth, oc_vertex v)
{
    const unsigned age = OC_LIGHT_GRADES - growth->grade;
    oc_fetch_or(&growth->giant->ages[v / 4], (uint8_t)(age << (v % 4 * 2)));
}

static void spread(struct growth *growth, const struct light_edge *edges, size_t count)
{
    const uint8_t *ages = growth->giant->ages;
    uint64_t gain = 0;
    for (const struct light_edge *edge = edges; edge < edges + count; edge++) {
        const bool has_one = oc_age_of(ages, edge->one) > 0;
        if (has_one != (oc_age_of(ages, edge->other) > 0)) {
            add_vertex(growth, has_one ? edge->other : edge->one);
            gain++;
        }
    }
    oc_fetch_add(&growth->gain, gain);
}

/* The newest grade goes first, for the older ones have nothing to add until it has. */
static oc_status spread_in_log(void *state, uint64_t turn, uint64_t end, unsigned worker)
{
    struct growth *growth = state;
    const uint32_t log = (growth->grade + 1) * oc_threads(growth->run) - (uint32_t)end;
    (void)turn;
    OC_TRY(oc_logs_read(growth->logs, worker, log));
    for (size_t size = 1; size > 0;) {
        const void *edges;
        OC_TRY(oc_logs_next(growth->logs, worker, &edges, &size));
        if (size > 0)
            spread(growth, edges, size / sizeof(struct light_edge));
    }
    return OC_OK;
}

static oc_status grow_through_grades(struct growth *growth)
{
    oc_run *run = growth->run;
    add_vertex(growth, (oc_vertex)growth->source);
    for (uint64_t size = 1, passes = 1; growth->grade < OC_LIGHT_GRADES; passes++) {
        growth->gain = 0;
        OC_TRY(
            oc_for_ranges(run, (growth->grade + 1ULL) * oc_threads(run), 1, spread_in_log, growth));
        OC_TRY(oc_end_round(run, growth->gain, 0));
        size += growth->gain;
        growth->grade += growth->gain * LEAST_GROWTH_SHARE < size || passes >= MOST_PASSES;
    }
    return OC_OK;
}

static oc_status grow(oc_run *run, oc_edges *edges, uint64_t room, struct oc_giant *giant)
{
    struct growth growth = {.run = run, .edges = edges, .giant = giant};
    oc_logs_plan plan = plan_logs(run);
    plan.most_memory = oc_excess(room, oc_giant_bytes(run));
    OC_TRY(OC_NEW(run, &giant->ages, oc_giant_bytes(run)));
    OC_TRY(oc_logs_create(run, &plan, &growth.logs));
    OC_TRY(oc_for_ranges(run, oc_run_shape(run)->linked, LISTS_AT_ONCE, copy_range, &growth));
    OC_TRY(oc_logs_flush(growth.logs));
    OC_TRY(grow_through_grades(&growth));
    oc_logs_free(growth.logs);
    return OC_OK;
}

oc_status oc_find_giant(oc_run *run, oc_edges *edges, uint64_t room, uint32_t reach,
                        struct oc_giant *giant)
{
    struct sample *sample;
    *giant = (struct oc_giant){0};
    if (!is_dense(run))
        return OC_OK;
    OC_TRY(OC_NEW(run, &sample, 1));
    sample->reach = reach;
    OC_TRY(draw_sample(run, edges, sample));
    const bool pays = sample->mean_degree > SPARSE_DEGREE && 2 * sample->near_count < sample->count;
    if (pays)
        set_grades(sample, giant);
    oc_run_free(run, sample);
    return pays ? grow(run, edges, room, giant) : OC_OK;
}
