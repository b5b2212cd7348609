/* Walks on a graph of several blocks, which are loaded in turn.
 *
 * Walkers wait in a log for each block. One goes on for as long as it stays in the block (after
 * GraphWalker: Wang and others, 2020), and leaves its steps there as a segment. The slowest would
 * keep the rounds going long after the others have ended, so the last ones are given just the
 * patches that they want.
 */
#include "cohorts.h"
#include "patches.h"

/* Patches are first tried when one walker in so many is left, and again whenever half of those are.
 * A try in vain takes each walker through the logs twice. */
#define FEW_LEFT 16

/* ---- Memory ---- */

static oc_logs_plan plan_for(uint32_t blocks)
{
    return (oc_logs_plan){sizeof(oc_logs_plan), blocks, OC_LARGEST_PARKED, .shared = true};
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
    const uint64_t others =
        oc_cohorts_bytes(run, stride) + least_parking_bytes(run) + oc_segments_bytes(run);
    return room <= OC_LARGEST_ROOM ? room + others : OC_TOO_MUCH;
}

/* Larger blocks mean fewer hops, so they get most of it. */
static oc_status divide_memory(struct oc_cohorts *self, uint64_t memory)
{
    struct oc_walking *walks = self->walks;
    oc_run *run = walks->run;
    const uint64_t spare = oc_excess(memory, oc_rounds_bytes(run, walks->count, walks->stride));
    const uint64_t room = least_room(run, walks->count, walks->stride) + spare / 3 * 2;
    OC_TRY(oc_cut_blocks(run, oc_min(room, OC_LARGEST_ROOM), &walks->blocks));
    oc_logs_plan plan = plan_for(walks->blocks.count);
    plan.expected_bytes = walks->count * self->parked_bytes;
    plan.most_memory = least_parking_bytes(run) + spare / 9;
    OC_TRY(oc_logs_create(run, &plan, &self->parked));
    return oc_segments_create(run, oc_segments_bytes(run) + spare / 9 * 2, room, &self->segments);
}

/* ---- Rounds ---- */

static uint64_t waiting_for(const struct oc_cohorts *self, uint32_t block)
{
    return oc_logs_length(self->parked, block) / self->parked_bytes;
}

static uint64_t all_waiting(const struct oc_cohorts *self)
{
    uint64_t count = 0;
    for (uint32_t block = 0; block < self->walks->blocks.count; block++)
        count += waiting_for(self, block);
    return count;
}

static oc_status visit_block(struct oc_cohorts *self, uint32_t block, bool is_first)
{
    const uint64_t waiting = waiting_for(self, block);
    if (waiting == 0 && !is_first)
        return OC_OK;
    OC_TRY(oc_logs_expect(self->parked, block));
    OC_TRY(oc_load_block(&self->walks->blocks, block));
    if (is_first)
        OC_TRY(oc_begin_walks(self, block));
    OC_TRY(oc_resume_walks(self, block));
    return oc_end_round(self->walks->run, waiting, waiting);
}

static oc_status go_round(struct oc_cohorts *self, bool is_first)
{
    for (uint32_t block = 0; block < self->walks->blocks.count; block++)
        OC_TRY(visit_block(self, block, is_first));
    return OC_OK;
}

static oc_status walk_on_patches(struct oc_cohorts *self, struct oc_patches *patches)
{
    /* With none loaded yet, this only has each walker say which it wants. */
    for (uint32_t block = 0; block < self->walks->blocks.count; block++)
        OC_TRY(oc_resume_walks(self, block));
    for (uint64_t waiting; (waiting = waiting_for(self, OC_PATCH_LOG)) > 0;) {
        bool have_fit;
        OC_TRY(oc_load_patches(patches, &have_fit));
        if (!have_fit)
            break;
        OC_TRY(oc_resume_walks(self, OC_PATCH_LOG));
        OC_TRY(oc_end_round(self->walks->run, waiting, waiting));
    }
    return OC_OK;
}

/* If the patches outgrow the room, those who are left go back to the logs of their blocks. */
static oc_status try_patches(struct oc_cohorts *self)
{
    struct oc_patches patches;
    if (!oc_open_patches(&self->walks->blocks, &patches))
        return OC_OK;
    self->are_on_patches = true;
    OC_TRY(walk_on_patches(self, &patches));
    self->are_on_patches = false;
    oc_unload_blocks(&self->walks->blocks);
    return oc_resume_walks(self, OC_PATCH_LOG);
}

oc_status oc_walk_in_rounds(struct oc_walking *walks, uint64_t memory)
{
    struct oc_cohorts self;
    OC_TRY(oc_open_cohorts(walks, &self));
    OC_TRY(divide_memory(&self, memory));
    OC_TRY(go_round(&self, true));
    for (uint64_t few = walks->count / FEW_LEFT, left; (left = all_waiting(&self)) > 0;) {
        if (left <= few) {
            OC_TRY(try_patches(&self));
            few = all_waiting(&self) / 2;
        }
        OC_TRY(go_round(&self, false));
    }
    oc_logs_free(self.parked);
    oc_run_free(walks->run, walks->blocks.room);
    return oc_segments_join(self.segments);
}
