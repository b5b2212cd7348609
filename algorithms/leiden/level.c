#include "level.h"

#include <string.h>

#include "../common/degrees.h"
#include "../common/need.h"
#include "fragments.h"

/* Work is in arcs, of which a vertex costs this many besides its own. */
#define VERTEX_WORK 4

/* A smaller tile is over before its thread has woken. */
#define LEAST_TILE_WORK 4096

/* Enough for 64 threads in each of a pass's waves. */
#define USUAL_TILES 1024

/* In a vast graph, tiles and their number both grow as the root of its size. That balances the
 * memory for reading one against the memory for writing to all. */
static uint64_t tile_work(uint64_t work)
{
    return oc_max(oc_min(work / USUAL_TILES, 8 * (uint64_t)sqrt((double)work)), LEAST_TILE_WORK);
}

/* A length is rounded up by an eighth, and a coarse list's estimate by another. */
static uint64_t most_work(const oc_run *run)
{
    return oc_both_ways_arcs(run) / 3 * 4 + VERTEX_WORK * (uint64_t)oc_run_shape(run)->linked + 4;
}

uint32_t oc_tile_capacity(const oc_run *run)
{
    return (uint32_t)tile_work(most_work(run));
}

/* Any two tiles in a row have more than one's work. */
uint32_t oc_most_tiles(const oc_run *run)
{
    return (uint32_t)(2 * (most_work(run) / oc_tile_capacity(run)) + 8);
}

uint64_t oc_cut_tiles(struct oc_level *level)
{
    uint64_t arcs = 0;
    OC_PARALLEL_FOR(level->run, reduction(+ : arcs))
    for (oc_vertex v = 0; v < level->vertices; v++)
        arcs += oc_degree_bound(level->lengths[v]);
    const uint64_t target = tile_work(arcs + VERTEX_WORK * (uint64_t)level->vertices);
    uint64_t work = target;
    level->tiles = 0;
    for (oc_vertex v = 0; v < level->vertices; v++) {
        const uint64_t more = VERTEX_WORK + (uint64_t)oc_degree_bound(level->lengths[v]);
        if ((work += more) > target) {
            level->starts[level->tiles++] = v;
            work = more;
        }
    }
    level->starts[level->tiles] = level->vertices;
    return arcs;
}

/* ---- The user's graph ---- */

/* No edge weighs nothing, so a tally can tell a community that it has met. */
static inline uint64_t whole_weight(const struct oc_level *level, double weight)
{
    return oc_max((uint64_t)(int64_t)(weight * level->scale + 0.5), 1);
}

/* Whole weights stay as they are, which keeps the coarse graphs small. Others get 40 bits for the
 * heaviest, or what leaves room for the sum of all. */
static double scale_for(const oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    const double heaviest = 0x1p61 / ((double)oc_both_ways_arcs(run) + 1);
    if (!oc_given(run, "weighted") || !shape->weighted || !(shape->max_weight > 0))
        return 0;
    if (shape->whole_weights && shape->min_weight >= 1 && shape->max_weight <= heaviest)
        return 1;
    return fmin(fmin(heaviest, 0x1p40) / shape->max_weight, 0x1p1023);
}

static oc_status read_stored(const struct oc_level *level, const struct oc_tile_reader *reader,
                             oc_vertices set, bool whole, oc_list_visitor *visit, void *state)
{
    const oc_batch *batch;
    uint32_t held = 0;
    OC_TRY(oc_cursor_seek(reader->cursor, set, &(oc_request){.weights = level->scale > 0}));
    for (;;) {
        OC_TRY(oc_cursor_next(reader->cursor, &batch));
        if (!batch)
            return OC_OK;
        OC_FOR_EACH_SPAN (batch, span) {
            struct oc_list list = {span->vertex, span->count, .neighbors = span->neighbors};
            if (batch->weights) {
                const double *weights = oc_span_weights(batch, span);
                for (uint32_t i = 0; i < span->count; i++)
                    reader->weights[held + i] = whole_weight(level, weights[i]);
                list.weights = reader->weights;
            }
            if (whole && !(span->first && span->last)) {
                memcpy(reader->neighbors + held, span->neighbors, span->count * sizeof(oc_vertex));
                list.neighbors = reader->neighbors;
                list.count += held;
                held = span->last ? 0 : list.count;
            }
            if (held == 0)
                OC_TRY(visit(state, &list));
        }
    }
}

