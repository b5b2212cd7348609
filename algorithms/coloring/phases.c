/* Greedy colouring in a few passes.
 *
 * A phase fetches the lists of the next vertices in turn. One whose earlier neighbours all have
 * colours takes its own at once. One that awaits k of them will take one of its k + 1 lowest free
 * colours, so a note of those neighbours and that palette can stand in for its list. The notes are
 * then settled in memory. A vertex whose note does not fit is left for the next phase.
 */
#include <math.h>

#include "../common/need.h"
#include "../common/prefix.h"
#include "../common/priority.h"
#include "coloring.h"

#define WORDS_PER_TASK 64
#define DEEPEST_CHAIN 1024

/* A note is the count k, the k awaited neighbours, then the k + 1 colours. */
static uint64_t note_words(uint32_t awaited)
{
    return 2 * (uint64_t)awaited + 2;
}

struct worker {
    uint32_t awaited_count;
    uint32_t first_note; /* its share of the notes starts here */
    uint64_t wanted;     /* words of notes, whether or not they fitted */
};

struct phases {
    struct oc_coloring *coloring;
    uint64_t *uncolored;
    struct oc_prefix prefix;
    uint32_t *notes, *note_of; /* 0 for no note */
    uint32_t share;            /* words of notes for each worker */
    struct worker **workers;
    oc_vertex **awaited; /* by each worker's list under way */
};

/* ---- Reading lists ---- */

static void close_list(const struct phases *phases, struct worker *worker, const uint32_t *stamps,
                       const oc_vertex *awaited, oc_vertex v)
{
    struct oc_coloring *coloring = phases->coloring;
    const uint32_t count = worker->awaited_count;
    if (count == 0) {
        oc_put(&coloring->colors[v], oc_free_color(stamps, v, 0));
        return;
    }
    const uint64_t place = worker->first_note + worker->wanted;
    worker->wanted += note_words(count);
    phases->note_of[v] = worker->wanted <= phases->share ? (uint32_t)place : 0;
    if (!phases->note_of[v])
        return;
    uint32_t *note = phases->notes + place, *palette = note + 1 + count;
    note[0] = count;
    for (uint32_t i = 0; i < count; i++)
        note[1 + i] = awaited[i];
    for (uint32_t color = 0, found = 0; found <= count; color++)
        OC_APPEND_IF(palette, found, color, stamps[color] != v + 1);
}

static oc_status read_lists(void *state, const oc_batch *batch)
{
    const struct phases *phases = state;
    const struct oc_coloring *coloring = phases->coloring;
    struct worker *worker = phases->workers[batch->worker];
    uint32_t *stamps = coloring->stamps[batch->worker];
    const uint32_t *colors = coloring->colors;
    const uint32_t no_color = coloring->most_earlier + 1;
    oc_vertex *awaited = phases->awaited[batch->worker];
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex v = span->vertex;
        const uint32_t turn = colors[v] - OC_UNCOLORED;
        uint32_t count = span->first ? 0 : worker->awaited_count;
        const oc_vertex earlier_end = coloring->earlier_end[oc_class_of_turn(turn)];
        const oc_vertex *end = span->neighbors + span->count;
        while (end > span->neighbors && end[-1] >= earlier_end)
            end--;
        for (const oc_vertex *u = span->neighbors; u < end; u++) {
            const oc_vertex neighbor = *u;
            const uint32_t color = OC_VALUE_IN_TURN(colors, u), its_turn = color - OC_UNCOLORED;
            OC_APPEND_IF(awaited, count, neighbor, its_turn < turn);
            stamps[color < no_color ? color : no_color] = v + 1;
            if (its_turn == turn)
                OC_APPEND_IF(awaited, count, neighbor, oc_wins_tie(coloring, turn, neighbor, v));
        }
        worker->awaited_count = count;
        if (span->last)
            close_list(phases, worker, stamps, awaited, v);
    }
    return OC_OK;
}

/* ---- Settling notes ---- */

static bool has_color(const struct phases *phases, oc_vertex v)
{
    return oc_load(&phases->coloring->colors[v]) < OC_UNCOLORED;
}

static void pick_from_palette(const struct phases *phases, uint32_t *stamps, oc_vertex v,
                              const uint32_t *note)
{
    uint32_t *colors = phases->coloring->colors;
    for (uint32_t i = 1; i <= note[0]; i++)
        stamps[oc_load(&colors[note[i]])] = v + 1;
    const uint32_t *color = note + 1 + note[0];
    while (stamps[*color] == v + 1)
        color++;
    oc_put(&colors[v], *color);
}

/* Colours `root` after what it awaits, depth first. Threads that meet at a vertex give it the same
 * colour. A chain that is too deep forgets its middle, and finds it again from the root. */
