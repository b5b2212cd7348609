/* Each worker fills a pile of its own, radix-sorts it, and writes it out as a run when it is full.
 *
 * Records of one key word and at most one more are sorted as they are. Others are sorted through
 * an index, a word of the key at a time, and then gathered.
 */
#include "base/parallel.h"
#include "base/sort.h"
#include "logs/multilog.h"
#include "logs/sorter_runs.h"

#define FIRST_PILE_BYTES (16 * OC_KIB)
#define OUTPUT_BYTES (32 * OC_KIB)
#define OUTPUT_WORDS (OUTPUT_BYTES / 8)

/* In narrower merges than this, rounds would cost many more passes than one thread's merge. */
#define LEAST_ROUNDS_WIDTH 16

struct run_list {
    struct oc_sorted_run *runs;
    size_t count, capacity;
};

struct pile {
    uint64_t *words, *spare; /* each has room for `capacity` words, once it is there */
    size_t used, capacity;
    size_t records;
    uint64_t spilled_records;
    struct run_list spilled;
    uint8_t apart[64]; /* keeps workers off each other's cache lines */
};

struct oc_sorter {
    oc_context *context;
    struct oc_sorter_plan plan;
    struct pile *piles;
    size_t pile_words; /* the most that a pile may hold */
    bool reading;

    oc_mutex lock; /* guards the file's creation */
    bool has_file;
    struct oc_file file;
    uint64_t file_end;

    struct run_list list;
    size_t first_run;       /* those before it were merged into others */
    struct oc_merge *merge; /* one of these two */
    struct oc_rounds *rounds;
    uint64_t *output;
    size_t output_words;
    struct oc_sorted_slice unread;
};

static bool needs_index(const struct oc_sorter_plan *plan)
{
    return plan->texts || plan->key_words > 1 || plan->words > 2;
}

/* What `count` allocations may take beyond their sizes, but at most half of `memory`. */
static uint64_t rounding_for(unsigned count, uint64_t memory)
{
    return oc_min(count * oc_mapping_overhead(), memory / 2);
}

static size_t words_for_pile(const struct oc_sorter_plan *plan)
{
    const uint64_t whole = plan->memory / plan->workers;
    const uint64_t share = whole - oc_max(2 * OUTPUT_BYTES, rounding_for(3, whole));
    const uint64_t least_record = 8 * (uint64_t)(plan->words + plan->texts);
    const uint64_t index = needs_index(plan) ? sizeof(struct oc_keyed) : 0;
    return oc_round_down(share / (2 * least_record + index) * least_record, OC_PAGE_BYTES) / 8;
}

oc_status oc_sorter_create(oc_context *context, const struct oc_sorter_plan *plan,
                           struct oc_sorter **sorter)
{
    OC_TRY(OC_ALLOCATE(context, sorter, 1));
    struct oc_sorter *made = *sorter;
    made->context = context;
    made->plan = *plan;
    made->plan.workers = plan->workers ? plan->workers : 1;
    made->plan.memory = oc_max(plan->memory, made->plan.workers * OC_SORTER_LEAST_MEMORY);
    made->pile_words = words_for_pile(&made->plan);
    const oc_status status = OC_ALLOCATE(context, &made->piles, made->plan.workers);
    if (status != OC_OK) {
        oc_sorter_destroy(made);
        *sorter = NULL;
    }
    return status;
}

static void free_spare(struct oc_sorter *sorter, struct pile *pile)
{
    oc_free(sorter->context, pile->spare);
    pile->spare = NULL;
}

static void free_piles(struct oc_sorter *sorter)
{
    for (unsigned i = 0; sorter->piles && i < sorter->plan.workers; i++) {
        free_spare(sorter, &sorter->piles[i]);
        oc_free(sorter->context, sorter->piles[i].words);
        sorter->piles[i].words = NULL;
    }
}

static void close_merge(struct oc_sorter *sorter)
{
    oc_merge_close(sorter->merge);
    oc_rounds_close(sorter->rounds);
    oc_free(sorter->context, sorter->output);
    sorter->merge = NULL;
    sorter->rounds = NULL;
    sorter->output = NULL;
    sorter->unread = (struct oc_sorted_slice){NULL, NULL};
}