#define WEIGHED_AT_ONCE 16384

struct weighing {
    const struct oc_level *level;
    uint32_t *counts;
    uint64_t *degrees;
};

static oc_status weigh_span(void *state, const struct oc_list *span)
{
    const struct weighing *weighing = state;
    uint64_t degree = 0;
#pragma omp simd reduction(+ : degree)
    for (uint32_t i = 0; i < span->count; i++)
        degree += span->neighbors[i] == span->vertex ? 0 : span->weights ? span->weights[i] : 1;
    weighing->counts[span->vertex] += span->count;
    weighing->degrees[span->vertex] += degree;
    return OC_OK;
}

static oc_status weigh_range(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct weighing *weighing = state;
    const struct oc_level *level = weighing->level;
    const oc_vertices set = oc_vertex_range((oc_vertex)first, (oc_vertex)end);
    const oc_shape *shape = oc_run_shape(level->run);
    const bool is_plain = !shape->directed && shape->self_loops == 0 && level->scale == 0;
    OC_TRY(is_plain ? oc_fetch_degrees(level->edges, set, OC_OUT, weighing->counts + first)
                    : read_stored(level, &level->readers[worker], set, false, weigh_span, state));
    for (uint64_t v = first; v < end; v++) {
        level->lengths[v] = oc_round_degree(weighing->counts[v]);
        if (is_plain)
            weighing->degrees[v] = weighing->counts[v];
    }
    return oc_run_progress(level->run, first, level->vertices);
}

oc_status oc_level_from_graph(struct oc_level *level, uint64_t **degrees)
{
    oc_run *run = level->run;
    struct weighing weighing = {.level = level};
    oc_run_free(run, level->lengths);
    level->vertices = oc_run_shape(run)->linked;
    OC_TRY(OC_NEW(run, &level->lengths, level->vertices));
    OC_TRY(OC_NEW(run, &weighing.counts, level->vertices));
    OC_TRY(OC_NEW(run, &weighing.degrees, level->vertices));
    OC_TRY(oc_for_ranges(run, level->vertices, WEIGHED_AT_ONCE, weigh_range, &weighing));
    oc_run_free(run, weighing.counts);
    oc_cut_tiles(level);
    *degrees = weighing.degrees;
    return OC_OK;
}

/* ---- A coarse graph ---- */

#define NO_FRAGMENT UINT32_MAX

/* Copies a tile's fragments, and chains those of each vertex through their headers. */
static oc_status load_fragments(const struct oc_level *level, const struct oc_tile_reader *reader,
                                uint32_t tile)
{
    const oc_vertex first = level->starts[tile];
    uint32_t at = 0;
    memset(reader->last_fragment, 0xff, (level->starts[tile + 1] - first) * sizeof(uint32_t));
    OC_TRY(oc_logs_read(level->logs, reader->worker, tile));
    for (;;) {
        const void *records;
        size_t size;
        OC_TRY(oc_logs_next(level->logs, reader->worker, &records, &size));
        if (size == 0)
            return OC_OK;
        memcpy(reader->fragments + at, records, size);
        for (const size_t end = at + size; at < end;) {
            struct oc_fragment *fragment = (struct oc_fragment *)(reader->fragments + at);
            uint32_t *last = &reader->last_fragment[fragment->vertex - first];
            fragment->vertex = *last;
            *last = at;
            at += (uint32_t)oc_fragment_bytes(level, fragment);
        }
    }
}

