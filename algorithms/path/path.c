/* One shortest path, by a search from both ends (Pohl, 1971).
 *
 * By hops, the side whose frontier has fewer edges grows by a whole level, and the first vertex
 * that both have reached lies on a shortest path.
 *
 * By weight, it is Dijkstra's search on each side. A round takes several of the nearest vertices,
 * so that their lists are read together; one that is then reached by a shorter way waits again. All
 * that is nearer than a side's queue is still settled, so no path can beat the best one seen once
 * the heads of the two queues add up to its length.
 *
 * Work and memory follow what is visited: at worst O(m) by hops, O(m log n) by weight, and O(n)
 * words.
 */
#include "path.h"

#include <float.h>
#include <math.h>

/* A round takes one in this many of the vertices that wait. */
#define ROUND_SHARE 8

/* Once a side has read this many times what it had to, it takes one vertex a round, which is never
 * read again. That bounds the work on any weights. */
#define MOST_REPEATS 2

#define DEGREES_AT_ONCE 2048
#define BATCHES_PER_REPORT 256

enum {
    FORWARD,
    BACKWARD
};

struct search {
    oc_run *run;
    oc_cursor *cursor;
    bool weighted;
    struct oc_side sides[2];
    uint64_t lists_read[2], arcs_read[2];
    oc_vertex meeting; /* on the best path seen, or OC_NO_VERTEX */
    double length;     /* of that path, if weighted */
    bool overflowed;
};

typedef oc_status span_visitor(struct search *search, unsigned side, const oc_batch *batch,
                               const oc_span *span);

static bool has_reached(const struct oc_side *side, oc_vertex v)
{
    return side->parents[oc_slot_of(side, v)] != 0;
}

static oc_vertex parent_of(const struct oc_side *side, oc_vertex v)
{
    return side->parents[oc_slot_of(side, v)] - 1;
}

static double distance_of(const struct oc_side *side, oc_vertex v)
{
    const uint32_t slot = oc_slot_of(side, v);
    return side->parents[slot] != 0 ? side->distances[slot] : INFINITY;
}

static bool is_over_by_hops(const struct search *search)
{
    return !search->weighted && search->meeting != OC_NO_VERTEX;
}

static oc_status read_round(struct search *search, unsigned side, span_visitor *visit)
{
    const oc_request request = {.direction = search->sides[side].direction,
                                .weights = search->weighted};
    uint64_t lists = 0, arcs = 0;
    OC_TRY(oc_cursor_seek(search->cursor, search->sides[side].round, &request));
    for (uint64_t batches = 1; !is_over_by_hops(search); batches++) {
        const oc_batch *batch;
        OC_TRY(oc_cursor_next(search->cursor, &batch));
        if (!batch)
            break;
        OC_FOR_EACH_SPAN (batch, span) {
            lists += span->first;
            OC_TRY(visit(search, side, batch, span));
        }
        arcs += batch->edge_count;
        if (batches % BATCHES_PER_REPORT == 0)
            OC_TRY(oc_run_progress(search->run, arcs, 0));
    }
    search->lists_read[side] += lists;
    search->arcs_read[side] += arcs;
    return oc_end_round(search->run, lists, arcs);
}

/* ---- By hops ---- */

static oc_status claim(struct search *search, unsigned side, const oc_batch *batch,
                       const oc_span *span)
{
    struct oc_side *own = &search->sides[side];
    (void)batch;
    for (uint32_t i = 0; i < span->count && search->meeting == OC_NO_VERTEX; i++) {
        const oc_vertex v = span->neighbors[i];
        const uint32_t slot = oc_slot_of(own, v);
        if (own->parents[slot] != 0)
            continue;
        OC_TRY(oc_side_reach(own, slot, v, span->vertex, 0));
        if (has_reached(&search->sides[!side], v))
            search->meeting = v;
    }
    return OC_OK;
}

/* Makes a round of the side's frontier, and adds the length of its lists to `*cost`. */
static oc_status weigh_frontier(struct oc_side *side, uint64_t *cost)
{
    oc_vertex vertices[DEGREES_AT_ONCE];
    uint32_t degrees[DEGREES_AT_ONCE];
    OC_TRY(oc_side_take(side, side->waiting));
    oc_vertices rest = side->round;
    for (uint32_t count; (count = oc_vertices_take(&rest, vertices, DEGREES_AT_ONCE)) > 0;) {
        OC_TRY(oc_fetch_degrees(oc_run_edges(side->run), oc_vertex_list(vertices, count),
                                side->direction, degrees));
        for (uint32_t i = 0; i < count; i++)
            *cost += degrees[i];
    }
    return OC_OK;
}

