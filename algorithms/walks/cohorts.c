#include "cohorts.h"

#include <string.h>

#include "patches.h"

#define RANKS_AT_ONCE 16384

/* Of a cohort's trails. Its last walkers wait for memory alone, so on a social graph steps took
 * about 6% longer in cohorts of 400 than of 1,000. */
#define MOST_STEPS (2 * OC_LONGEST_WALK)

/* A walker in a log. Its ticket is its walk and its step, side by side. Without a bias it ends at
 * `before`, or at `ticket_high` if that is 0 for all. */
struct parked {
    oc_vertex at;
    uint32_t ticket_low, ticket_high;
    oc_vertex before, candidate;
    uint32_t trial;
};

_Static_assert(sizeof(struct parked) == OC_LARGEST_PARKED, "logs are planned for this size");

struct oc_cohort {
    uint32_t count;
    struct oc_walker walkers[OC_COHORT];
    oc_segment segments[OC_COHORT]; /* of each trail, what it gains in this block */
    uint32_t ranks[RANKS_AT_ONCE];  /* of vertices that may be starts */
    oc_vertex trails[];
};

static uint64_t capacity_for(uint64_t stride)
{
    return oc_min(MOST_STEPS / stride, OC_COHORT);
}

static uint64_t cohort_bytes(uint64_t stride)
{
    return sizeof(struct oc_cohort) + (capacity_for(stride) + 1) * stride * sizeof(oc_vertex);
}

uint64_t oc_cohorts_bytes(const oc_run *run, uint64_t stride)
{
    return oc_per_worker_bytes(run, cohort_bytes(stride));
}

static void choose_records(struct oc_cohorts *self)
{
    const struct oc_walking *walks = self->walks;
    const uint32_t bits = oc_bit_width(walks->rules.length);
    const bool is_short = !walks->rules.is_biased && walks->count << bits >> 32 == 0;
    self->step_bits = is_short ? bits : oc_bit_width(OC_LONGEST_WALK);
    self->parked_bytes = is_short                 ? offsetof(struct parked, ticket_high)
                         : walks->rules.is_biased ? sizeof(struct parked)
                                                  : offsetof(struct parked, before);
}

oc_status oc_open_cohorts(struct oc_walking *walks, struct oc_cohorts *self)
{
    *self = (struct oc_cohorts){walks, .capacity = (uint32_t)capacity_for(walks->stride)};
    choose_records(self);
    return oc_run_per_worker(walks->run, &self->by_worker, 1, cohort_bytes(walks->stride));
}

/* Replaces each vertex by the log in which to wait for its list. */
static void choose_logs(const struct oc_cohorts *self, uint32_t *wanted, uint32_t count)
{
    const struct oc_block block = self->walks->blocks.loaded;
    for (uint32_t i = 0; i < count; i++) {
        if (self->are_on_patches)
            oc_want_patch(&block, wanted[i]);
        wanted[i] = self->are_on_patches ? OC_PATCH_LOG : ~oc_mapped_place(&block, wanted[i]);
    }
}

static oc_status advance_cohort(const struct oc_cohorts *self, unsigned worker)
{
    const struct oc_block *block = &self->walks->blocks.loaded;
    const uint32_t size = self->parked_bytes, step_bits = self->step_bits;
    struct oc_cohort *cohort = self->by_worker[worker];
    struct parked records[OC_COHORT];
    uint32_t wanted[OC_COHORT], count = 0;
    oc_advance_walkers(block, cohort->walkers, cohort->count);
    for (uint32_t i = 0; i < cohort->count; i++) {
        const struct oc_walker *walker = &cohort->walkers[i];
        oc_segment *segment = &cohort->segments[i];
        const uint64_t ticket = segment->walk << step_bits | walker->step;
        const struct parked parked = {walker->at,     (uint32_t)ticket,  (uint32_t)(ticket >> 32),
                                      walker->before, walker->candidate, walker->trial};
        memcpy((uint8_t *)records + (size_t)count * size, &parked, sizeof parked);
        wanted[count] = oc_wanted_list(block, walker);
        count += !walker->has_ended;
        segment->count = walker->step + 1 - segment->step;
        segment->vertices = walker->trail + segment->step;
    }
    OC_TRY(oc_segments_add(self->segments, worker, cohort->segments, sizeof(oc_segment),
                           cohort->count));
    cohort->count = 0;
    choose_logs(self, wanted, count);
    return oc_logs_deal(self->parked, worker, wanted, records, size, count);
}

/* Whatever its step, a walker goes on at the front of its trail, which is likely in the cache. */
static inline struct oc_walker *enlist(const struct oc_walking *walks, struct oc_cohort *cohort,
                                       uint32_t i, uint64_t walk, uint32_t step, oc_vertex at)
{
    struct oc_walker *walker = &cohort->walkers[i];
    walker->trail = cohort->trails + walks->stride * (i + 1) - step;
    cohort->segments[i].walk = walk;
    cohort->segments[i].step = step + 1;
    oc_place_walker(walks, walk, step, at, walker);
    return walker;
}

/* ---- Walkers that begin in a block ---- */

