/* Merging on several threads, a round at a time.
 *
 * Each run has a window of its next records in memory. No record that is still to come is below the
 * least of the windows' last keys, so a round can take all up to that key. Keys from a sample cut
 * those into slices, and each slice is merged by one thread, straight into its place in the output.
 * A run is thus read once and in order, however many threads there are.
 */
#include <stdlib.h>

#include "base/parallel.h"
#include "logs/sorter_runs.h"

#define LEAST_WINDOW (32 * OC_KIB)
#define LARGEST_WINDOW OC_MIB

/* Windows are as long as the disk likes, and longer if that leaves the threads too little to do. */
#define AMPLE_WINDOW (128 * OC_KIB)
#define ROUND_PER_THREAD (512 * OC_KIB)

/* Below these, finding a slice or waking its thread costs about as much as merging it. */
#define LEAST_SLICE (64 * OC_KIB)
#define RECORDS_PER_RUN_AND_SLICE 32

#define SAMPLES_PER_SLICE 16

struct window {
    struct oc_sorted_run rest; /* what lies beyond the window */
    uint64_t bytes;
    uint8_t *buffer; /* for a run in the file */
    const uint64_t *words;
    size_t word_count; /* the last record may be cut short */
    uint32_t *starts;  /* of records with texts, and the end of the last whole one */
    size_t first, end; /* the whole records that are left */
    size_t taken;      /* where this round's records end */
};

struct oc_rounds {
    oc_context *context;
    struct oc_sorter_plan plan;
    struct oc_file *file;
    size_t count;
    uint64_t window_bytes; /* of all */
    struct window *windows;
    uint8_t *buffers;
    uint32_t *starts;

    uint64_t *output;
    const uint64_t **samples; /* in order */
    size_t sample_count, slice_count;
    struct oc_sorted_slice *slices;
    uint8_t *desks; /* by slice: its pieces of the runs, and the room to merge them */
};

static uint64_t desk_bytes(size_t runs)
{
    return runs * sizeof(struct oc_sorted_run) + oc_merge_room(runs);
}

/* In quarters of a window: the window, its part of the output, and where texts start. */
static uint64_t quarters_per_run(const struct oc_sorter_plan *plan)
{
    return 8 + plan->texts;
}

static uint64_t bookkeeping_per_run(const struct oc_sorter_plan *plan)
{
    return sizeof(struct window) + sizeof(uint32_t) + plan->workers * desk_bytes(1);
}

size_t oc_rounds_width(const struct oc_sorter_plan *plan, uint64_t memory)
{
    return memory / (LEAST_WINDOW / 4 * quarters_per_run(plan) + bookkeeping_per_run(plan));
}

static uint64_t mean_window(const struct oc_sorter_plan *plan, size_t runs, uint64_t memory)
{
    const uint64_t possible =
        oc_excess(memory / runs, bookkeeping_per_run(plan)) / quarters_per_run(plan) * 4;
    const uint64_t wanted = oc_max(AMPLE_WINDOW, plan->workers * ROUND_PER_THREAD / runs);
    return oc_round_down(oc_clamp(oc_min(wanted, possible), LEAST_WINDOW, LARGEST_WINDOW),
                         OC_PAGE_BYTES);
}

/* A longer run's records lie closer together, so its window is longer, to reach as far. */
static void measure_windows(struct oc_rounds *rounds, const struct oc_sorted_run *runs,
                            uint64_t memory)
{
    const uint64_t mean = mean_window(&rounds->plan, rounds->count, memory);
    const uint64_t spare = oc_min((mean - LEAST_WINDOW) * rounds->count, OC_GIB);
    uint64_t pages = 0;
    for (size_t i = 0; i < rounds->count; i++)
        pages += oc_divide_up(runs[i].bytes, OC_PAGE_BYTES);
    for (size_t i = 0; i < rounds->count; i++) {
        const uint64_t own = oc_divide_up(runs[i].bytes, OC_PAGE_BYTES);
        const uint64_t more = oc_min(spare / OC_PAGE_BYTES * own / pages, own) * OC_PAGE_BYTES;
        rounds->windows[i] = (struct window){runs[i], .bytes = LEAST_WINDOW + more};
        rounds->window_bytes += LEAST_WINDOW + more;
    }
}

/* A record with a text has two words or more. */
static size_t starts_for(const struct oc_rounds *rounds, uint64_t bytes, size_t windows)
{
    return rounds->plan.texts ? bytes / 16 + windows : 0;
}

