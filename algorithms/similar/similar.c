/* Each vertex's most similar others, by Jaccard's measure (1901): the neighbours that two have in
 * common, over those that either has.
 *
 * A phase takes as many sources as fit in memory, and turns their lists round: for each middle
 * vertex, the sources next to it. One scan of the graph then finds, for each vertex, how many
 * neighbours it shares with every source, and offers it to those sources' heaps of best matches.
 *
 * Work O(the sum of the squared degrees), and a scan for each phase. Memory O(n) words.
 */
#include "similar.h"

#include <string.h>

#include "../common/need.h"

#define SOURCES_PER_TASK 4096

struct source {
    double threshold; /* a lower score cannot enter the heap */
    uint32_t degree;
    uint32_t rank;
};

/* The worst match is on top. */
struct heap {
    oc_spinlock lock;
    uint32_t count;
};

/* A worker's counts for the list that it is reading: by source, and the sources that have any. */
struct tally {
    uint32_t touched_count;
    uint32_t *common, *touched;
};

struct similar {
    oc_run *run;
    oc_edges *edges;
    const uint32_t *ranks;
    uint32_t *degrees;
    uint32_t best; /* how many matches each source keeps */
    uint64_t **pairs;

    /* Of a phase. A source is known by its number within it. */
    oc_vertices set;
    oc_csr beside; /* each middle vertex's sources */
    struct source *sources;
    struct heap *heaps;
    struct oc_match *matches;
    struct tally **tallies;
};

/* ---- Turning the sources' lists round ---- */

static oc_status count_beside(void *state, const oc_batch *batch)
{
    uint32_t *offsets = ((const struct similar *)state)->beside.offsets;
    oc_expect_values(offsets, sizeof *offsets, batch->neighbors, batch->edge_count, true);
    for (uint32_t i = 0; i < batch->edge_count; i++)
        oc_fetch_add(&offsets[batch->neighbors[i]], 1);
    return OC_OK;
}

static uint32_t number_of(oc_vertices set, oc_vertex v)
{
    if (!set.sorted)
        return v - set.first;
    uint32_t place = set.first;
    for (uint32_t left = set.end - set.first; left > 1; left -= left / 2)
        place += set.sorted[place + left / 2] <= v ? left / 2 : 0;
    return place - set.first;
}

/* Each offset starts at its list's end, and moves down as the list fills. */
static oc_status list_beside(void *state, const oc_batch *batch)
{
    const struct similar *similar = state;
    const oc_csr beside = similar->beside;
    oc_expect_values(beside.offsets, sizeof(uint32_t), batch->neighbors, batch->edge_count, true);
    OC_FOR_EACH_SPAN (batch, span) {
        const uint32_t number = number_of(similar->set, span->vertex);
        for (uint32_t i = 0; i < span->count; i++)
            beside.entries[oc_fetch_add(&beside.offsets[span->neighbors[i]], -1) - 1] = number;
    }
    return OC_OK;
}

static oc_status turn_round(struct similar *similar)
{
    const uint64_t linked = oc_run_shape(similar->run)->linked;
    uint32_t *offsets = similar->beside.offsets;
    oc_request request = {.split = true, .visit = count_beside, .state = similar};
    memset(offsets, 0, (linked + 1) * sizeof *offsets);
    OC_TRY(oc_fetch_edges(similar->edges, similar->set, &request));
    for (uint64_t v = 1; v <= linked; v++)
        offsets[v] += offsets[v - 1];
    request.visit = list_beside;
    return oc_fetch_edges(similar->edges, similar->set, &request);
}

/* ---- The best matches ---- */

static void push(struct oc_match *heap, uint32_t place, struct oc_match match)
{
    for (; place > 0 && oc_is_better_match(heap[(place - 1) / 2], match); place = (place - 1) / 2)
        heap[place] = heap[(place - 1) / 2];
    heap[place] = match;
}

static void replace_top(struct oc_match *heap, uint32_t count, struct oc_match match)
{
    uint64_t place = 0;
    for (uint64_t child; (child = 2 * place + 1) < count; place = child) {
        child += child + 1 < count && oc_is_better_match(heap[child], heap[child + 1]);
        if (oc_is_better_match(heap[child], match))
            break;
        heap[place] = heap[child];
    }
    heap[place] = match;
}