struct beginning {
    const struct oc_cohorts *cohorts;
    uint32_t block;
    oc_vertex first; /* of the band in hand */
};

static inline oc_status set_out(const struct oc_cohorts *self, unsigned worker, uint64_t start,
                                oc_vertex at)
{
    struct oc_cohort *cohort = self->by_worker[worker];
    const uint64_t per_start = self->walks->rules.per_start;
    for (uint64_t walk = start * per_start; walk < (start + 1) * per_start; walk++) {
        enlist(self->walks, cohort, cohort->count, walk, 0, at);
        cohort->walkers[cohort->count].trail[0] = at;
        cohort->segments[cohort->count++].step = 0;
        if (cohort->count == self->capacity)
            OC_TRY(advance_cohort(self, worker));
    }
    return OC_OK;
}

static oc_status set_out_from_sources(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct beginning *self = state;
    const struct oc_walking *walks = self->cohorts->walks;
    for (uint64_t start = first; start < end; start++)
        if (oc_block_has(&walks->blocks.loaded, walks->starts[start]))
            OC_TRY(set_out(self->cohorts, worker, start, walks->starts[start]));
    return oc_run_progress(walks->run, self->block, walks->blocks.count);
}

static oc_status set_out_by_rank(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct beginning *self = state;
    const struct oc_walking *walks = self->cohorts->walks;
    const uint64_t every = walks->rules.every;
    const oc_vertices range =
        oc_vertex_range(self->first + (oc_vertex)first, self->first + (oc_vertex)end);
    uint32_t *rank = self->cohorts->by_worker[worker]->ranks;
    OC_TRY(oc_read_ranks(walks->run, range, rank));
    for (oc_vertex v = range.first; v < range.end; v++, rank++)
        if (every == 1 || *rank % every == 0)
            OC_TRY(set_out(self->cohorts, worker, every == 1 ? *rank : *rank / every, v));
    return oc_run_progress(walks->run, self->block, walks->blocks.count);
}

static oc_status set_out_from(struct beginning *self, uint64_t count)
{
    const struct oc_walking *walks = self->cohorts->walks;
    const uint64_t grain = oc_min(count / oc_threads(walks->run) / 4,
                                  (1 << 18) * walks->rules.every / walks->rules.per_start);
    return oc_for_ranges(walks->run, count, oc_clamp(grain, 1, RANKS_AT_ONCE),
                         walks->starts ? set_out_from_sources : set_out_by_rank, self);
}

oc_status oc_begin_walks(struct oc_cohorts *cohorts, uint32_t block)
{
    const struct oc_blocks *blocks = &cohorts->walks->blocks;
    struct beginning self = {cohorts, .block = block};
    if (cohorts->walks->starts)
        return set_out_from(&self, oc_count_starts(blocks->run));
    for (uint32_t i = 0; i < blocks->band_count; i++) {
        self.first = blocks->bands[i].first;
        OC_TRY(set_out_from(&self, blocks->bands[i].end - self.first));
    }
    return OC_OK;
}

/* ---- Walkers that wait in a log ---- */

static void enlist_parked(const struct oc_cohorts *shared, struct oc_cohort *cohort,
                          const uint8_t *records, uint32_t count)
{
    const struct oc_cohorts self = *shared;
    const struct oc_walking walks = *self.walks;
    const bool has_high = self.parked_bytes > offsetof(struct parked, ticket_high);
    for (uint32_t i = cohort->count, end = i + count; i < end; i++, records += self.parked_bytes) {
        const struct parked *parked = (const void *)records;
        const uint64_t ticket =
            (has_high ? (uint64_t)parked->ticket_high << 32 : 0) | parked->ticket_low;
        struct oc_walker *walker = enlist(&walks, cohort, i, ticket >> self.step_bits,
                                          ticket & ((1U << self.step_bits) - 1), parked->at);
        if (walks.rules.is_biased) {
            walker->before = parked->before;
            walker->candidate = parked->candidate;
            walker->trial = parked->trial;
        }
    }
    cohort->count += count;
}

static oc_status resume(void *state, const void *records, size_t size, unsigned worker)
{
    const struct oc_cohorts *self = state;
    struct oc_cohort *cohort = self->by_worker[worker];
    for (size_t done = 0, all = size / self->parked_bytes; done < all;) {
        const uint32_t count = (uint32_t)oc_min(all - done, self->capacity - cohort->count);
        enlist_parked(self, cohort, (const uint8_t *)records + done * self->parked_bytes, count);
        done += count;
        if (cohort->count == self->capacity)
            OC_TRY(advance_cohort(self, worker));
    }
    return OC_OK;
}

static oc_status finish_cohort(void *state, uint64_t worker, uint64_t end, unsigned thread)
{
    (void)end;
    (void)thread;
    return advance_cohort(state, (unsigned)worker);
}

oc_status oc_resume_walks(struct oc_cohorts *self, uint32_t log)
{
    oc_run *run = self->walks->run;
    OC_TRY(oc_logs_drain(self->parked, log, resume, self));
    OC_TRY(oc_for_ranges(run, oc_threads(run), 1, finish_cohort, self));
    return oc_logs_flush(self->parked);
}