/* A frontier costs its vertices and their edges. The edges are counted only once the vertices
 * alone make it the cheaper one. */
static oc_status search_by_hops(struct search *search)
{
    uint64_t costs[2] = {1, 1};
    while (search->meeting == OC_NO_VERTEX && costs[FORWARD] > 0 && costs[BACKWARD] > 0) {
        const unsigned side = costs[BACKWARD] < costs[FORWARD];
        if (search->sides[side].waiting > 0) {
            OC_TRY(weigh_frontier(&search->sides[side], &costs[side]));
        } else {
            OC_TRY(read_round(search, side, claim));
            costs[side] = search->sides[side].waiting;
        }
    }
    return OC_OK;
}

/* ---- By weight ---- */

static oc_status relax(struct search *search, unsigned side, const oc_batch *batch,
                       const oc_span *span)
{
    struct oc_side *own = &search->sides[side];
    const double so_far = distance_of(own, span->vertex), *weights = oc_span_weights(batch, span);
    for (uint32_t i = 0; i < span->count; i++) {
        const oc_vertex v = span->neighbors[i];
        const uint32_t slot = oc_slot_of(own, v);
        const double offer = so_far + weights[i];
        if (own->parents[slot] != 0 && offer >= own->distances[slot])
            continue;
        if (offer >= search->length) {
            search->overflowed |= isinf(offer) && isfinite(weights[i]);
            continue;
        }
        OC_TRY(oc_side_reach(own, slot, v, span->vertex, offer));
        const double length = offer + distance_of(&search->sides[!side], v);
        if (length < search->length) {
            search->length = length;
            search->meeting = v;
        }
    }
    return OC_OK;
}

static double nearest_waiting(const struct oc_side *side)
{
    return side->distances[side->queue[0]];
}

static uint32_t round_size(const struct search *search, unsigned side)
{
    const struct oc_side *own = &search->sides[side];
    const bool is_wasteful =
        search->lists_read[side] > MOST_REPEATS * (uint64_t)own->reached ||
        search->arcs_read[side] > MOST_REPEATS * oc_run_shape(search->run)->arcs;
    return is_wasteful ? 1 : (uint32_t)oc_divide_up(own->waiting, ROUND_SHARE);
}

/* Where a sum has swallowed some weights, the two halves may share more than the meeting vertex.
 * The first of those is as good a place to meet. */
static void meet_earliest(struct search *search)
{
    const struct oc_side *forward = &search->sides[FORWARD], *backward = &search->sides[BACKWARD];
    for (oc_vertex v = search->meeting; v != OC_NO_VERTEX && parent_of(forward, v) != v;) {
        v = parent_of(forward, v);
        if (distance_of(forward, v) + distance_of(backward, v) <= search->length)
            search->meeting = v;
    }
}

static oc_status search_by_weight(struct search *search)
{
    struct oc_side *sides = search->sides;
    while (sides[FORWARD].waiting > 0 && sides[BACKWARD].waiting > 0) {
        const double least = nearest_waiting(&sides[FORWARD]) + nearest_waiting(&sides[BACKWARD]);
        search->overflowed |= isinf(least);
        if (least >= search->length)
            break;
        const unsigned side = sides[BACKWARD].waiting < sides[FORWARD].waiting;
        OC_TRY(oc_side_take(&sides[side], round_size(search, side)));
        OC_TRY(read_round(search, side, relax));
    }
    meet_earliest(search);
    return OC_OK;
}

/* ---- The rows ---- */

static oc_status refuse_overflow(oc_run *run)
{
    return oc_run_fail(run, OC_ERROR_INPUT,
                       "a distance overflows: its size is beyond %g; scale the weights down",
                       DBL_MAX);
}

/* Adds the length of the edge between a vertex and its parent. The difference of their distances
 * would be rounded, so the weight is read again from the list that the search read. */