static oc_status read_coarse(const struct oc_level *level, const struct oc_tile_reader *reader,
                             uint32_t tile, const uint64_t *wanted, oc_list_visitor *visit,
                             void *state)
{
    const oc_vertex first = level->starts[tile];
    OC_TRY(load_fragments(level, reader, tile));
    for (oc_vertex v = first; v < level->starts[tile + 1]; v++) {
        if (wanted && !oc_has_bit(wanted, v))
            continue;
        struct oc_list list = {v, 0, reader->neighbors, .weights = reader->weights};
        for (uint32_t at = reader->last_fragment[v - first]; at != NO_FRAGMENT;) {
            const struct oc_fragment *fragment = (struct oc_fragment *)(reader->fragments + at);
            oc_unpack_fragment(level, fragment, reader->neighbors + list.count,
                               reader->weights + list.count);
            list.count += fragment->count;
            at = fragment->vertex;
        }
        if (list.count > 0)
            OC_TRY(visit(state, &list));
    }
    return OC_OK;
}

/* ---- Either ---- */

oc_status oc_read_giant(const struct oc_level *level, unsigned worker, oc_vertex giant,
                        oc_list_visitor *visit, void *state)
{
    const struct oc_tile_reader *reader = &level->readers[worker];
    if (!level->logs)
        return read_stored(level, reader, oc_vertex_range(giant, giant + 1), false, visit, state);
    OC_TRY(oc_logs_read(level->logs, worker, oc_tile_of(level, giant)));
    for (size_t size = 1; size > 0;) {
        const void *records;
        OC_TRY(oc_logs_next(level->logs, worker, &records, &size));
        for (size_t at = 0; at < size;) {
            const struct oc_fragment *fragment = (const void *)((const uint8_t *)records + at);
            oc_unpack_fragment(level, fragment, reader->neighbors, reader->weights);
            OC_TRY(visit(state, &(struct oc_list){giant, fragment->count, reader->neighbors,
                                                  .weights = reader->weights}));
            at += oc_fragment_bytes(level, fragment);
        }
    }
    return OC_OK;
}

oc_status oc_read_tile(const struct oc_level *level, unsigned worker, uint32_t tile,
                       const uint64_t *wanted, oc_list_visitor *visit, void *state)
{
    const struct oc_tile_reader *reader = &level->readers[worker];
    const oc_vertices set = {.bits = wanted, level->starts[tile], level->starts[tile + 1]};
    oc_vertices rest = set;
    oc_vertex first;
    if (oc_vertices_take(&rest, &first, 1) == 0)
        return OC_OK;
    if (oc_degree_bound(level->lengths[first]) > level->capacity)
        return visit(state, &(struct oc_list){first, .is_giant = true});
    return level->logs ? read_coarse(level, reader, tile, wanted, visit, state)
                       : read_stored(level, reader, set, true, visit, state);
}

/* The cursors take the room that every run has for those of oc_fetch_edges, which is never called.
 */
uint64_t oc_level_bytes(const oc_run *run)
{
    const uint64_t each_arc = sizeof(oc_vertex) + sizeof(uint64_t) + OC_MOST_ARC_BYTES + 1;
    return sizeof(oc_vertex) * (oc_most_tiles(run) + 1ULL) +
           oc_threads(run) * (each_arc * oc_tile_capacity(run) + 65536);
}

oc_status oc_level_open(oc_run *run, struct oc_level *level)
{
    const uint32_t capacity = oc_tile_capacity(run);
    *level = (struct oc_level){run, .scale = scale_for(run), .capacity = capacity};
    level->edges = oc_run_edges(run); /* a view that only drops loops would cost a seventh */
    if (oc_run_shape(run)->directed)
        OC_TRY(oc_run_undirected(run, &level->edges));
    OC_TRY(OC_NEW(run, &level->starts, oc_most_tiles(run) + 1));
    OC_TRY(OC_NEW(run, &level->readers, oc_threads(run)));
    for (unsigned worker = 0; worker < oc_threads(run); worker++) {
        struct oc_tile_reader *reader = &level->readers[worker];
        reader->worker = worker;
        OC_TRY(oc_run_cursor(run, level->edges, &reader->cursor));
        OC_TRY(OC_NEW(run, &reader->neighbors, capacity + OC_BATCH_SLACK));
        OC_TRY(OC_NEW(run, &reader->weights, capacity));
        OC_TRY(OC_NEW(run, &reader->fragments, capacity * OC_MOST_ARC_BYTES + sizeof(uint64_t)));
        OC_TRY(OC_NEW(run, &reader->last_fragment, capacity / VERTEX_WORK));
    }
    return OC_OK;
}
