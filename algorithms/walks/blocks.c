/* Many walks, on decoded blocks of the graph.
 *
 * If the graph is one block, each walk runs to its end, straight into the answer. Otherwise walkers
 * wait in a log for each block, and the blocks are loaded in turn. A walker goes on for as long as
 * it stays in the block (after GraphWalker: Wang and others, 2020). It leaves its steps, as a
 * segment, in the log of a range of walks, and at the end each range is put together in memory.
 *
 * Work O(1) a step, or O(log degree) with weights or a bias, and O(m) for each round of the blocks.
 */
#include <string.h>

#include "../common/need.h"
#include "../common/place.h"
#include "steps.h"

/* Decoding this many arcs takes about as long as one step of the vertex program. */
#define ARCS_FOR_A_STEP 64

#define MOST_BLOCKS 64
#define MOST_RANGES 1024
#define LONGEST_SEGMENT 62
#define COHORT 512
#define DEGREES_AT_ONCE 4096

/* A walker in a log. Without a bias it ends at `before`. */
struct __attribute__((packed)) parked {
    uint64_t walk : 48, step : 16;
    oc_vertex at;
    oc_vertex before, candidate;
    uint32_t trial;
};

struct segment {
    uint32_t walk; /* within its range */
    uint16_t step, count;
    oc_vertex vertices[LONGEST_SEGMENT];
};

struct cohort {
    uint32_t count;
    struct oc_walker walkers[COHORT];
    uint64_t walks[COHORT];
    uint32_t first_steps[COHORT]; /* of each trail, that is not in a segment yet */
    oc_vertex trails[];
};

struct walks {
    oc_run *run;
    struct oc_block block;
    uint64_t count, stride;
    oc_vertex *starts;     /* in order of rank */
    uint32_t *start_ranks; /* beside them, with --source */
    struct cohort **cohorts;

    uint8_t *room; /* for a block, and later for a range */
    uint64_t room_bytes, walks_per_range, first_of_range;
    uint32_t blocks;
    oc_vertex bounds[2 * MOST_BLOCKS + 2];
    oc_logs *parked, *segments;
};

/* ---- Sizes ---- */

static uint64_t arc_bytes(const oc_run *run)
{
    return sizeof(oc_vertex) + (oc_walk_rules_of(run).unit > 0 ? sizeof(double) : 0);
}

/* A block may lose this much to alignment and to its last offset. */
#define BLOCK_SLACK 16

static uint64_t graph_bytes(const oc_run *run)
{
    return sizeof(uint32_t) * (uint64_t)oc_vertex_count(run) +
           arc_bytes(run) * oc_run_shape(run)->arcs + BLOCK_SLACK;
}

static uint64_t parked_bytes(const oc_run *run)
{
    return oc_walk_rules_of(run).is_biased ? sizeof(struct parked)
                                           : offsetof(struct parked, before);
}

static uint64_t cohort_size(uint64_t stride)
{
    return oc_clamp(OC_LONGEST_WALK / stride, 1, COHORT);
}

static uint64_t cohort_bytes(uint64_t stride)
{
    return sizeof(struct cohort) + cohort_size(stride) * stride * sizeof(oc_vertex);
}

static oc_logs_plan plan_for(uint32_t count, uint32_t largest_record)
{
    return (oc_logs_plan){sizeof(oc_logs_plan), count, largest_record, .shared = true};
}

static uint64_t least_logs_bytes(const oc_run *run)
{
    const oc_logs_plan parked = plan_for(2 * MOST_BLOCKS + 1, sizeof(struct parked));
    const oc_logs_plan segments = plan_for(MOST_RANGES, sizeof(struct segment));
    return oc_logs_bytes(run, &parked) + oc_logs_bytes(run, &segments);
}

static uint64_t least_room(const oc_run *run, uint64_t count, uint64_t stride)
{
    const uint64_t longest = sizeof(uint32_t) + arc_bytes(run) * oc_run_shape(run)->max_degree;
    return oc_max(oc_max(graph_bytes(run) / MOST_BLOCKS, longest) + 2ULL * BLOCK_SLACK,
                  oc_divide_up(count, MOST_RANGES) * stride * sizeof(oc_vertex));
}

/* Offsets and the walks of a range have 32 bits. */
#define LARGEST_ROOM (sizeof(oc_vertex) * (uint64_t)UINT32_MAX)