static oc_status furnish(struct oc_rounds *rounds, const struct oc_sorted_run *runs,
                         uint64_t memory)
{
    oc_context *context = rounds->context;
    const size_t count = rounds->count, workers = rounds->plan.workers;
    OC_TRY(OC_ALLOCATE(context, &rounds->windows, count));
    measure_windows(rounds, runs, memory);
    OC_TRY(OC_ALLOCATE(context, &rounds->buffers, runs[0].memory ? 0 : rounds->window_bytes));
    OC_TRY(OC_ALLOCATE(context, &rounds->starts, starts_for(rounds, rounds->window_bytes, count)));
    OC_TRY(OC_ALLOCATE(context, &rounds->samples, (workers + 1) * SAMPLES_PER_SLICE));
    OC_TRY(OC_ALLOCATE(context, &rounds->slices, workers));
    OC_TRY(OC_ALLOCATE(context, &rounds->desks, workers * desk_bytes(count)));
    for (size_t i = 0, before = 0; i < count; before += rounds->windows[i++].bytes) {
        struct window *window = &rounds->windows[i];
        window->buffer = runs[i].memory ? NULL : rounds->buffers + before;
        window->words = runs[i].memory ? runs[i].memory : (const uint64_t *)window->buffer;
        window->starts = rounds->plan.texts ? rounds->starts + starts_for(rounds, before, i) : NULL;
    }
    return OC_OK;
}

oc_status oc_rounds_open(oc_context *context, const struct oc_sorter_plan *plan,
                         struct oc_file *file, const struct oc_sorted_run *runs, size_t count,
                         uint64_t memory, struct oc_rounds **rounds)
{
    OC_TRY(OC_ALLOCATE(context, rounds, 1));
    **rounds = (struct oc_rounds){context, *plan, file, .count = count};
    const oc_status status = furnish(*rounds, runs, memory);
    if (status != OC_OK) {
        oc_rounds_close(*rounds);
        *rounds = NULL;
    }
    return status;
}

void oc_rounds_close(struct oc_rounds *rounds)
{
    if (!rounds)
        return;
    oc_context *context = rounds->context;
    oc_free(context, rounds->desks);
    oc_free(context, rounds->slices);
    oc_free(context, (void *)rounds->samples);
    oc_free(context, rounds->starts);
    oc_free(context, rounds->buffers);
    oc_free(context, rounds->windows);
    oc_free(context, rounds);
}

size_t oc_round_words(const struct oc_rounds *rounds)
{
    return rounds->window_bytes / 8;
}

/* ---- Windows ---- */

static const uint64_t *record_at(const struct oc_rounds *rounds, const struct window *window,
                                 size_t index)
{
    return window->words + (window->starts ? window->starts[index] : index * rounds->plan.words);
}

static void find_records(const struct oc_sorter_plan *plan, struct window *window)
{
    window->first = window->taken = 0;
    if (!window->starts) {
        window->end = window->word_count / plan->words;
        return;
    }
    size_t count = 0;
    for (size_t at = 0; at <= window->word_count; at += oc_record_words(plan, window->words + at)) {
        window->starts[count++] = (uint32_t)at;
        if (at + plan->words >= window->word_count)
            break;
    }
    window->end = count - 1;
}

/* Moves a window on once half of it has been taken. */
static oc_status slide(void *state, uint64_t task, unsigned worker)
{
    (void)worker;
    const struct oc_rounds *rounds = state;
    struct window *window = &rounds->windows[task];
    const uint64_t *next = record_at(rounds, window, window->first = window->taken);
    const uint64_t kept = 8 * (uint64_t)(window->words + window->word_count - next);
    if (window->rest.bytes == 0 || kept > window->bytes / 2)
        return OC_OK;

    const uint64_t lead = oc_round_up(kept, OC_PAGE_BYTES);
    const uint64_t size = oc_min(window->rest.bytes, window->bytes - lead);
    if (window->rest.memory) {
        window->words = next;
    } else {
        const uint64_t padded = oc_round_up(size, OC_PAGE_BYTES);
        window->words = memmove(window->buffer + lead - kept, next, kept);
        OC_TRY(oc_file_read(rounds->file, window->rest.offset, window->buffer + lead, padded));
        oc_count(rounds->context, OC_LOG_READ_BYTES, padded);
    }
    window->word_count = (kept + size) / 8;
    window->rest.offset += size;
    window->rest.bytes -= size;
    find_records(&rounds->plan, window);
    return OC_OK;
}

/* The first of the records from `window->first` to `end` that comes after `key`. */
static size_t first_after(const struct oc_rounds *rounds, const struct window *window, size_t end,
                          const uint64_t *key)
{
    size_t first = window->first;
    while (first < end) {
        const size_t middle = first + (end - first) / 2;
        if (oc_compare_records(&rounds->plan, record_at(rounds, window, middle), key) <= 0)
            first = middle + 1;
        else
            end = middle;
    }
    return first;
}

