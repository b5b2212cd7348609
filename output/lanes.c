#include "output/lanes.h"

#include "base/locks.h"
#include "base/parallel.h"
#include "logs/sorter_runs.h"

#define WINDOWS_SHARE 32
#define LEAST_WINDOW (32 * OC_KIB)
#define LARGEST_WINDOW (512 * OC_KIB)
#define LEAST_STRETCH (128 * OC_KIB)

/* A lane is passed over once it has this part more than the mean, so that none spills alone. */
#define UNEVENNESS 32

#define MERGES_PER_THREAD 2

struct lane {
    struct oc_sorter *sorter;
    oc_spinlock lock; /* held while adding, and never waited for */
    uint64_t count;
    unsigned choice; /* the lane that the worker of this number last added to */

    /* In the window, records from `at` to `end` are unread, and those before `cut` can be merged.
     */
    uint64_t *window;
    size_t at, cut, end;
    const uint64_t *pending; /* out of the sorter, but not yet in the window */
    size_t pending_count;
    bool drained;
    char apart[64]; /* from the next lane's cache line */
};

struct oc_lanes {
    oc_context *context;
    struct oc_sorter_plan plan; /* of each lane */
    unsigned lane_count;
    size_t window_records, least_records;

    uint64_t *stretch; /* and after it the windows */
    size_t at, end;
    uint64_t merged;

    /* The round in hand, whose merges divide the keys as they divide the widest lane's. */
    const struct lane *widest;
    uint64_t merges;

    char apart[64];
    uint64_t count;
    char apart_too[64];
    struct lane lanes[];
};

static size_t stretch_records(const struct oc_lanes *lanes)
{
    return lanes->least_records + lanes->lane_count * lanes->window_records;
}

oc_status oc_lanes_create(oc_context *context, uint32_t words, uint32_t key_words, uint64_t memory,
                          struct oc_lanes **lanes)
{
    const unsigned count = context->threads;
    const uint64_t bytes = words * sizeof(uint64_t);
    const uint64_t window = oc_clamp(memory / count / WINDOWS_SHARE, LEAST_WINDOW, LARGEST_WINDOW);
    OC_TRY(oc_allocate(context, lanes, 1, sizeof **lanes + count * sizeof(struct lane)));
    struct oc_lanes *made = *lanes;
    made->context = context;
    made->lane_count = count;
    made->window_records = window / bytes;
    made->least_records = oc_max(OC_LANE_BATCH, oc_max(LEAST_STRETCH, count * window / 2) / bytes);
    const uint64_t reading = stretch_records(made) * bytes + count * window;
    made->plan = (struct oc_sorter_plan){
        .words = words, .key_words = key_words, .memory = oc_excess(memory, reading) / count};

    oc_status status = OC_OK;
    for (unsigned i = 0; status == OC_OK && i < count; i++) {
        made->lanes[i].choice = i;
        status = oc_sorter_create(context, &made->plan, &made->lanes[i].sorter);
    }
    if (status != OC_OK) {
        oc_lanes_destroy(made);
        *lanes = NULL;
    }
    return status;
}

static oc_status for_each_lane(struct oc_lanes *lanes, oc_task *task)
{
    if (lanes->count > OC_LANE_BATCH)
        return oc_parallel(lanes->context, lanes->lane_count, task, lanes);
    for (unsigned i = 0; i < lanes->lane_count; i++)
        OC_TRY(task(lanes, i, 0));
    return OC_OK;
}

static oc_status destroy_lane(void *state, uint64_t number, unsigned worker)
{
    (void)worker;
    oc_sorter_destroy(((struct oc_lanes *)state)->lanes[number].sorter);
    return OC_OK;
}

void oc_lanes_destroy(struct oc_lanes *lanes)
{
    if (!lanes)
        return;
    (void)for_each_lane(lanes, destroy_lane);
    oc_free(lanes->context, lanes->stretch);
    oc_free(lanes->context, lanes);
}

/* ---- Adding ---- */