void oc_sorter_destroy(struct oc_sorter *sorter)
{
    if (!sorter)
        return;
    close_merge(sorter);
    free_piles(sorter);
    for (unsigned i = 0; sorter->piles && i < sorter->plan.workers; i++)
        oc_free(sorter->context, sorter->piles[i].spilled.runs);
    oc_file_close(&sorter->file);
    oc_free(sorter->context, sorter->list.runs);
    oc_free(sorter->context, sorter->piles);
    oc_free(sorter->context, sorter);
}

/* ---- Sorting a pile ---- */

/* Word `index` of a record's key. A text reads as big-endian words, then zeros. */
static uint64_t key_word(const struct oc_sorter_plan *plan, const uint64_t *record, size_t index)
{
    if (!plan->texts)
        return record[index];
    return 8 * index < record[plan->words] ? __builtin_bswap64(record[plan->words + 1 + index]) : 0;
}

/* Sorts entries, whose values say where their records start, by their keys from word `depth` on. */
static void sort_index(const struct oc_sorter_plan *plan, const uint64_t *words,
                       struct oc_keyed *index, struct oc_keyed *spare, size_t count, size_t depth)
{
    uint64_t longest = plan->texts ? 0 : 8 * (uint64_t)plan->key_words;
    for (size_t i = 0; i < count; i++) {
        index[i].key = key_word(plan, words + index[i].value, depth);
        if (plan->texts)
            longest = oc_max(longest, words[index[i].value + plan->words]);
    }
    /* Texts that have all ended can still differ in how many NULs they end with. */
    const bool ended = 8 * depth >= longest;
    for (size_t i = 0; ended && i < count; i++)
        index[i].key = words[index[i].value + plan->words];
    oc_sort_keyed(index, spare, count);
    if (ended || (!plan->texts && depth + 1 == plan->key_words))
        return;

    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && index[end].key == index[first].key)
            end++;
        if (end - first > 1)
            sort_index(plan, words, index + first, spare, end - first, depth + 1);
    }
}

static oc_status sort_through_index(struct oc_sorter *sorter, struct pile *pile)
{
    const struct oc_sorter_plan *plan = &sorter->plan;
    struct oc_keyed *index;
    OC_TRY(OC_ALLOCATE(sorter->context, &index, pile->records));
    for (size_t i = 0, at = 0; i < pile->records; at += oc_record_words(plan, pile->words + at))
        index[i++].value = at;
    sort_index(plan, pile->words, index, (struct oc_keyed *)pile->spare, pile->records, 0);

    uint64_t *sorted = pile->spare;
    for (size_t i = 0, at = 0; i < pile->records; i++) {
        const uint64_t *record = pile->words + index[i].value;
        const size_t size = oc_record_words(plan, record);
        memcpy(sorted + at, record, 8 * size);
        at += size;
    }
    pile->spare = pile->words;
    pile->words = sorted;
    oc_free(sorter->context, index);
    return OC_OK;
}

static oc_status sort_pile(struct oc_sorter *sorter, struct pile *pile)
{
    if (!pile->spare)
        OC_TRY(OC_ALLOCATE(sorter->context, &pile->spare, pile->capacity));
    if (needs_index(&sorter->plan))
        return sort_through_index(sorter, pile);
    if (sorter->plan.words == 1)
        oc_sort_u64(pile->words, pile->spare, pile->records);
    else
        oc_sort_keyed((struct oc_keyed *)pile->words, (struct oc_keyed *)pile->spare,
                      pile->records);
    return OC_OK;
}

/* ---- Adding ---- */

static oc_status list_run(oc_context *context, struct run_list *list, struct oc_sorted_run run)
{
    if (list->count == list->capacity) {
        OC_TRY(OC_RESIZE(context, &list->runs, 2 * list->capacity + 8));
        list->capacity = 2 * list->capacity + 8;
    }
    list->runs[list->count++] = run;
    return OC_OK;
}

static oc_status open_file(struct oc_sorter *sorter)
{
    if (__atomic_load_n(&sorter->has_file, __ATOMIC_ACQUIRE))
        return OC_OK;
    oc_mutex_lock(sorter->context, &sorter->lock);
    const oc_status status = oc_load(&sorter->has_file)
                                 ? OC_OK
                                 : oc_file_scratch(sorter->context, OC_FILE_DIRECT, &sorter->file);
    __atomic_store_n(&sorter->has_file, status == OC_OK, __ATOMIC_RELEASE);
    oc_mutex_unlock(sorter->context, &sorter->lock);
    return status;
}

