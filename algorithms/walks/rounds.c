/* Walks on a graph of several blocks, which are loaded in turn.
 *
 * Walkers wait in a log for each block. One goes on for as long as it stays in the block (after
 * GraphWalker: Wang and others, 2020). It leaves its steps, as a segment, in the log of a range of
 * walks, and at the end each range is put together where the blocks were.
 */
#include <string.h>

#include "../common/place.h"
#include "blocks.h"

#define MOST_BLOCKS 64 /* if they were full; any two in a row hold more than one could */
#define MOST_RANGES 1024
#define LONGEST_SEGMENT 62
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

struct rounds {
    struct oc_walking walks;
    uint64_t room_bytes, walks_per_range, first_of_range;
    uint32_t blocks;
    oc_vertex bounds[2 * MOST_BLOCKS + 2];
    oc_logs *parked, *segments;
};

/* ---- Memory ---- */

static uint64_t parked_bytes(const oc_run *run)
{
    return oc_walk_rules_of(run).is_biased ? sizeof(struct parked)
                                           : offsetof(struct parked, before);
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
    const uint64_t longest =
        sizeof(uint32_t) + oc_block_arc_bytes(run) * oc_run_shape(run)->max_degree;
    return oc_max(oc_max(oc_whole_block_bytes(run) / MOST_BLOCKS, longest) + 2ULL * OC_BLOCK_SLACK,
                  oc_divide_up(count, MOST_RANGES) * stride * sizeof(oc_vertex));
}

uint64_t oc_rounds_bytes(const oc_run *run, uint64_t count, uint64_t stride)
{
    const uint64_t room = least_room(run, count, stride);
    return room <= OC_LARGEST_ROOM ? room + least_logs_bytes(run) : OC_TOO_MUCH;
}

static oc_status cut_blocks(struct rounds *self)
{
    const uint32_t n = oc_vertex_count(self->walks.run);
    const uint64_t each_arc = oc_block_arc_bytes(self->walks.run),
                   room = self->room_bytes - OC_BLOCK_SLACK;
    uint64_t bytes = room;
    for (uint64_t first = 0; first < n; first += DEGREES_AT_ONCE) {
        const oc_vertices set =
            oc_vertex_range((oc_vertex)first, (oc_vertex)oc_min(first + DEGREES_AT_ONCE, n));
        uint32_t degrees[DEGREES_AT_ONCE];
        OC_TRY(oc_fetch_degrees(oc_run_edges(self->walks.run), set, OC_OUT, degrees));
        for (oc_vertex v = set.first; v < set.end; v++) {
            const uint64_t more = sizeof(uint32_t) + each_arc * degrees[v - first];
            if ((bytes += more) > room) {
                self->bounds[self->blocks++] = v;
                bytes = more;
            }
        }
    }
    self->bounds[self->blocks] = n;
    return OC_OK;
}

/* ---- A visit to a block ---- */

static oc_status leave_segments(const struct rounds *self, unsigned worker, uint64_t walk,
                                const struct oc_walker *walker, uint32_t step)
{
    struct segment segment;
    segment.walk = (uint32_t)(walk % self->walks_per_range);
    for (; step <= walker->step; step += segment.count) {
        segment.step = (uint16_t)step;
        segment.count = (uint16_t)oc_min(walker->step + 1 - step, LONGEST_SEGMENT);
        memcpy(segment.vertices, walker->trail + step, segment.count * sizeof(oc_vertex));
        OC_TRY(oc_logs_append(
            self->segments, worker, (uint32_t)(walk / self->walks_per_range), &segment,
            offsetof(struct segment, vertices[0]) + segment.count * sizeof(oc_vertex)));
    }
    return OC_OK;
}

static oc_status advance_cohort(const struct rounds *self, unsigned worker)
{
    struct oc_cohort *cohort = self->walks.cohorts[worker];
    const size_t size = parked_bytes(self->walks.run);
    oc_advance_walkers(&self->walks.block, cohort->walkers, cohort->count);
    for (uint32_t i = 0; i < cohort->count; i++) {
        const struct oc_walker *walker = &cohort->walkers[i];
        OC_TRY(leave_segments(self, worker, cohort->walks[i], walker, cohort->first_steps[i]));
        if (walker->has_ended)
            continue;
        const struct parked parked = {cohort->walks[i], walker->step,      walker->at,
                                      walker->before,   walker->candidate, walker->trial};
        const oc_vertex wanted = oc_wanted_list(&self->walks.block, walker);
        OC_TRY(oc_logs_append(self->parked, worker, oc_place_in(self->bounds, self->blocks, wanted),
                              &parked, size));
    }
    cohort->count = 0;
    return OC_OK;
}

static inline oc_status enlist(const struct rounds *self, unsigned worker,
                               const struct parked *parked, bool is_new)
{
    struct oc_cohort *cohort = self->walks.cohorts[worker];
    const uint32_t i = cohort->count++;
    struct oc_walker *walker = &cohort->walkers[i];
    *walker = oc_new_walker(&self->walks, parked->walk, parked->at,
                            cohort->trails + i * self->walks.stride);
    cohort->walks[i] = parked->walk;
    cohort->first_steps[i] = is_new ? 0 : parked->step + 1U;
    walker->step = parked->step;
    if (!is_new && self->walks.block.rules.is_biased) {
        walker->before = parked->before;
        walker->candidate = parked->candidate;
        walker->trial = parked->trial;
    }
    const bool is_full =
        cohort->count == OC_COHORT || (i + 2) * self->walks.stride > OC_LONGEST_WALK;
    return is_full ? advance_cohort(self, worker) : OC_OK;
}