oc_need oc_walks_need(const oc_run *run)
{
    const struct oc_walk_rules rules = oc_walk_rules_of(run);
    const uint64_t starts = oc_count_starts(run), count = starts * rules.per_start;
    const uint64_t stride = rules.length + 1, arcs = oc_run_shape(run)->arcs;
    const uint64_t enough = oc_chosen(run, "engine", "psam") ? 0 : arcs / ARCS_FOR_A_STEP;
    if (stride > OC_LONGEST_WALK || count >> 47 || count * stride < enough)
        return (oc_need){.least = UINT64_MAX};

    const uint64_t fixed = starts * (oc_given(run, "source") ? 24 : sizeof(oc_vertex)) +
                           oc_per_worker_bytes(run, cohort_bytes(stride)) + oc_table_bytes(run);
    const uint64_t room = least_room(run, count, stride);
    /* A round of the blocks may take each walker just one step. */
    const bool may_split = count >= enough / 4 && room <= LARGEST_ROOM;
    const uint64_t split = may_split ? room + least_logs_bytes(run) : UINT64_MAX / 2;
    const uint64_t whole = graph_bytes(run) <= LARGEST_ROOM ? graph_bytes(run) : UINT64_MAX / 2;
    return oc_need_with(fixed, (oc_need){oc_min(split, whole), graph_bytes(run)});
}

/* ---- Starts ---- */

static oc_status note_starts(void *state, oc_vertex first, uint32_t count, const uint32_t *ranks)
{
    const struct walks *walks = state;
    const uint64_t every = walks->block.rules.every;
    for (uint32_t i = 0; i < count; i++)
        if (every == 1 || ranks[i] % every == 0)
            walks->starts[every == 1 ? ranks[i] : ranks[i] / every] = first + i;
    return OC_OK;
}

static oc_status rank_sources(void *state, oc_vertex first, uint32_t count, const uint32_t *ranks)
{
    const struct walks *walks = state;
    const oc_vertices sources = oc_some_vertices(walks->run, "source");
    for (uint32_t i = oc_place_in(sources.sorted, sources.end, first);
         i < sources.end && sources.sorted[i] < first + count; i++)
        if (sources.sorted[i] >= first)
            walks->start_ranks[i] = ranks[sources.sorted[i] - first];
    return OC_OK;
}

static oc_status find_starts(struct walks *walks)
{
    oc_run *run = walks->run;
    const oc_vertices sources = oc_some_vertices(run, "source");
    uint64_t *keys;
    OC_TRY(OC_NEW(run, &walks->starts, oc_count_starts(run)));
    if (!oc_given(run, "source"))
        return oc_visit_ranks(run, note_starts, walks);
    OC_TRY(OC_NEW(run, &walks->start_ranks, sources.end));
    OC_TRY(OC_NEW(run, &keys, 2ULL * sources.end));
    OC_TRY(oc_visit_ranks(run, rank_sources, walks));
    for (uint32_t i = 0; i < sources.end; i++)
        keys[i] = (uint64_t)walks->start_ranks[i] << 32 | sources.sorted[i];
    oc_sort_u64(keys, keys + sources.end, sources.end);
    for (uint32_t i = 0; i < sources.end; i++) {
        walks->start_ranks[i] = (uint32_t)(keys[i] >> 32);
        walks->starts[i] = (oc_vertex)keys[i];
    }
    oc_run_free(run, keys);
    return OC_OK;
}

/* A walker at its start, which is the first step of its trail. */
static inline struct oc_walker new_walker(const struct walks *walks, uint64_t walk, oc_vertex at,
                                          oc_vertex *trail)
{
    const struct oc_walk_rules *rules = &walks->block.rules;
    const uint64_t start = walk / rules->per_start;
    const uint64_t rank = walks->start_ranks ? walks->start_ranks[start] : start * rules->every;
    return (struct oc_walker){
        oc_walk_stream(rules, (uint32_t)rank, (uint32_t)(walk % rules->per_start)),
        trail,
        .at = trail[0] = at == OC_NO_VERTEX ? walks->starts[start] : at,
        .before = OC_NO_VERTEX,
        .candidate = OC_NO_VERTEX,
        .has_ended = rules->length == 0};
}

/* ---- Loading a block ---- */