static oc_status place_run(struct oc_sorter *sorter, struct run_list *list, uint64_t bytes,
                           uint64_t *offset)
{
    const uint64_t padded = oc_round_up(bytes, OC_PAGE_BYTES);
    OC_TRY(open_file(sorter));
    *offset = oc_fetch_add(&sorter->file_end, padded);
    oc_file_reserve(&sorter->file, *offset, padded);
    return list_run(sorter->context, list,
                    (struct oc_sorted_run){.offset = *offset, .bytes = bytes});
}

static oc_status write_words(struct oc_sorter *sorter, uint64_t offset, const uint64_t *words,
                             size_t count)
{
    const uint64_t padded = oc_round_up(8 * count, OC_PAGE_BYTES);
    oc_count(sorter->context, OC_LOG_WRITE_BYTES, padded);
    return oc_file_write(&sorter->file, offset, words, padded);
}

static oc_status spill(struct oc_sorter *sorter, struct pile *pile)
{
    uint64_t offset = 0;
    OC_TRY(sort_pile(sorter, pile));
    OC_TRY(place_run(sorter, &pile->spilled, 8 * pile->used, &offset));
    OC_TRY(write_words(sorter, offset, pile->words, pile->used));
    pile->spilled_records += pile->records;
    pile->used = pile->records = 0;
    return OC_OK;
}

/* Makes room for one record of `words` words. */
static oc_status make_room(struct oc_sorter *sorter, struct pile *pile, size_t words)
{
    while (OC_UNLIKELY(pile->capacity - pile->used < words)) {
        if (pile->capacity == sorter->pile_words)
            return spill(sorter, pile);
        const size_t grown = oc_clamp(2 * pile->capacity, FIRST_PILE_BYTES / 8, sorter->pile_words);
        OC_TRY(OC_RESIZE(sorter->context, &pile->words, grown));
        pile->capacity = grown;
    }
    return OC_OK;
}

oc_status oc_sorter_add(struct oc_sorter *sorter, unsigned worker, const void *records,
                        size_t count)
{
    struct pile *pile = &sorter->piles[worker];
    const size_t words = sorter->plan.words;
    for (const uint8_t *next = records; count > 0;) {
        OC_TRY(make_room(sorter, pile, words));
        const size_t room = pile->capacity - pile->used;
        const size_t taken = count * words <= room ? count : room / words;
        memcpy(pile->words + pile->used, next, 8 * words * taken);
        pile->used += words * taken;
        pile->records += taken;
        next += 8 * words * taken;
        count -= taken;
    }
    return OC_OK;
}

oc_status oc_sorter_add_text(struct oc_sorter *sorter, unsigned worker, const void *record,
                             const char *text, uint32_t length)
{
    struct pile *pile = &sorter->piles[worker];
    const size_t words = sorter->plan.words, size = words + 1 + oc_divide_up(length, 8);
    OC_TRY(make_room(sorter, pile, size));
    uint64_t *place = pile->words + pile->used;
    place[size - 1] = 0;
    memcpy(place, record, 8 * words);
    place[words] = length;
    memcpy(place + words + 1, text, length);
    pile->used += size;
    pile->records++;
    return OC_OK;
}

uint64_t oc_sorter_pile_records(const struct oc_sorter *sorter)
{
    return sorter->pile_words / sorter->plan.words;
}

uint64_t oc_sorter_count(const struct oc_sorter *sorter)
{
    uint64_t count = 0;
    for (unsigned i = 0; i < sorter->plan.workers; i++)
        count += sorter->piles[i].spilled_records + sorter->piles[i].records;
    return count;
}

/* ---- Reading ---- */

static oc_status finish_pile(void *state, uint64_t task, unsigned worker)
{
    (void)worker;
    struct oc_sorter *sorter = state;
    struct pile *pile = &sorter->piles[task];
    if (pile->records > 0)
        OC_TRY(oc_load(&sorter->has_file) ? spill(sorter, pile) : sort_pile(sorter, pile));
    free_spare(sorter, pile);
    return OC_OK;
}