static void offer(const struct similar *similar, uint32_t number, struct oc_match match)
{
    struct heap *heap = &similar->heaps[number];
    struct oc_match *matches = similar->matches + (uint64_t)number * similar->best;
    oc_run_lock(similar->run, &heap->lock);
    if (heap->count < similar->best)
        push(matches, heap->count++, match);
    else if (oc_is_better_match(match, matches[0]))
        replace_top(matches, heap->count, match);
    if (heap->count == similar->best)
        oc_put(&similar->sources[number].threshold, matches[0].score);
    oc_unlock(&heap->lock);
}

static void offer_to_touched(const struct similar *similar, struct tally *tally, oc_vertex v)
{
    const uint32_t degree = similar->degrees[v], rank = similar->ranks[v];
    for (uint32_t i = 0; i < tally->touched_count; i++) {
        const uint32_t number = tally->touched[i];
        const struct source *source = &similar->sources[number];
        const double score = oc_jaccard(tally->common[number], degree, source->degree);
        tally->common[number] = 0;
        if (score >= oc_load(&source->threshold) && rank != source->rank)
            offer(similar, number, (struct oc_match){score, rank});
    }
    tally->touched_count = 0;
}

static oc_status compare_lists(void *state, const oc_batch *batch)
{
    const struct similar *similar = state;
    struct tally *tally = similar->tallies[batch->worker];
    uint32_t *common = tally->common, *touched = tally->touched;
    oc_csr_expect(similar->beside, batch->neighbors, batch->edge_count);
    OC_FOR_EACH_SPAN (batch, span) {
        uint32_t count = tally->touched_count;
        for (uint32_t i = 0; i < span->count; i++) {
            const oc_csr_list list = oc_csr_list_of(similar->beside, span->neighbors[i]);
            for (uint32_t j = 0; j < list.count; j++)
                OC_APPEND_IF(touched, count, list.entries[j], common[list.entries[j]]++ == 0);
        }
        tally->touched_count = count;
        if (span->last)
            offer_to_touched(similar, tally, span->vertex);
    }
    return OC_OK;
}

static oc_status write_matches(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct similar *similar = state;
    for (uint64_t number = first; number < end; number++) {
        const struct oc_match *match = similar->matches + number * similar->best;
        const oc_vertex v = oc_source_at(similar->set, similar->set.first + number);
        *similar->pairs[worker] += similar->heaps[number].count;
        for (uint32_t i = 0; i < similar->heaps[number].count; i++, match++)
            OC_TRY(oc_answer_row(similar->run, worker,
                                 (oc_cell[]){{v}, {match->rank}, {.real = match->score}}));
    }
    return OC_OK;
}

/* ---- Phases ---- */

static uint32_t most_matches(const oc_run *run)
{
    const uint64_t degree = oc_min(oc_both_ways_degree(run), UINT32_MAX);
    return oc_min(oc_integer(run, "neighbors"), oc_min(oc_run_shape(run)->linked, degree * degree));
}

/* What a source takes of a phase's memory, beside a word for each neighbour. */
static uint64_t source_bytes(const oc_run *run)
{
    return sizeof(struct source) + sizeof(struct heap) +
           most_matches(run) * sizeof(struct oc_match) + 2 * sizeof(uint32_t) * oc_threads(run);
}

/* A phase's arcs are counted in 32 bits. */
static oc_need phase_need(const oc_run *run)
{
    const oc_vertices sources = oc_similar_sources(run);
    const uint64_t linked = oc_run_shape(run)->linked, most = 4 * (uint64_t)UINT32_MAX;
    const uint64_t one = source_bytes(run) + 4 * oc_min(oc_both_ways_degree(run), linked);
    const double all =
        (double)sources.end * (double)source_bytes(run) + 4 * (double)oc_both_ways_arcs(run);
    return (oc_need){one + oc_min(8 * linked, most / 2), (uint64_t)fmin(all, (double)most)};
}

/* Takes the next sources, one at least, and returns the number of their arcs. */
static uint64_t choose_sources(struct similar *similar, uint64_t room)
{
    const uint32_t end = oc_similar_sources(similar->run).end;
    const uint64_t each = source_bytes(similar->run);
    oc_vertices *set = &similar->set;
    uint64_t arcs = 0;
    for (set->first = set->end; set->end < end; set->end++) {
        const uint64_t more = arcs + similar->degrees[oc_source_at(*set, set->end)];
        if (set->end > set->first &&
            (more > UINT32_MAX || 4 * more + (set->end - set->first + 1) * each > room))
            break;
        arcs = more;
    }
    return arcs;
}