static oc_status copy_lists(void *state, const oc_batch *batch)
{
    const struct oc_block *block = state;
    OC_FOR_EACH_SPAN (batch, span) {
        const uint32_t start =
            block->lists.offsets[span->vertex - block->first] + span->chunk * OC_CHUNK_EDGES;
        if (span == batch->spans) /* the lists of a range lie end to end, there as here */
            memcpy(block->lists.entries + start, batch->neighbors,
                   batch->edge_count * sizeof(oc_vertex));
        if (!block->sums)
            break;
        const double *weights = oc_span_weights(batch, span);
        double sum = span->first ? 0 : block->sums[start - 1];
        for (uint32_t i = 0; i < span->count; i++)
            block->sums[start + i] = sum += weights[i] * block->rules.unit;
    }
    return OC_OK;
}

static oc_status load_block(struct walks *walks, oc_vertex first, oc_vertex end)
{
    struct oc_block *block = &walks->block;
    oc_edges *edges = oc_run_edges(walks->run);
    uint32_t *offsets = (uint32_t *)walks->room;
    block->first = first;
    block->count = end - first;
    OC_TRY(oc_fetch_degrees(edges, oc_vertex_range(first, end), OC_OUT, offsets + 1));
    offsets[0] = 0;
    for (uint32_t i = 0; i < block->count; i++)
        offsets[i + 1] += offsets[i];
    block->lists = (oc_csr){offsets, offsets + block->count + 1};
    const uint64_t words = block->count + 1ULL + offsets[block->count];
    block->sums = block->rules.unit > 0 ? (double *)walks->room + oc_divide_up(words, 2) : NULL;
    return oc_fetch_edges(
        edges, oc_vertex_range(first, end),
        &(oc_request){.weights = block->sums != NULL, .visit = copy_lists, .state = block});
}

/* ---- One block ---- */

static oc_status walk_through(void *state, uint64_t first, uint32_t count, oc_vertex *steps,
                              unsigned worker)
{
    const struct walks *walks = state;
    struct oc_walker *walkers = walks->cohorts[worker]->walkers;
    const uint32_t most = (uint32_t)oc_divide_up(count, oc_divide_up(count, COHORT));
    for (uint32_t done = 0; done < count; done += most) {
        const uint64_t size = oc_min(count - done, most);
        for (uint32_t i = 0; i < size; i++)
            walkers[i] = new_walker(walks, first + done + i, OC_NO_VERTEX,
                                    steps + (done + i) * walks->stride);
        oc_advance_walkers(&walks->block, walkers, size);
        for (const struct oc_walker *walker = walkers; walker < walkers + size; walker++)
            for (uint64_t step = walker->step + 1; step < walks->stride; step++)
                walker->trail[step] = OC_NO_VERTEX;
    }
    return oc_run_progress(walks->run, first, walks->count);
}

static oc_status walk_on_whole(struct walks *walks)
{
    OC_TRY(OC_NEW(walks->run, &walks->room, graph_bytes(walks->run)));
    OC_TRY(load_block(walks, 0, oc_vertex_count(walks->run)));
    OC_TRY(oc_add_walks(walks->run, walks->count, walk_through, walks));
    return oc_end_round(walks->run, walks->count, 0);
}

/* ---- Several blocks ---- */

static oc_status cut_blocks(struct walks *walks)
{
    const uint32_t n = oc_vertex_count(walks->run);
    const uint64_t each_arc = arc_bytes(walks->run), room = walks->room_bytes - BLOCK_SLACK;
    uint64_t bytes = room;
    for (uint64_t first = 0; first < n; first += DEGREES_AT_ONCE) {
        const oc_vertices set =
            oc_vertex_range((oc_vertex)first, (oc_vertex)oc_min(first + DEGREES_AT_ONCE, n));
        uint32_t degrees[DEGREES_AT_ONCE];
        OC_TRY(oc_fetch_degrees(oc_run_edges(walks->run), set, OC_OUT, degrees));
        for (oc_vertex v = set.first; v < set.end; v++) {
            const uint64_t more = sizeof(uint32_t) + each_arc * degrees[v - first];
            if ((bytes += more) > room) {
                walks->bounds[walks->blocks++] = v;
                bytes = more;
            }
        }
    }
    walks->bounds[walks->blocks] = n;
    return OC_OK;
}

static oc_status leave_segments(const struct walks *walks, unsigned worker, uint64_t walk,
                                const struct oc_walker *walker, uint32_t step)
{
    struct segment segment;
    segment.walk = (uint32_t)(walk % walks->walks_per_range);
    for (; step <= walker->step; step += segment.count) {
        segment.step = (uint16_t)step;
        segment.count = (uint16_t)oc_min(walker->step + 1 - step, LONGEST_SEGMENT);
        memcpy(segment.vertices, walker->trail + step, segment.count * sizeof(oc_vertex));
        OC_TRY(oc_logs_append(
            walks->segments, worker, (uint32_t)(walk / walks->walks_per_range), &segment,
            offsetof(struct segment, vertices[0]) + segment.count * sizeof(oc_vertex)));
    }
    return OC_OK;
}