/* ---- Planning a round ---- */

struct takings {
    uint64_t records, words, runs;
};

static struct takings take_safe_records(const struct oc_rounds *rounds)
{
    struct window *const windows = rounds->windows, *const end = windows + rounds->count;
    const uint64_t *bound = NULL;
    for (const struct window *window = windows; window < end; window++) {
        if (window->rest.bytes == 0)
            continue;
        const uint64_t *last = record_at(rounds, window, window->end - 1);
        if (!bound || oc_compare_records(&rounds->plan, last, bound) < 0)
            bound = last;
    }

    struct takings takings = {0};
    for (struct window *window = windows; window < end; window++) {
        window->taken = bound ? first_after(rounds, window, window->end, bound) : window->end;
        takings.records += window->taken - window->first;
        takings.words += (uint64_t)(record_at(rounds, window, window->taken) -
                                    record_at(rounds, window, window->first));
        takings.runs += window->taken > window->first;
    }
    return takings;
}

static int compare_samples(const void *a, const void *b, void *plan)
{
    return oc_compare_records(plan, *(const uint64_t *const *)a, *(const uint64_t *const *)b);
}

static void plan_slices(struct oc_rounds *rounds, struct takings takings)
{
    const uint64_t worthwhile = oc_min(8 * takings.words / LEAST_SLICE,
                                       takings.records / takings.runs / RECORDS_PER_RUN_AND_SLICE);
    rounds->slice_count = oc_clamp(worthwhile, 1, rounds->plan.workers);
    const uint64_t stride = oc_divide_up(takings.records, rounds->slice_count * SAMPLES_PER_SLICE);
    rounds->sample_count = 0;
    for (size_t run = 0, skipped = stride / 2; run < rounds->count; run++) {
        const struct window *window = &rounds->windows[run];
        size_t index = window->first + skipped;
        for (; index < window->taken; index += stride)
            rounds->samples[rounds->sample_count++] = record_at(rounds, window, index);
        skipped = index - window->taken;
    }
    qsort_r((void *)rounds->samples, rounds->sample_count, sizeof *rounds->samples, compare_samples,
            &rounds->plan);
}

/* ---- Merging ---- */

static const uint64_t *slice_start(const struct oc_rounds *rounds, const struct window *window,
                                   size_t slice)
{
    if (slice == 0 || slice == rounds->slice_count)
        return record_at(rounds, window, slice == 0 ? window->first : window->taken);
    const uint64_t *key = rounds->samples[slice * rounds->sample_count / rounds->slice_count];
    return record_at(rounds, window, first_after(rounds, window, window->taken, key));
}

static oc_status merge_slice(void *state, uint64_t slice, unsigned worker)
{
    (void)worker;
    const struct oc_rounds *rounds = state;
    struct oc_sorted_run *pieces = (void *)(rounds->desks + slice * desk_bytes(rounds->count));
    size_t count = 0, before = 0, words = 0;
    for (size_t run = 0; run < rounds->count; run++) {
        const struct window *window = &rounds->windows[run];
        const uint64_t *start = slice_start(rounds, window, slice);
        const size_t length = (size_t)(slice_start(rounds, window, slice + 1) - start);
        before += (size_t)(start - slice_start(rounds, window, 0));
        words += length;
        if (length > 0)
            pieces[count++] = (struct oc_sorted_run){start, 0, 8 * length};
    }
    uint64_t *output = rounds->output + before;
    rounds->slices[slice] = (struct oc_sorted_slice){output, output + words};
    return oc_merge_at_once(&rounds->plan, pieces, count, pieces + rounds->count, output, words);
}

oc_status oc_rounds_next(struct oc_rounds *rounds, uint64_t *words,
                         const struct oc_sorted_slice **slices, size_t *count)
{
    *slices = rounds->slices;
    *count = 0;
    OC_TRY(oc_parallel(rounds->context, rounds->count, slide, rounds));
    const struct takings takings = take_safe_records(rounds);
    if (takings.runs == 0)
        return OC_OK;
    plan_slices(rounds, takings);
    rounds->output = words;
    OC_TRY(oc_parallel(rounds->context, rounds->slice_count, merge_slice, rounds));
    for (size_t i = 0; i < rounds->slice_count; i++)
        if (rounds->slices[i].records < rounds->slices[i].end)
            rounds->slices[(*count)++] = rounds->slices[i];
    return OC_OK;
}
