/* Walks on a graph of several blocks, which are loaded in turn.
 *
 * Walkers wait in a log for each block. One goes on for as long as it stays in the block (after
 * GraphWalker: Wang and others, 2020), and leaves its steps there as a segment.
 */
#include <string.h>

#include "../common/place.h"
#include "forms.h"

#define RANKS_AT_ONCE 16384

/* A walker in a log. Its ticket is its walk and its step, side by side. Without a bias it ends at
 * `before`, or at `ticket_high` if that is 0 for all. */
struct parked {
    oc_vertex at;
    uint32_t ticket_low, ticket_high;
    oc_vertex before, candidate;
    uint32_t trial;
};

/* One worker's walkers. */
struct cohort {
    uint32_t count;
    struct oc_walker walkers[OC_COHORT];
    oc_segment segments[OC_COHORT]; /* of each trail, what it gains in this block */
    uint32_t ranks[RANKS_AT_ONCE];  /* of vertices that may be starts */
    oc_vertex trails[];
};

struct rounds {
    struct oc_walking *walks;
    struct cohort **cohorts;
    uint32_t cohort_size, parked_bytes, step_bits;
    oc_logs *parked;
    oc_segments *segments;
};

/* ---- Memory ---- */

static uint64_t cohort_size(uint64_t stride)
{
    return oc_clamp(OC_LONGEST_WALK / stride, 1, OC_COHORT);
}

static uint64_t cohort_bytes(uint64_t stride)
{
    return sizeof(struct cohort) + cohort_size(stride) * stride * sizeof(oc_vertex);
}

static oc_logs_plan plan_for(uint32_t blocks)
{
    return (oc_logs_plan){sizeof(oc_logs_plan), blocks, sizeof(struct parked), .shared = true};
}

static uint64_t least_parking_bytes(const oc_run *run)
{
    const oc_logs_plan plan = plan_for(OC_MOST_BLOCKS);
    return oc_logs_bytes(run, &plan);
}

/* The blocks' room is given up for joining. */
static uint64_t least_room(const oc_run *run, uint64_t count, uint64_t stride)
{
    return oc_max(oc_least_room(run), oc_joining_bytes(count, (uint32_t)stride));
}

uint64_t oc_rounds_bytes(const oc_run *run, uint64_t count, uint64_t stride)
{
    const uint64_t room = least_room(run, count, stride);
    const uint64_t others = oc_per_worker_bytes(run, cohort_bytes(stride)) +
                            least_parking_bytes(run) + oc_segments_bytes(run);
    return room <= OC_LARGEST_ROOM ? room + others : OC_TOO_MUCH;
}

static void choose_records(struct rounds *self)
{
    const struct oc_walking *walks = self->walks;
    const uint32_t bits = oc_bit_width(walks->rules.length);
    const bool is_short = !walks->rules.is_biased && walks->count << bits >> 32 == 0;
    self->step_bits = is_short ? bits : oc_bit_width(OC_LONGEST_WALK);
    self->parked_bytes = is_short                 ? offsetof(struct parked, ticket_high)
                         : walks->rules.is_biased ? sizeof(struct parked)
                                                  : offsetof(struct parked, before);
}

/* Larger blocks mean fewer hops, so they get most of it. */
static oc_status divide_memory(struct rounds *self, uint64_t memory)
{
    struct oc_walking *walks = self->walks;
    oc_run *run = walks->run;
    const uint64_t spare = oc_excess(memory, oc_rounds_bytes(run, walks->count, walks->stride));
    const uint64_t room = least_room(run, walks->count, walks->stride) + spare / 3 * 2;
    OC_TRY(oc_run_per_worker(run, &self->cohorts, 1, cohort_bytes(walks->stride)));
    OC_TRY(oc_cut_blocks(run, oc_min(room, OC_LARGEST_ROOM), &walks->blocks));
    oc_logs_plan plan = plan_for(walks->blocks.count);
    plan.expected_bytes = walks->count * self->parked_bytes;
    plan.most_memory = least_parking_bytes(run) + spare / 9;
    OC_TRY(oc_logs_create(run, &plan, &self->parked));
    return oc_segments_create(run, oc_segments_bytes(run) + spare / 9 * 2, room, &self->segments);
}

/* ---- Cohorts ---- */

static oc_status advance_cohort(const struct rounds *self, unsigned worker)
{
    const struct oc_blocks *blocks = &self->walks->blocks;
    const uint32_t size = self->parked_bytes, step_bits = self->step_bits;
    struct cohort *cohort = self->cohorts[worker];
    struct parked records[OC_COHORT];
    uint32_t wanted[OC_COHORT], count = 0;
    oc_advance_walkers(&blocks->loaded, cohort->walkers, cohort->count);
    for (uint32_t i = 0; i < cohort->count; i++) {
        const struct oc_walker *walker = &cohort->walkers[i];
        oc_segment *segment = &cohort->segments[i];
        const uint64_t ticket = segment->walk << step_bits | walker->step;
        const struct parked parked = {walker->at,     (uint32_t)ticket,  (uint32_t)(ticket >> 32),
                                      walker->before, walker->candidate, walker->trial};
        memcpy((uint8_t *)records + (size_t)count * size, &parked, sizeof parked);
        wanted[count] =
            oc_place_in(blocks->bounds, blocks->count, oc_wanted_list(&blocks->loaded, walker));
        count += !walker->has_ended;
        segment->count = walker->step + 1 - segment->step;
        segment->vertices = walker->trail + segment->step;
    }
    OC_TRY(oc_segments_add(self->segments, worker, cohort->segments, cohort->count));
    cohort->count = 0;
    return oc_logs_deal(self->parked, worker, wanted, records, size, count);
}