static oc_status set_out(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct rounds *self = state;
    const uint64_t per_start = self->walks.block.rules.per_start;
    for (uint64_t start = first; start < end; start++)
        for (uint64_t i = 0;
             oc_block_has(&self->walks.block, self->walks.starts[start]) && i < per_start; i++)
            OC_TRY(enlist(self, worker,
                          &(struct parked){start * per_start + i, .at = self->walks.starts[start]},
                          true));
    OC_TRY(advance_cohort(self, worker));
    return oc_run_progress(self->walks.run, self->walks.block.first,
                           oc_vertex_count(self->walks.run));
}

static oc_status resume(void *state, const void *records, size_t size, unsigned worker)
{
    const struct rounds *self = state;
    const size_t each = parked_bytes(self->walks.run);
    for (size_t at = 0; at < size; at += each)
        OC_TRY(enlist(self, worker, (const void *)((const uint8_t *)records + at), false));
    return OC_OK;
}

static oc_status finish_cohort(void *state, uint64_t worker, uint64_t end, unsigned thread)
{
    (void)end;
    (void)thread;
    return advance_cohort(state, (unsigned)worker);
}

static oc_status visit_block(struct rounds *self, uint32_t block, bool is_first)
{
    oc_run *run = self->walks.run;
    const uint64_t waiting = oc_logs_length(self->parked, block) / parked_bytes(run);
    OC_TRY(oc_load_block(&self->walks, self->bounds[block], self->bounds[block + 1]));
    OC_TRY(oc_logs_drain(self->parked, block, resume, self));
    OC_TRY(oc_for_ranges(run, oc_threads(run), 1, finish_cohort, self));
    if (is_first)
        OC_TRY(oc_for_ranges(run, oc_count_starts(run),
                             1 + (1 << 16) / self->walks.block.rules.per_start, set_out, self));
    OC_TRY(oc_logs_flush(self->parked));
    return oc_end_round(run, waiting, waiting);
}

/* ---- The whole ---- */

static oc_status place_segments(void *state, const void *records, size_t size, unsigned worker)
{
    const struct rounds *self = state;
    (void)worker;
    for (const uint8_t *at = records, *end = at + size; at < end;) {
        const struct segment *segment = (const struct segment *)at;
        const size_t bytes = segment->count * sizeof(oc_vertex);
        at += offsetof(struct segment, vertices);
        memcpy((oc_vertex *)self->walks.room + segment->walk * self->walks.stride + segment->step,
               at, bytes);
        at += bytes;
    }
    return OC_OK;
}

static oc_status copy_walks(void *state, uint64_t first, uint32_t count, oc_vertex *steps,
                            unsigned worker)
{
    const struct rounds *self = state;
    const oc_vertex *range = self->walks.room;
    const uint64_t stride = self->walks.stride;
    (void)worker;
    memcpy(steps, range + (first - self->first_of_range) * stride, count * stride * sizeof *steps);
    return oc_run_progress(self->walks.run, first, self->walks.count);
}

static oc_status join_segments(struct rounds *self)
{
    OC_TRY(oc_logs_flush(self->segments));
    for (uint32_t range = 0; self->first_of_range < self->walks.count; range++) {
        const uint64_t count =
            oc_min(self->walks.count - self->first_of_range, self->walks_per_range);
        memset(self->walks.room, 0xff, count * self->walks.stride * sizeof(oc_vertex));
        OC_TRY(oc_logs_drain(self->segments, range, place_segments, self));
        OC_TRY(oc_add_walks(self->walks.run, count, copy_walks, self));
        self->first_of_range += count;
    }
    return OC_OK;
}

/* Larger blocks mean fewer hops, so they get most of it. */
static oc_status divide_memory(struct rounds *self, uint64_t memory)
{
    oc_run *run = self->walks.run;
    const uint64_t least = least_room(run, self->walks.count, self->walks.stride);
    const uint64_t spare = oc_excess(memory, least + least_logs_bytes(run));
    const uint64_t walk_bytes = self->walks.stride * sizeof(oc_vertex);
    self->room_bytes = oc_min(least + spare / 4 * 3, OC_LARGEST_ROOM);
    self->walks_per_range = self->room_bytes / walk_bytes;
    OC_TRY(oc_run_allocate(run, &self->walks.room, self->room_bytes, 1));
    OC_TRY(cut_blocks(self));

    oc_logs_plan plan = plan_for(self->blocks, sizeof(struct parked));
    plan.expected_bytes = self->walks.count * parked_bytes(run);
    plan.most_memory = oc_logs_bytes(run, &plan) + spare / 6;
    OC_TRY(oc_logs_create(run, &plan, &self->parked));
    plan = plan_for((uint32_t)oc_divide_up(self->walks.count, self->walks_per_range),
                    sizeof(struct segment));
    plan.expected_bytes = 2 * self->walks.count * walk_bytes;
    plan.most_memory = oc_logs_bytes(run, &plan) + spare / 12;
    return oc_logs_create(run, &plan, &self->segments);
}

oc_status oc_walk_in_rounds(struct oc_walking *walks, uint64_t memory)
{
    struct rounds rounds = {.walks = *walks}, *self = &rounds;
    OC_TRY(divide_memory(self, memory));
    for (uint32_t block = 0; block < self->blocks; block++)
        OC_TRY(visit_block(self, block, true));
    for (uint32_t block = 0, idle = 0; idle < self->blocks; block = (block + 1) % self->blocks) {
        idle = oc_logs_length(self->parked, block) > 0 ? 0 : idle + 1;
        if (idle == 0)
            OC_TRY(visit_block(self, block, false));
    }
    oc_logs_free(self->parked);
    return join_segments(self);
}