static void settle(const struct phases *phases, uint32_t *stamps, oc_vertex root)
{
    struct link {
        oc_vertex vertex;
        uint32_t passed;
    } chain[DEEPEST_CHAIN];
    chain[0] = (struct link){root, 0};
    for (uint32_t depth = 1; depth > 0;) {
        struct link *link = &chain[depth - 1];
        const uint32_t place = oc_load(&phases->note_of[link->vertex]);
        if (!place) {
            while (depth > 0)
                oc_put(&phases->note_of[chain[--depth].vertex], 0);
            return;
        }
        const uint32_t *note = phases->notes + place;
        if (link->passed == 0) {
            oc_expect_values(phases->coloring->colors, sizeof(uint32_t), note + 1, note[0], false);
            oc_expect_values(phases->note_of, sizeof(uint32_t), note + 1, note[0], false);
        }
        while (link->passed < note[0] && has_color(phases, note[1 + link->passed]))
            link->passed++;
        if (link->passed == note[0]) {
            pick_from_palette(phases, stamps, link->vertex, note);
            depth--;
        } else {
            depth = depth == DEEPEST_CHAIN ? 1 : depth;
            chain[depth++] = (struct link){note[1 + link->passed], 0};
        }
    }
}

static oc_status settle_part(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct phases *phases = state;
    uint32_t *stamps = phases->coloring->stamps[worker];
    for (uint32_t word = first; word < end; word++)
        OC_FOR_EACH_BIT (phases->prefix.members, word, v) {
            if (!has_color(phases, v))
                settle(phases, stamps, v);
            phases->uncolored[word] &= ~((uint64_t)has_color(phases, v) << (v % 64));
        }
    return OC_OK;
}

/* ---- Phases ---- */

static struct oc_claim claim_of(void *state, oc_vertex v)
{
    const struct oc_coloring *coloring = state;
    const uint32_t turn = coloring->colors[v] - OC_UNCOLORED;
    if (turn >= OC_UNCOLORED) /* it had no neighbours, and leaves with the first phase */
        return (struct oc_claim){0, 0};
    return (struct oc_claim){turn, oc_degree_of_turn(turn)};
}

/* Notes are counted in 32 bits. */
static oc_need notes_need(const oc_run *run, uint32_t most_earlier)
{
    const uint64_t linked = oc_run_shape(run)->linked, most = 4 * (uint64_t)UINT32_MAX;
    const uint64_t longest = 4 * (note_words(most_earlier) * oc_threads(run) + 1);
    return (oc_need){oc_min(longest + 2 * linked, most), oc_min(longest + 10 * linked, most)};
}

oc_need oc_color_phases_need(const oc_run *run, uint32_t most_earlier)
{
    const uint64_t workers = oc_per_worker_bytes(run, sizeof(struct worker)) +
                             oc_per_worker_bytes(run, 4 * (uint64_t)oc_stamp_count(most_earlier));
    return oc_need_with(4 * (uint64_t)oc_run_shape(run)->linked + 2 * oc_bits_bytes(run) + workers,
                        notes_need(run, most_earlier));
}

static oc_status start(struct oc_coloring *coloring, struct phases *phases)
{
    oc_run *run = coloring->run;
    const uint32_t linked = oc_run_shape(run)->linked;
    *phases = (struct phases){.coloring = coloring};
    OC_TRY(oc_new_bits(run, &phases->uncolored, linked));
    OC_TRY(oc_new_bits(run, &phases->prefix.members, 0));
    OC_TRY(OC_NEW(run, &phases->note_of, linked));
    OC_TRY(OC_NEW_PER_WORKER(run, &phases->workers, 1));
    OC_TRY(OC_NEW_PER_WORKER(run, &phases->awaited, oc_stamp_count(coloring->most_earlier)));
    const uint64_t words = oc_buffer_bytes(run, notes_need(run, coloring->most_earlier)) / 4;
    OC_TRY(OC_NEW(run, &phases->notes, words));
    phases->share = (uint32_t)((words - 1) / oc_threads(run));
    for (unsigned i = 0; i < oc_threads(run); i++)
        phases->workers[i]->first_note = 1 + i * phases->share;
    return OC_OK;
}

/* Notes grow with the square of a phase's arcs. This aims to fill three quarters of the room. */
static double next_phase_arcs(struct phases *phases, double arcs)
{
    uint64_t fullest = 1;
    for (unsigned i = 0; i < oc_threads(phases->coloring->run); i++) {
        fullest = oc_max(fullest, phases->workers[i]->wanted);
        phases->workers[i]->wanted = 0;
    }
    return arcs * fmin(2, sqrt(0.75 * phases->share / (double)fullest));
}

oc_status oc_color_in_phases(struct oc_coloring *coloring)
{
    oc_run *run = coloring->run;
    const uint32_t linked = oc_run_shape(run)->linked;
    struct phases phases;
    OC_TRY(start(coloring, &phases));
    const struct oc_ordering order = {phases.uncolored, claim_of, coloring, OC_UNCOLORED - 1};
    const oc_request request = {.visit = read_lists, .state = &phases};
    const double room = (double)phases.share * oc_threads(run);
    double arcs = sqrt(0.5 * room * (double)oc_edges_shape(coloring->edges)->arcs);
    for (;;) {
        oc_choose_prefix(run, &order, (uint64_t)arcs, 1, &phases.prefix);
        if (phases.prefix.count == 0)
            return OC_OK;
        OC_TRY(oc_fetch_edges(coloring->edges, oc_vertex_bits(phases.prefix.members, linked),
                              &request));
        OC_TRY(oc_for_ranges(run, oc_bit_words(linked), WORDS_PER_TASK, settle_part, &phases));
        OC_TRY(oc_end_round(run, phases.prefix.count, 0));
        arcs = fmin(next_phase_arcs(&phases, arcs), (double)INT64_MAX);
    }
}