static oc_status open_phase(struct similar *similar, uint32_t count, uint64_t arcs)
{
    oc_run *run = similar->run;
    OC_TRY(OC_NEW(run, &similar->beside.entries, arcs));
    OC_TRY(OC_NEW(run, &similar->sources, count));
    OC_TRY(OC_NEW(run, &similar->heaps, count));
    OC_TRY(OC_NEW(run, &similar->matches, (uint64_t)count * similar->best));
    OC_TRY(oc_run_per_worker(run, &similar->tallies, 1,
                             sizeof(struct tally) + sizeof(uint32_t) * (2 * (uint64_t)count + 1)));
    for (unsigned i = 0; i < oc_threads(run); i++) {
        similar->tallies[i]->common = (uint32_t *)(similar->tallies[i] + 1);
        similar->tallies[i]->touched = similar->tallies[i]->common + count;
    }
    OC_PARALLEL_FOR(run)
    for (uint32_t number = 0; number < count; number++) {
        const oc_vertex v = oc_source_at(similar->set, similar->set.first + number);
        similar->sources[number] = (struct source){0, similar->degrees[v], similar->ranks[v]};
    }
    return OC_OK;
}

static oc_status run_phase(struct similar *similar, uint64_t room)
{
    oc_run *run = similar->run;
    const uint64_t arcs = choose_sources(similar, room);
    const uint32_t count = similar->set.end - similar->set.first;
    OC_TRY(open_phase(similar, count, arcs));
    OC_TRY(turn_round(similar));
    OC_TRY(oc_fetch_edges(similar->edges, oc_vertex_range(0, oc_run_shape(run)->linked),
                          &(oc_request){.visit = compare_lists, .state = similar}));
    OC_TRY(oc_for_ranges(run, count, SOURCES_PER_TASK, write_matches, similar));
    void *const arrays[] = {similar->beside.entries, similar->sources, similar->heaps,
                            similar->matches, (void *)similar->tallies};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        oc_run_free(run, arrays[i]);
    return oc_end_round(run, count, 0);
}

static oc_status find_similar(oc_run *run)
{
    static const oc_column columns[] = {
        {"id", OC_VERTEX}, {"other", OC_RANK}, {"score", OC_DOUBLE}};
    const uint32_t linked = oc_run_shape(run)->linked;
    const oc_vertices sources = oc_similar_sources(run);
    struct similar similar = {run, .best = most_matches(run), .set.sorted = sources.sorted};
    OC_TRY(oc_answer_table(run, OC_ROWS, columns, 3));
    OC_TRY(oc_run_undirected(run, &similar.edges));
    OC_TRY(oc_run_ranks(run, &similar.ranks));
    OC_TRY(OC_NEW(run, &similar.degrees, oc_vertex_count(run)));
    OC_TRY(OC_NEW(run, &similar.beside.offsets, (uint64_t)linked + 1));
    OC_TRY(OC_NEW_PER_WORKER(run, &similar.pairs, 1));
    OC_TRY(oc_fetch_degrees(similar.edges, oc_vertex_range(0, linked), OC_OUT, similar.degrees));
    while (similar.set.end < sources.end)
        OC_TRY(run_phase(&similar, oc_buffer_bytes(run, phase_need(run))));
    oc_report_count(run, "pairs", oc_take_total(run, similar.pairs));
    return OC_OK;
}

static oc_need need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run), linked = oc_run_shape(run)->linked;
    return oc_need_with(8 * n + 4 * (linked + 1) + oc_table_bytes(run) +
                            2 * oc_per_worker_bytes(run, 128),
                        phase_need(run));
}

static const oc_parameter parameters[] = {
    {"neighbors", OC_INTEGER, .fallback = "10", .least = 1, .most = UINT32_MAX,
     .help = "the most matches for each vertex"},
    {"source", OC_SOME_VERTICES, .help = "find matches for these vertices only"},
    {0}};

const oc_algorithm oc_similar = {.size = sizeof(oc_algorithm),
                                 .name = "similar",
                                 .summary =
                                     "each vertex's most similar others, by Jaccard's measure",
                                 .example = "--neighbors 5",
                                 .parameters = parameters,
                                 .need = need,
                                 .psam = find_similar,
                                 .verify = oc_similar_check,
                                 .verify_need = oc_similar_check_need,
                                 .io_bound = "n + m/B"};