static inline struct oc_walker *enlist(const struct oc_walking *walks, struct cohort *cohort,
                                       uint64_t walk, uint32_t step, oc_vertex at)
{
    const uint32_t i = cohort->count++;
    struct oc_walker *walker = &cohort->walkers[i];
    walker->trail = cohort->trails + walks->stride * i;
    cohort->segments[i].walk = walk;
    cohort->segments[i].step = step + 1;
    oc_place_walker(walks, walk, step, at, walker);
    return walker;
}

static oc_status finish_cohort(void *state, uint64_t worker, uint64_t end, unsigned thread)
{
    (void)end;
    (void)thread;
    return advance_cohort(state, (unsigned)worker);
}

/* ---- Walkers that begin in a block, and those that wait for it ---- */

static inline oc_status set_out(const struct rounds *self, unsigned worker, uint64_t start,
                                oc_vertex at)
{
    struct cohort *cohort = self->cohorts[worker];
    const uint64_t per_start = self->walks->rules.per_start;
    for (uint64_t walk = start * per_start; walk < (start + 1) * per_start; walk++) {
        enlist(self->walks, cohort, walk, 0, at);
        cohort->segments[cohort->count - 1].step = 0;
        if (cohort->count == self->cohort_size)
            OC_TRY(advance_cohort(self, worker));
    }
    return OC_OK;
}

static oc_status set_out_from_sources(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct rounds *self = state;
    const struct oc_walking *walks = self->walks;
    for (uint64_t start = first; start < end; start++)
        if (oc_block_has(&walks->blocks.loaded, walks->starts[start]))
            OC_TRY(set_out(self, worker, start, walks->starts[start]));
    return oc_run_progress(walks->run, walks->blocks.loaded.first, oc_vertex_count(walks->run));
}

static oc_status set_out_by_rank(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct rounds *self = state;
    const struct oc_walking *walks = self->walks;
    const uint64_t every = walks->rules.every;
    const oc_vertex base = walks->blocks.loaded.first;
    const oc_vertices range = oc_vertex_range(base + (oc_vertex)first, base + (oc_vertex)end);
    uint32_t *rank = self->cohorts[worker]->ranks;
    OC_TRY(oc_read_ranks(walks->run, range, rank));
    for (oc_vertex v = range.first; v < range.end; v++, rank++)
        if (every == 1 || *rank % every == 0)
            OC_TRY(set_out(self, worker, every == 1 ? *rank : *rank / every, v));
    return oc_run_progress(walks->run, range.first, oc_vertex_count(walks->run));
}

static oc_status begin_walks(struct rounds *self)
{
    const struct oc_walking *walks = self->walks;
    const uint64_t count = walks->starts ? oc_count_starts(walks->run) : walks->blocks.loaded.count;
    const uint64_t grain = oc_min(count / oc_threads(walks->run) / 4,
                                  (1 << 18) * walks->rules.every / walks->rules.per_start);
    return oc_for_ranges(walks->run, count, oc_clamp(grain, 1, RANKS_AT_ONCE),
                         walks->starts ? set_out_from_sources : set_out_by_rank, self);
}

static oc_status resume(void *state, const void *records, size_t size, unsigned worker)
{
    const struct rounds *self = state;
    struct cohort *cohort = self->cohorts[worker];
    const bool has_high = self->parked_bytes > offsetof(struct parked, ticket_high);
    for (size_t at = 0; at < size; at += self->parked_bytes) {
        const struct parked *parked = (const void *)((const uint8_t *)records + at);
        const uint64_t ticket =
            (has_high ? (uint64_t)parked->ticket_high << 32 : 0) | parked->ticket_low;
        struct oc_walker *walker = enlist(self->walks, cohort, ticket >> self->step_bits,
                                          ticket & ((1U << self->step_bits) - 1), parked->at);
        if (self->walks->rules.is_biased) {
            walker->before = parked->before;
            walker->candidate = parked->candidate;
            walker->trial = parked->trial;
        }
        if (cohort->count == self->cohort_size)
            OC_TRY(advance_cohort(self, worker));
    }
    return OC_OK;
}

/* ---- Rounds ---- */

static oc_status visit_block(struct rounds *self, uint32_t block, bool is_first)
{
    oc_run *run = self->walks->run;
    const uint64_t waiting = oc_logs_length(self->parked, block) / self->parked_bytes;
    OC_TRY(oc_logs_expect(self->parked, block));
    OC_TRY(oc_load_block(&self->walks->blocks, block));
    OC_TRY(oc_logs_drain(self->parked, block, resume, self));
    if (is_first)
        OC_TRY(begin_walks(self));
    OC_TRY(oc_for_ranges(run, oc_threads(run), 1, finish_cohort, self));
    OC_TRY(oc_logs_flush(self->parked));
    return oc_end_round(run, waiting, waiting);
}

oc_status oc_walk_in_rounds(struct oc_walking *walks, uint64_t memory)
{
    struct rounds self = {walks, .cohort_size = (uint32_t)cohort_size(walks->stride)};
    choose_records(&self);
    OC_TRY(divide_memory(&self, memory));
    const uint32_t blocks = walks->blocks.count;
    for (uint32_t block = 0; block < blocks; block++)
        OC_TRY(visit_block(&self, block, true));
    for (uint32_t block = 0, idle = 0; idle < blocks; block = (block + 1) % blocks) {
        idle = oc_logs_length(self.parked, block) > 0 ? 0 : idle + 1;
        if (idle == 0)
            OC_TRY(visit_block(&self, block, false));
    }
    oc_logs_free(self.parked);
    oc_run_free(walks->run, walks->blocks.room);
    return oc_segments_join(self.segments);
}