void oc_sorter_allow(struct oc_sorter *sorter, uint64_t more_memory)
{
    sorter->plan.memory += more_memory;
}

/* What the piles leave, if they are still there. */
static uint64_t merge_memory(const struct oc_sorter *sorter)
{
    uint64_t held = 2 * OUTPUT_BYTES;
    for (unsigned i = 0; i < sorter->plan.workers; i++)
        held += sorter->piles[i].words ? 8 * sorter->piles[i].capacity : 0;
    const uint64_t left = oc_excess(sorter->plan.memory, held);
    return left - rounding_for(sorter->plan.workers > 1 ? 4 : 1, left);
}

static bool merges_in_rounds(const struct oc_sorter *sorter)
{
    const size_t width = oc_rounds_width(&sorter->plan, merge_memory(sorter));
    return sorter->plan.workers > 1 && oc_sorter_count(sorter) > OUTPUT_WORDS &&
           width >= (sorter->has_file ? LEAST_ROUNDS_WIDTH : sorter->list.count);
}

/* Merges the oldest `count` runs. One thread does that through an output of `bytes`. */
static oc_status open_merge(struct oc_sorter *sorter, size_t count, uint64_t bytes)
{
    oc_context *context = sorter->context;
    const struct oc_sorted_run *runs = count ? sorter->list.runs + sorter->first_run : NULL;
    const uint64_t memory = merge_memory(sorter);
    close_merge(sorter);
    if (merges_in_rounds(sorter)) {
        OC_TRY(oc_rounds_open(context, &sorter->plan, &sorter->file, runs, count, memory,
                              &sorter->rounds));
        sorter->output_words = oc_round_words(sorter->rounds) + OC_PAGE_BYTES / 8;
    } else {
        OC_TRY(oc_merge_open(context, &sorter->plan, &sorter->file, runs, count,
                             oc_excess(memory + OUTPUT_BYTES, bytes), &sorter->merge));
        sorter->output_words = bytes / 8;
    }
    sorter->output_words += oc_round_up(sorter->plan.shown * sorter->plan.words, OC_PAGE_BYTES / 8);
    return OC_ALLOCATE(context, &sorter->output, sorter->output_words);
}

/* Merges more records into the output, after the first `kept` words: under a page, or under what is
 * to be shown. */
static oc_status merge_more(struct oc_sorter *sorter, size_t kept,
                            const struct oc_sorted_slice **slices, size_t *count)
{
    uint64_t *words = sorter->output + kept;
    size_t filled = 0;
    sorter->unread = (struct oc_sorted_slice){words, words};
    if (sorter->rounds) {
        OC_TRY(oc_rounds_next(sorter->rounds, words, slices, count));
        sorter->unread.end = *count ? (*slices)[*count - 1].end : words;
        return OC_OK;
    }
    OC_TRY(oc_merge_next(sorter->merge, words, sorter->output_words - kept, &filled));
    sorter->unread.end = words + filled;
    *slices = &sorter->unread;
    *count = filled > 0;
    return OC_OK;
}

/* Writes all that the open merge yields. */
static oc_status write_merged(struct oc_sorter *sorter, uint64_t offset)
{
    for (size_t used = 0, count = 1; count > 0;) {
        const struct oc_sorted_slice *slices;
        OC_TRY(merge_more(sorter, used, &slices, &count));
        used = (size_t)(sorter->unread.end - sorter->output);
        const size_t written = count ? oc_round_down(used, OC_PAGE_BYTES / 8) : used;
        OC_TRY(write_words(sorter, offset, sorter->output, written));
        used -= written;
        memmove(sorter->output, sorter->output + written, 8 * used);
        offset += 8 * written;
    }
    return OC_OK;
}

/* Merges the oldest runs into new ones until one merge can take all that are left. */
static oc_status reduce_runs(struct oc_sorter *sorter)
{
    const uint64_t memory = merge_memory(sorter);
    const uint64_t output_bytes = oc_round_up(memory / 8, OC_PAGE_BYTES);
    const size_t width = merges_in_rounds(sorter)
                             ? oc_rounds_width(&sorter->plan, memory)
                             : oc_merge_width(&sorter->plan, memory - output_bytes);
    /* Rounds need memory to spare for the longer runs that these merges make. */
    const size_t most =
        merges_in_rounds(sorter) && sorter->list.count > width ? width / 4 * 3 : width;
    while (sorter->list.count - sorter->first_run > most) {
        const size_t count = oc_min(width, sorter->list.count - sorter->first_run - most + 1);
        uint64_t bytes = 0, offset;
        OC_TRY(open_merge(sorter, count, output_bytes));
        for (size_t i = 0; i < count; i++)
            bytes += sorter->list.runs[sorter->first_run++].bytes;
        OC_TRY(place_run(sorter, &sorter->list, bytes, &offset));
        OC_TRY(write_merged(sorter, offset));
    }
    return OC_OK;
}