static oc_status advance_cohort(const struct walks *walks, unsigned worker)
{
    struct cohort *cohort = walks->cohorts[worker];
    const size_t size = parked_bytes(walks->run);
    oc_advance_walkers(&walks->block, cohort->walkers, cohort->count);
    for (uint32_t i = 0; i < cohort->count; i++) {
        const struct oc_walker *walker = &cohort->walkers[i];
        OC_TRY(leave_segments(walks, worker, cohort->walks[i], walker, cohort->first_steps[i]));
        if (walker->has_ended)
            continue;
        const struct parked parked = {cohort->walks[i], walker->step,      walker->at,
                                      walker->before,   walker->candidate, walker->trial};
        const oc_vertex wanted = oc_wanted_list(&walks->block, walker);
        OC_TRY(oc_logs_append(walks->parked, worker,
                              oc_place_in(walks->bounds, walks->blocks, wanted), &parked, size));
    }
    cohort->count = 0;
    return OC_OK;
}

static inline oc_status enlist(const struct walks *walks, unsigned worker,
                               const struct parked *parked, bool is_new)
{
    struct cohort *cohort = walks->cohorts[worker];
    const uint32_t i = cohort->count++;
    struct oc_walker *walker = &cohort->walkers[i];
    *walker = new_walker(walks, parked->walk, parked->at, cohort->trails + i * walks->stride);
    cohort->walks[i] = parked->walk;
    cohort->first_steps[i] = is_new ? 0 : parked->step + 1U;
    walker->step = parked->step;
    if (!is_new && walks->block.rules.is_biased) {
        walker->before = parked->before;
        walker->candidate = parked->candidate;
        walker->trial = parked->trial;
    }
    const bool is_full = cohort->count == COHORT || (i + 2) * walks->stride > OC_LONGEST_WALK;
    return is_full ? advance_cohort(walks, worker) : OC_OK;
}

static oc_status set_out(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct walks *walks = state;
    const uint64_t per_start = walks->block.rules.per_start;
    for (uint64_t start = first; start < end; start++)
        for (uint64_t i = 0; oc_block_has(&walks->block, walks->starts[start]) && i < per_start;
             i++)
            OC_TRY(enlist(walks, worker,
                          &(struct parked){start * per_start + i, .at = walks->starts[start]},
                          true));
    OC_TRY(advance_cohort(walks, worker));
    return oc_run_progress(walks->run, walks->block.first, oc_vertex_count(walks->run));
}

static oc_status resume(void *state, const void *records, size_t size, unsigned worker)
{
    const struct walks *walks = state;
    const size_t each = parked_bytes(walks->run);
    for (size_t at = 0; at < size; at += each)
        OC_TRY(enlist(walks, worker, (const void *)((const uint8_t *)records + at), false));
    return OC_OK;
}

static oc_status finish_cohort(void *state, uint64_t worker, uint64_t end, unsigned thread)
{
    (void)end;
    (void)thread;
    return advance_cohort(state, (unsigned)worker);
}

static oc_status visit_block(struct walks *walks, uint32_t block, bool is_first)
{
    oc_run *run = walks->run;
    const uint64_t waiting = oc_logs_length(walks->parked, block) / parked_bytes(run);
    OC_TRY(load_block(walks, walks->bounds[block], walks->bounds[block + 1]));
    OC_TRY(oc_logs_drain(walks->parked, block, resume, walks));
    OC_TRY(oc_for_ranges(run, oc_threads(run), 1, finish_cohort, walks));
    if (is_first)
        OC_TRY(oc_for_ranges(run, oc_count_starts(run),
                             1 + (1 << 16) / walks->block.rules.per_start, set_out, walks));
    OC_TRY(oc_logs_flush(walks->parked));
    return oc_end_round(run, waiting, waiting);
}

static oc_status place_segments(void *state, const void *records, size_t size, unsigned worker)
{
    const struct walks *walks = state;
    (void)worker;
    for (const uint8_t *at = records, *end = at + size; at < end;) {
        const struct segment *segment = (const struct segment *)at;
        const size_t bytes = segment->count * sizeof(oc_vertex);
        at += offsetof(struct segment, vertices);
        memcpy((oc_vertex *)walks->room + segment->walk * walks->stride + segment->step, at, bytes);
        at += bytes;
    }
    return OC_OK;
}