static oc_status add_edge(struct search *search, const struct oc_side *side, oc_vertex v,
                          double *so_far)
{
    if (!search->weighted) {
        ++*so_far;
        return OC_OK;
    }
    const oc_vertex parent = parent_of(side, v);
    const oc_request request = {.direction = side->direction, .weights = true};
    OC_TRY(oc_cursor_seek(search->cursor, oc_vertex_list(&parent, 1), &request));
    for (;;) {
        const oc_batch *batch;
        OC_TRY(oc_cursor_next(search->cursor, &batch));
        if (!batch)
            return isinf(*so_far) ? refuse_overflow(search->run) : OC_OK;
        for (uint32_t i = 0; i < batch->edge_count; i++)
            *so_far += batch->neighbors[i] == v ? batch->weights[i] : 0;
    }
}

static oc_status write_row(const struct search *search, uint32_t place, oc_vertex v, double so_far)
{
    const oc_cell distance =
        oc_given(search->run, "weighted") ? (oc_cell){.real = so_far} : (oc_cell){.whole = place};
    return oc_answer_row(search->run, 0, (oc_cell[]){{place}, {v}, distance});
}

static oc_status write_path(struct search *search)
{
    const struct oc_side *forward = &search->sides[FORWARD], *backward = &search->sides[BACKWARD];
    oc_vertex *stack = forward->queue, v = search->meeting;
    uint32_t height = 0, place = 0;
    double so_far = 0;
    for (; parent_of(forward, v) != v; v = parent_of(forward, v))
        stack[height++] = v;
    OC_TRY(write_row(search, place, v, so_far));
    while (height > 0) {
        v = stack[--height];
        OC_TRY(add_edge(search, forward, v, &so_far));
        OC_TRY(write_row(search, ++place, v, so_far));
    }
    for (; parent_of(backward, v) != v; v = parent_of(backward, v)) {
        OC_TRY(add_edge(search, backward, v, &so_far));
        OC_TRY(write_row(search, ++place, parent_of(backward, v), so_far));
    }
    oc_report_real(search->run, "distance", so_far);
    return OC_OK;
}

static oc_status find_path(oc_run *run)
{
    const oc_column columns[] = {{"place", OC_UINT32},
                                 {"id", OC_VERTEX},
                                 {"distance", oc_given(run, "weighted") ? OC_DOUBLE : OC_UINT32}};
    const oc_vertex source = oc_one_vertex(run, "source"), target = oc_one_vertex(run, "target");
    struct search search = {.run = run,
                            .weighted = oc_path_is_weighted(run),
                            .meeting = source == target ? source : OC_NO_VERTEX,
                            .length = source == target ? 0 : INFINITY};
    if (search.weighted && oc_run_shape(run)->min_weight < 0)
        return oc_run_fail(run, OC_ERROR_INPUT,
                           "--weighted cannot take negative weights, and this graph has %g; sssp "
                           "takes them",
                           oc_run_shape(run)->min_weight);
    OC_TRY(oc_answer_table(run, OC_SEQUENCE, columns, 3));
    OC_TRY(oc_run_cursor(run, oc_run_edges(run), &search.cursor));
    OC_TRY(oc_side_open(run, source, OC_OUT, search.weighted, &search.sides[FORWARD]));
    OC_TRY(oc_side_open(run, target, OC_IN, search.weighted, &search.sides[BACKWARD]));
    OC_TRY(search.weighted ? search_by_weight(&search) : search_by_hops(&search));
    if (search.meeting != OC_NO_VERTEX)
        return write_path(&search);
    oc_report_real(run, "distance", INFINITY);
    return search.overflowed ? refuse_overflow(run) : OC_OK;
}

static oc_need need(const oc_run *run)
{
    return (oc_need){.least = 2 * oc_side_bytes(run, oc_path_is_weighted(run)) +
                              oc_cursor_bytes(run) + oc_table_bytes(run)};
}

static const oc_parameter parameters[] = {
    {"source", OC_ONE_VERTEX, .required = true, .help = "the vertex to start from"},
    {"target", OC_ONE_VERTEX, .required = true, .help = "the vertex to end at"},
    {"weighted", OC_FLAG, .help = "shortest by weight, not by hops"},
    {0}};

const oc_algorithm oc_path = {.size = sizeof(oc_algorithm),
                              .name = "path",
                              .summary = "one shortest path from a source to a target",
                              .example = "--source 1 --target 2",
                              .parameters = parameters,
                              .need = need,
                              .psam = find_path,
                              .verify = oc_path_check,
                              .verify_need = oc_path_check_need,
                              .io_bound = "n + m/B",
                              .local = true};