static oc_status list_pile(struct oc_sorter *sorter, const struct pile *pile)
{
    for (size_t i = 0; i < pile->spilled.count; i++)
        OC_TRY(list_run(sorter->context, &sorter->list, pile->spilled.runs[i]));
    if (pile->records == 0)
        return OC_OK;
    return list_run(sorter->context, &sorter->list,
                    (struct oc_sorted_run){pile->words, 0, 8 * pile->used});
}

static oc_status end_adding(struct oc_sorter *sorter)
{
    const bool worth_threads = oc_sorter_count(sorter) > OUTPUT_WORDS;
    if (worth_threads)
        OC_TRY(oc_parallel(sorter->context, sorter->plan.workers, finish_pile, sorter));
    for (unsigned i = 0; !worth_threads && i < sorter->plan.workers; i++)
        OC_TRY(finish_pile(sorter, i, 0));
    for (unsigned i = 0; i < sorter->plan.workers; i++)
        OC_TRY(list_pile(sorter, &sorter->piles[i]));
    if (!sorter->has_file)
        return OC_OK;
    free_piles(sorter);
    return reduce_runs(sorter);
}

oc_status oc_sorter_rewind(struct oc_sorter *sorter)
{
    if (!sorter->reading)
        OC_TRY(end_adding(sorter));
    sorter->reading = true;
    return open_merge(sorter, sorter->list.count - sorter->first_run, OUTPUT_BYTES);
}

oc_status oc_sorter_next_slices(struct oc_sorter *sorter, const struct oc_sorted_slice **slices,
                                size_t *count)
{
    return merge_more(sorter, 0, slices, count);
}

static size_t unread_words(const struct oc_sorter *sorter)
{
    return (size_t)(sorter->unread.end - sorter->unread.records);
}

/* Leaves fewer than `words` unread only at the end. */
static oc_status top_up(struct oc_sorter *sorter, size_t words)
{
    for (size_t kept, count = 1; count > 0 && (kept = unread_words(sorter)) < words;) {
        const struct oc_sorted_slice *slices;
        if (kept > 0)
            memmove(sorter->output, sorter->unread.records, 8 * kept);
        OC_TRY(merge_more(sorter, kept, &slices, &count));
        sorter->unread.records = sorter->output;
    }
    return OC_OK;
}

oc_status oc_sorter_look(struct oc_sorter *sorter, const uint64_t **records, size_t *count)
{
    OC_TRY(top_up(sorter, oc_max(sorter->plan.shown, 1) * sorter->plan.words));
    *records = sorter->unread.records;
    *count = unread_words(sorter) / sorter->plan.words;
    return OC_OK;
}

void oc_sorter_take(struct oc_sorter *sorter, size_t count)
{
    sorter->unread.records += count * sorter->plan.words;
}

oc_status oc_sorter_next(struct oc_sorter *sorter, const uint64_t **records, size_t *count)
{
    *records = sorter->output;
    *count = 0;
    OC_TRY(oc_sorter_look(sorter, records, count));
    *count = oc_min(*count, OUTPUT_WORDS / sorter->plan.words);
    oc_sorter_take(sorter, *count);
    return OC_OK;
}

oc_status oc_sorter_next_text(struct oc_sorter *sorter, const uint64_t **record, const char **text,
                              uint32_t *length)
{
    *record = NULL;
    OC_TRY(top_up(sorter, 1));
    if (sorter->unread.records == sorter->unread.end)
        return OC_OK;
    *record = sorter->unread.records;
    *length = (uint32_t)(*record)[sorter->plan.words];
    *text = (const char *)(*record + sorter->plan.words + 1);
    sorter->unread.records += oc_record_words(&sorter->plan, *record);
    return OC_OK;
}