static oc_status copy_walks(void *state, uint64_t first, uint32_t count, oc_vertex *steps,
                            unsigned worker)
{
    const struct walks *walks = state;
    const size_t bytes = walks->stride * sizeof *steps;
    (void)worker;
    memcpy(steps, walks->room + (first - walks->first_of_range) * bytes, count * bytes);
    return oc_run_progress(walks->run, first, walks->count);
}

static oc_status join_segments(struct walks *walks)
{
    OC_TRY(oc_logs_flush(walks->segments));
    for (uint32_t range = 0; walks->first_of_range < walks->count; range++) {
        const uint64_t count = oc_min(walks->count - walks->first_of_range, walks->walks_per_range);
        memset(walks->room, 0xff, count * walks->stride * sizeof(oc_vertex));
        OC_TRY(oc_logs_drain(walks->segments, range, place_segments, walks));
        OC_TRY(oc_add_walks(walks->run, count, copy_walks, walks));
        walks->first_of_range += count;
    }
    return OC_OK;
}

/* Larger blocks mean fewer rounds, which matters more than keeping the logs in memory. */
static oc_status divide_memory(struct walks *walks, uint64_t memory)
{
    oc_run *run = walks->run;
    const uint64_t least = least_room(run, walks->count, walks->stride);
    const uint64_t spare = oc_excess(memory, least + least_logs_bytes(run));
    const uint64_t walk_bytes = walks->stride * sizeof(oc_vertex);
    walks->room_bytes = oc_min(least + spare / 4 * 3, LARGEST_ROOM);
    walks->walks_per_range = walks->room_bytes / walk_bytes;
    OC_TRY(OC_NEW(run, &walks->room, walks->room_bytes));
    OC_TRY(cut_blocks(walks));

    oc_logs_plan plan = plan_for(walks->blocks, sizeof(struct parked));
    plan.expected_bytes = walks->count * parked_bytes(run);
    plan.most_memory = oc_logs_bytes(run, &plan) + spare / 6;
    OC_TRY(oc_logs_create(run, &plan, &walks->parked));
    plan = plan_for((uint32_t)oc_divide_up(walks->count, walks->walks_per_range),
                    sizeof(struct segment));
    plan.expected_bytes = 2 * walks->count * walk_bytes;
    plan.most_memory = oc_logs_bytes(run, &plan) + spare / 12;
    return oc_logs_create(run, &plan, &walks->segments);
}

static oc_status walk_in_rounds(struct walks *walks, uint64_t memory)
{
    OC_TRY(divide_memory(walks, memory));
    for (uint32_t block = 0; block < walks->blocks; block++)
        OC_TRY(visit_block(walks, block, true));
    for (uint32_t block = 0, idle = 0; idle < walks->blocks; block = (block + 1) % walks->blocks) {
        idle = oc_logs_length(walks->parked, block) > 0 ? 0 : idle + 1;
        if (idle == 0)
            OC_TRY(visit_block(walks, block, false));
    }
    oc_logs_free(walks->parked);
    return join_segments(walks);
}

oc_status oc_walk_in_blocks(oc_run *run)
{
    const struct oc_walk_rules rules = oc_walk_rules_of(run);
    struct walks walks = {run,
                          {rules, .directed = oc_run_shape(run)->directed},
                          .count = oc_count_starts(run) * rules.per_start,
                          .stride = rules.length + 1};
    OC_TRY(oc_check_walk_rules(run));
    OC_TRY(oc_answer_walks(run, oc_walk_columns, walks.count, (uint32_t)rules.per_start,
                           (uint32_t)walks.stride));
    oc_report_count(run, "walks", walks.count);
    OC_TRY(find_starts(&walks));
    OC_TRY(oc_run_per_worker(run, &walks.cohorts, 1, cohort_bytes(walks.stride)));
    const uint64_t memory = oc_excess(oc_run_make_room(run, graph_bytes(run) + oc_table_bytes(run)),
                                      oc_table_bytes(run));
    const uint64_t least = least_room(run, walks.count, walks.stride) + least_logs_bytes(run);
    return graph_bytes(run) <= oc_min(oc_max(memory, least), LARGEST_ROOM)
               ? walk_on_whole(&walks)
               : walk_in_rounds(&walks, memory);
}
