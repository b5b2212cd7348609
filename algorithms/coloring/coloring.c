/* Greedy colouring: each vertex in turn takes the lowest colour that no neighbour has.
 *
 * Turns go by falling logarithm of the degree, then at random (Hasenplaugh, Kaler, Schardl and
 * Leiserson, 2014). With --paper, each round colours the vertices whose earlier neighbours are all
 * coloured (Jones and Plassmann, 1993), which reads every list twice but takes hundreds of rounds.
 * The default, in phases.c, gives the same colours in a few passes.
 *
 * Work O(m), memory O(n) words.
 */
#include "coloring.h"

#include "../common/need.h"
#include "../common/priority.h"

struct rounds {
    struct oc_coloring *coloring;
    uint32_t *waiting; /* how many earlier neighbours have no colour */
    oc_subset *ready, *next;
};

static oc_status count_earlier(void *state, const oc_batch *batch)
{
    const struct rounds *rounds = state;
    OC_FOR_EACH_SPAN (batch, span)
        for (uint32_t i = 0; i < span->count; i++)
            rounds->waiting[span->vertex] +=
                oc_colored_before(rounds->coloring, span->neighbors[i], span->vertex);
    return OC_OK;
}

static bool is_ready(void *state, oc_vertex v)
{
    const struct rounds *rounds = state;
    return rounds->coloring->colors[v] >= OC_UNCOLORED && rounds->waiting[v] == 0;
}

static oc_status color_ready(void *state, const oc_batch *batch)
{
    const struct rounds *rounds = state;
    uint32_t *colors = rounds->coloring->colors;
    uint32_t *stamps = rounds->coloring->stamps[batch->worker];
    OC_FOR_EACH_SPAN (batch, span) {
        for (const oc_vertex *u = span->neighbors; u < span->neighbors + span->count; u++) {
            if (colors[*u] < OC_UNCOLORED)
                stamps[colors[*u]] = span->vertex + 1;
            else if (oc_fetch_add(&rounds->waiting[*u], -1) == 1)
                oc_subset_add(rounds->next, *u);
        }
        if (span->last)
            colors[span->vertex] = oc_free_color(stamps, span->vertex, 0);
    }
    return OC_OK;
}

static oc_status color_in_rounds(struct oc_coloring *coloring)
{
    oc_run *run = coloring->run;
    struct rounds rounds = {.coloring = coloring};
    OC_TRY(OC_NEW(run, &rounds.waiting, oc_vertex_count(run)));
    OC_TRY(oc_subset_create(run, &rounds.ready));
    OC_TRY(oc_subset_create(run, &rounds.next));
    oc_subset_fill(rounds.ready);
    OC_TRY(oc_fetch_edges(coloring->edges, oc_subset_members(rounds.ready),
                          &(oc_request){.visit = count_earlier, .state = &rounds}));
    oc_vertex_filter(rounds.ready, is_ready, &rounds);
    while (!oc_subset_is_empty(rounds.ready)) {
        oc_subset *done = rounds.ready;
        OC_TRY(oc_fetch_edges(coloring->edges, oc_subset_members(done),
                              &(oc_request){.visit = color_ready, .state = &rounds}));
        OC_TRY(oc_end_round(run, oc_subset_size(done), 0));
        oc_subset_clear(done);
        oc_subset_swap(done, rounds.next);
    }
    return OC_OK;
}

/* Turns degrees into turns. Vertices without neighbours take colour 0 at once. */
static oc_status draw_some_turns(void *state, oc_vertex first, uint32_t count,
                                 const uint32_t *ranks)
{
    struct oc_coloring *coloring = state;
    const uint64_t salt = coloring->salt;
    uint32_t *colors = coloring->colors + first;
    uint8_t *low_bits = coloring->low_bits + first;
    oc_vertex ends[OC_TURN_CLASSES] = {0};
    for (uint32_t i = 0; i < count; i++) {
        if (colors[i] == 0)
            continue;
        const uint32_t turn = oc_coloring_turn(salt, ranks[i], colors[i]);
        colors[i] = OC_UNCOLORED + turn;
        low_bits[i] = (uint8_t)oc_priority(salt, ranks[i]);
        ends[oc_class_of_turn(turn)] = first + i + 1;
    }
    for (uint32_t i = 0, end = 0; i < OC_TURN_CLASSES; i++) {
        end = oc_max(end, ends[i]);
        oc_write_max(&coloring->earlier_end[i], end);
    }
    return OC_OK;
}

static oc_status draw_turns(struct oc_coloring *coloring)
{
    const oc_vertices linked = oc_vertex_range(0, oc_run_shape(coloring->run)->linked);
    coloring->salt = oc_priority_salt(oc_seed(coloring->run));
    OC_TRY(oc_fetch_degrees(coloring->edges, linked, OC_OUT, coloring->colors));
    return oc_visit_ranks(coloring->run, draw_some_turns, coloring);
}

static oc_status color(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    struct oc_coloring coloring = {.run = run, .most_earlier = oc_most_earlier(run)};
    OC_TRY(oc_run_undirected(run, &coloring.edges));
    OC_TRY(OC_NEW(run, &coloring.low_bits, n));
    OC_TRY(OC_NEW(run, &coloring.colors, n));
    OC_TRY(OC_NEW_PER_WORKER(run, &coloring.stamps, oc_stamp_count(coloring.most_earlier)));
    OC_TRY(draw_turns(&coloring));
    OC_TRY(oc_given(run, "paper") ? color_in_rounds(&coloring) : oc_color_in_phases(&coloring));

    uint32_t count = 0;
    OC_PARALLEL_FOR(run, reduction(max : count))
    for (oc_vertex v = 0; v < n; v++)
        count = oc_max(count, coloring.colors[v] + 1);
    oc_report_count(run, "colors", count);
    return oc_answer_column(run, "color", OC_UINT32, coloring.colors);
}

static oc_need need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run);
    const uint64_t shared =
        5 * n + oc_per_worker_bytes(run, 4 * (uint64_t)oc_stamp_count(oc_most_earlier(run)));
    if (oc_given(run, "paper"))
        return (oc_need){shared + 4 * n + 2 * oc_subset_bytes(run), 0};
    return oc_need_with(shared, oc_color_phases_need(run, oc_most_earlier(run)));
}

static const oc_parameter parameters[] = {
    {"paper", OC_FLAG, .help = "colour in Jones and Plassmann's rounds, reading each list twice"},
    {0}};

const oc_algorithm oc_coloring = {.size = sizeof(oc_algorithm),
                                  .name = "coloring",
                                  .summary =
                                      "a greedy colouring, in at most max degree + 1 colours",
                                  .example = "",
                                  .parameters = parameters,
                                  .need = need,
                                  .psam = color,
                                  .vcore = oc_coloring_program,
                                  .verify = oc_coloring_check,
                                  .verify_need = oc_coloring_check_need,
                                  .sliced = oc_coloring_by_slices,
                                  .sliced_need = oc_coloring_by_slices_need};
