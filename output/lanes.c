#include "output/lanes.h"

#include <sched.h>

#include "base/locks.h"
#include "base/parallel.h"

/* A stretch gives each thread several tasks, if that takes a small part of the memory. */
#define STRETCH_SHARE 16
#define STRETCH_PER_THREAD (256 * OC_KIB)
#define LEAST_STRETCH (128 * OC_KIB)

/* A lane is passed over once it has this part more than the mean, so that all sort as long. */
#define UNEVENNESS 32

struct lane {
    oc_spinlock lock; /* held while adding */
    uint64_t count;
    unsigned choice; /* the lane that the worker of this number last added to */
    char apart[64];  /* from the next lane's cache line */
};

struct oc_lanes {
    oc_context *context;
    struct oc_sorter *sorter;
    uint32_t words;
    unsigned lane_count;
    uint64_t taken;

    char apart[64];
    uint64_t count;
    char apart_too[64];
    struct lane lanes[];
};

oc_status oc_lanes_create(oc_context *context, uint32_t words, uint32_t key_words, uint64_t memory,
                          struct oc_lanes **lanes)
{
    const unsigned count = context->threads;
    const uint64_t bytes = words * sizeof(uint64_t);
    const uint64_t stretch = oc_max(oc_min(memory / STRETCH_SHARE, count * STRETCH_PER_THREAD),
                                    oc_max(LEAST_STRETCH, OC_LANE_BATCH * bytes));
    const struct oc_sorter_plan plan = {words, key_words, .workers = count,
                                        .memory = oc_excess(memory, stretch),
                                        .shown = stretch / bytes};
    OC_TRY(oc_allocate(context, lanes, 1, sizeof **lanes + count * sizeof(struct lane)));
    struct oc_lanes *made = *lanes;
    made->context = context;
    made->words = words;
    made->lane_count = count;
    for (unsigned i = 0; i < count; i++)
        made->lanes[i].choice = i;
    const oc_status status = oc_sorter_create(context, &plan, &made->sorter);
    if (status != OC_OK) {
        oc_lanes_destroy(made);
        *lanes = NULL;
    }
    return status;
}

void oc_lanes_destroy(struct oc_lanes *lanes)
{
    if (!lanes)
        return;
    oc_sorter_destroy(lanes->sorter);
    oc_free(lanes->context, lanes);
}

/* ---- Adding ---- */

/* A free lane with at most `most` records, or NULL. */
static struct lane *try_lanes(struct oc_lanes *lanes, unsigned *choice, uint64_t most)
{
    for (unsigned i = 0; i < lanes->lane_count; i++, *choice = (*choice + 1) % lanes->lane_count) {
        struct lane *lane = &lanes->lanes[*choice];
        if (oc_load(&lane->count) > most || !oc_try_lock(&lane->lock))
            continue;
        if (lane->count <= most)
            return lane;
        oc_unlock(&lane->lock);
    }
    return NULL;
}

/* There are no more workers than lanes, so one is always free. But a pile that spills sends all the
 * others to the disk after it. So while the records fit, a worker waits for a lane with room. */
static struct lane *claim_lane(struct oc_lanes *lanes, unsigned worker, size_t count)
{
    const uint64_t capacity = oc_sorter_pile_records(lanes->sorter);
    unsigned *choice = &lanes->lanes[worker].choice;
    oc_count(lanes->context, OC_LOCKS, 1);
    for (oc_fetch_add(&lanes->count, count);; sched_yield()) {
        const uint64_t mean = oc_load(&lanes->count) / lanes->lane_count;
        const uint64_t fair = mean + mean / UNEVENNESS + OC_LANE_BATCH;
        const uint64_t most = mean + count <= capacity ? capacity - count : UINT64_MAX;
        struct lane *lane = try_lanes(lanes, choice, oc_min(fair, most));
        if (lane || (lane = try_lanes(lanes, choice, most))) {
            oc_put(&lane->count, lane->count + count);
            return lane;
        }
        oc_count(lanes->context, OC_LOCK_WAITS, 1);
    }
}

oc_status oc_lanes_add(struct oc_lanes *lanes, unsigned worker, const void *records, size_t count)
{
    const uint64_t *next = records;
    for (size_t step; count > 0; count -= step, next += step * lanes->words) {
        step = oc_min(count, OC_LANE_BATCH);
        struct lane *lane = claim_lane(lanes, worker, step);
        const oc_status status =
            oc_sorter_add(lanes->sorter, (unsigned)(lane - lanes->lanes), next, step);
        oc_unlock(&lane->lock);
        OC_TRY(status);
    }
    return OC_OK;
}

uint64_t oc_lanes_count(const struct oc_lanes *lanes)
{
    return lanes->count;
}

/* ---- Reading ---- */

oc_status oc_lanes_rewind(struct oc_lanes *lanes)
{
    lanes->taken = 0;
    return oc_sorter_rewind(lanes->sorter);
}

oc_status oc_lanes_look(struct oc_lanes *lanes, struct oc_stretch *stretch)
{
    OC_TRY(oc_sorter_look(lanes->sorter, &stretch->records, &stretch->count));
    stretch->last = lanes->taken + stretch->count == lanes->count;
    return OC_OK;
}

void oc_lanes_take(struct oc_lanes *lanes, size_t count)
{
    oc_sorter_take(lanes->sorter, count);
    lanes->taken += count;
}

struct tour {
    struct oc_stretch stretch;
    size_t words;
    oc_records_visitor *visit;
    void *state;
};

static oc_status visit_batch(void *state, uint64_t number, unsigned worker)
{
    const struct tour *tour = state;
    const size_t first = number * OC_LANE_BATCH;
    return tour->visit(tour->state, tour->stretch.records + first * tour->words,
                       oc_min(tour->stretch.count - first, OC_LANE_BATCH), worker);
}

oc_status oc_lanes_each(struct oc_lanes *lanes, const char *task, oc_records_visitor *visit,
                        void *state)
{
    struct tour tour = {.words = lanes->words, .visit = visit, .state = state};
    OC_TRY(oc_lanes_rewind(lanes));
    while (!tour.stretch.last) {
        OC_TRY(oc_lanes_look(lanes, &tour.stretch));
        OC_TRY(oc_parallel(lanes->context, oc_divide_up(tour.stretch.count, OC_LANE_BATCH),
                           visit_batch, &tour));
        oc_lanes_take(lanes, tour.stretch.count);
        OC_TRY(oc_progress(lanes->context, task, lanes->taken, lanes->count));
    }
    return OC_OK;
}