/* There are no more workers than lanes, so one is always free. */
static struct lane *claim_lane(struct oc_lanes *lanes, unsigned worker, size_t count)
{
    const uint64_t mean = oc_fetch_add(&lanes->count, count) / lanes->lane_count;
    const uint64_t fair = mean + mean / UNEVENNESS + OC_LANE_BATCH;
    unsigned *choice = &lanes->lanes[worker].choice;
    oc_count(lanes->context, OC_LOCKS, 1);
    for (unsigned tried = 0;; tried++, *choice = (*choice + 1) % lanes->lane_count) {
        struct lane *lane = &lanes->lanes[*choice];
        if ((tried >= lanes->lane_count || oc_load(&lane->count) <= fair) &&
            !__atomic_test_and_set(&lane->lock.held, __ATOMIC_ACQUIRE)) {
            oc_put(&lane->count, lane->count + count);
            return lane;
        }
    }
}

oc_status oc_lanes_add(struct oc_lanes *lanes, unsigned worker, const void *records, size_t count)
{
    const uint64_t *next = records;
    for (size_t step; count > 0; count -= step, next += step * lanes->plan.words) {
        step = oc_min(count, OC_LANE_BATCH);
        struct lane *lane = claim_lane(lanes, worker, step);
        const oc_status status = oc_sorter_add(lane->sorter, 0, next, step);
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

static oc_status rewind_lane(void *state, uint64_t number, unsigned worker)
{
    struct oc_lanes *lanes = state;
    struct lane *lane = &lanes->lanes[number];
    (void)worker;
    lane->window = lanes->stretch +
                   (stretch_records(lanes) + number * lanes->window_records) * lanes->plan.words;
    lane->at = lane->end = lane->pending_count = 0;
    lane->drained = false;
    return oc_sorter_rewind(lane->sorter);
}

oc_status oc_lanes_rewind(struct oc_lanes *lanes)
{
    lanes->at = lanes->end = lanes->merged = 0;
    lanes->window_records = oc_min(lanes->window_records, lanes->count + 1);
    lanes->least_records = oc_min(lanes->least_records, lanes->count);
    if (!lanes->stretch)
        OC_TRY(OC_ALLOCATE(lanes->context, &lanes->stretch,
                           (stretch_records(lanes) + lanes->lane_count * lanes->window_records) *
                               lanes->plan.words));
    return for_each_lane(lanes, rewind_lane);
}

static const uint64_t *record_of(const struct oc_lanes *lanes, const struct lane *lane,
                                 size_t index)
{
    return lane->window + index * lanes->plan.words;
}

static oc_status top_up(void *state, uint64_t number, unsigned worker)
{
    struct oc_lanes *lanes = state;
    struct lane *lane = &lanes->lanes[number];
    const size_t words = lanes->plan.words, bytes = words * sizeof *lane->window;
    (void)worker;
    if (lane->drained || lane->end - lane->at > lanes->window_records / 2)
        return OC_OK;
    memmove(lane->window, record_of(lanes, lane, lane->at), (lane->end - lane->at) * bytes);
    lane->end -= lane->at;
    lane->at = 0;
    while (lane->end < lanes->window_records && !lane->drained) {
        if (lane->pending_count == 0)
            OC_TRY(oc_sorter_next(lane->sorter, &lane->pending, &lane->pending_count));
        const size_t step = oc_min(lane->pending_count, lanes->window_records - lane->end);
        memcpy(lane->window + lane->end * words, lane->pending, step * bytes);
        lane->end += step;
        lane->pending += step * words;
        lane->pending_count -= step;
        lane->drained = step == 0;
    }
    return OC_OK;
}

static bool precedes(const struct oc_lanes *lanes, const uint64_t *a, const uint64_t *b)
{
    size_t i = 0;
    while (i + 1 < lanes->plan.key_words && a[i] == b[i])
        i++;
    return a[i] < b[i];
}

/* The first unread record before `end` that comes after `bound`, or else `end`. */
static size_t first_after(const struct oc_lanes *lanes, const struct lane *lane, size_t end,
                          const uint64_t *bound)
{
    for (size_t low = lane->at; low < end;) {
        const size_t middle = low + (end - low) / 2;
        if (precedes(lanes, bound, record_of(lanes, lane, middle)))
            end = middle;
        else
            low = middle + 1;
    }
    return end;
}

static size_t start_of_merge(const struct oc_lanes *lanes, const struct lane *lane, uint64_t merge)
{
    const struct lane *widest = lanes->widest;
    if (merge == 0 || merge == lanes->merges)
        return merge == 0 ? lane->at : lane->cut;
    const size_t divider = widest->at + (widest->cut - widest->at) * merge / lanes->merges;
    return first_after(lanes, lane, lane->cut, record_of(lanes, widest, divider));
}

static oc_status merge_part(void *state, uint64_t number, unsigned worker)
{
    const struct oc_lanes *lanes = state;
    const size_t words = lanes->plan.words;
    struct oc_sorted_run runs[OC_MOST_LANES];
    size_t run_count = 0, before = 0, size = 0;
    (void)worker;
    for (const struct lane *lane = lanes->lanes; lane < lanes->lanes + lanes->lane_count; lane++) {
        const size_t from = start_of_merge(lanes, lane, number);
        const size_t part = (start_of_merge(lanes, lane, number + 1) - from) * words;
        before += from - lane->at;
        size += part;
        if (part > 0)
            runs[run_count++] = (struct oc_sorted_run){.memory = record_of(lanes, lane, from),
                                                       .bytes = part * sizeof(uint64_t)};
    }
    uint64_t *place = lanes->stretch + (lanes->end + before) * words;
    if (run_count == 1)
        memcpy(place, runs[0].memory, runs[0].bytes);
    if (run_count <= 1)
        return OC_OK;

    struct oc_merge *merge;
    OC_TRY(oc_merge_open(lanes->context, &lanes->plan, NULL, runs, run_count, 0, &merge));
    const oc_status status = oc_merge_next(merge, place, size, &size);
    oc_merge_close(merge);
    return status;
}

/* Nothing that the sorters still hold comes before this record. NULL if they hold nothing. */
static const uint64_t *find_bound(const struct oc_lanes *lanes)
{
    const uint64_t *bound = NULL;
    for (const struct lane *lane = lanes->lanes; lane < lanes->lanes + lanes->lane_count; lane++) {
        if (lane->drained)
            continue;
        const uint64_t *last = record_of(lanes, lane, lane->end - 1);
        if (!bound || precedes(lanes, last, bound))
            bound = last;
    }
    return bound;
}

static oc_status merge_round(struct oc_lanes *lanes)
{
    struct lane *const end = lanes->lanes + lanes->lane_count;
    OC_TRY(for_each_lane(lanes, top_up));
    const uint64_t *bound = find_bound(lanes);
    size_t count = 0, most = 0;
    for (struct lane *lane = lanes->lanes; lane < end; lane++) {
        lane->cut = bound ? first_after(lanes, lane, lane->end, bound) : lane->end;
        count += lane->cut - lane->at;
        if (lane->cut - lane->at > most) {
            most = lane->cut - lane->at;
            lanes->widest = lane;
        }
    }
    lanes->merges =
        oc_clamp(4 * count / OC_LANE_BATCH, 1, (uint64_t)MERGES_PER_THREAD * lanes->lane_count);
    if (lanes->count <= OC_LANE_BATCH)
        lanes->merges = 1;
    OC_TRY(oc_parallel(lanes->context, lanes->merges, merge_part, lanes));
    for (struct lane *lane = lanes->lanes; lane < end; lane++)
        lane->at = lane->cut;
    lanes->end += count;
    lanes->merged += count;
    return OC_OK;
}

oc_status oc_lanes_look(struct oc_lanes *lanes, struct oc_stretch *stretch)
{
    const size_t words = lanes->plan.words;
    if (lanes->end - lanes->at < lanes->least_records && lanes->merged < lanes->count) {
        lanes->end -= lanes->at;
        memmove(lanes->stretch, lanes->stretch + lanes->at * words,
                lanes->end * words * sizeof *lanes->stretch);
        lanes->at = 0;
        while (lanes->end < lanes->least_records && lanes->merged < lanes->count)
            OC_TRY(merge_round(lanes));
    }
    *stretch = (struct oc_stretch){lanes->stretch + lanes->at * words, lanes->end - lanes->at,
                                   lanes->merged == lanes->count};
    return OC_OK;
}

void oc_lanes_take(struct oc_lanes *lanes, size_t count)
{
    lanes->at += count;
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
    struct tour tour = {.words = lanes->plan.words, .visit = visit, .state = state};
    OC_TRY(oc_lanes_rewind(lanes));
    while (!tour.stretch.last) {
        OC_TRY(oc_lanes_look(lanes, &tour.stretch));
        OC_TRY(oc_parallel(lanes->context, oc_divide_up(tour.stretch.count, OC_LANE_BATCH),
                           visit_batch, &tour));
        oc_lanes_take(lanes, tour.stretch.count);
        OC_TRY(oc_progress(lanes->context, task, lanes->merged, lanes->count));
    }
    return OC_OK;
}
