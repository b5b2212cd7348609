/* Each worker fills a pile of its own, radix-sorts it, and writes it out as a run when it is full.
 *
 * Records of one key word and at most one more are sorted as they are. Others are sorted through
 * an index, a word of the key at a time, and then gathered.
 */
#include "base/parallel.h"
#include "base/sort.h"
#include "logs/sorter_runs.h"

#define FIRST_PILE_BYTES (16 * OC_KIB)
#define OUTPUT_BYTES (32 * OC_KIB)
#define OUTPUT_WORDS (OUTPUT_BYTES / 8)

struct pile {
    uint64_t *words, *spare; /* each has room for `capacity` words, once it is there */
    size_t used, capacity;
    size_t records;
    uint64_t spilled_records;
    uint8_t apart[80]; /* keeps workers off each other's cache lines */
};

struct oc_sorter {
    oc_context *context;
    struct oc_sorter_plan plan;
    struct pile *piles;
    size_t pile_words; /* the most that a pile may hold */
    bool reading;

    pthread_mutex_t lock; /* guards the file's creation and end, and the runs */
    struct oc_file file;
    uint64_t file_end;
    struct oc_sorted_run *runs;
    size_t first_run, run_end, run_capacity; /* runs before the first were merged into others */

    struct oc_merge *merge;
    uint64_t *output;
    size_t output_at, output_end;
};

static bool needs_index(const struct oc_sorter_plan *plan)
{
    return plan->texts || plan->key_words > 1 || plan->words > 2;
}

static size_t words_for_pile(const struct oc_sorter_plan *plan)
{
    const uint64_t share = plan->memory / plan->workers - 2 * OUTPUT_BYTES;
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
    pthread_mutex_init(&made->lock, NULL);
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

void oc_sorter_destroy(struct oc_sorter *sorter)
{
    if (!sorter)
        return;
    oc_merge_close(sorter->merge);
    free_piles(sorter);
    oc_file_close(&sorter->file);
    pthread_mutex_destroy(&sorter->lock);
    oc_free(sorter->context, sorter->output);
    oc_free(sorter->context, sorter->runs);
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

static oc_status list_run(struct oc_sorter *sorter, struct oc_sorted_run run)
{
    if (sorter->run_end == sorter->run_capacity) {
        OC_TRY(OC_RESIZE(sorter->context, &sorter->runs, 2 * sorter->run_capacity + 8));
        sorter->run_capacity = 2 * sorter->run_capacity + 8;
    }
    sorter->runs[sorter->run_end++] = run;
    return OC_OK;
}

static oc_status place_run(struct oc_sorter *sorter, uint64_t bytes, uint64_t *offset)
{
    if (!sorter->file.context)
        OC_TRY(oc_file_scratch(sorter->context, OC_FILE_DIRECT, &sorter->file));
    *offset = sorter->file_end;
    sorter->file_end += oc_round_up(bytes, OC_PAGE_BYTES);
    return list_run(sorter, (struct oc_sorted_run){.offset = *offset, .bytes = bytes});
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
    pthread_mutex_lock(&sorter->lock);
    const oc_status placed = place_run(sorter, 8 * pile->used, &offset);
    pthread_mutex_unlock(&sorter->lock);
    OC_TRY(placed);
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
        OC_TRY(sorter->file.context ? spill(sorter, pile) : sort_pile(sorter, pile));
    free_spare(sorter, pile);
    return OC_OK;
}

static uint64_t merge_memory(const struct oc_sorter *sorter)
{
    return sorter->plan.memory - 2 * OUTPUT_BYTES;
}

static oc_status open_merge(struct oc_sorter *sorter, size_t count, uint64_t memory)
{
    oc_merge_close(sorter->merge);
    sorter->output_at = sorter->output_end = 0;
    return oc_merge_open(sorter->context, &sorter->plan, &sorter->file,
                         count ? sorter->runs + sorter->first_run : NULL, count, memory,
                         &sorter->merge);
}

/* Writes all that the open merge yields, through a buffer of `room` words. */
static oc_status write_merged(struct oc_sorter *sorter, uint64_t offset, uint64_t *buffer,
                              size_t room)
{
    for (size_t used = 0, filled = 1; filled > 0;) {
        OC_TRY(oc_merge_next(sorter->merge, buffer + used, room - used, &filled));
        used += filled;
        const size_t written = filled ? oc_round_down(used, OC_PAGE_BYTES / 8) : used;
        OC_TRY(write_words(sorter, offset, buffer, written));
        used -= written;
        memmove(buffer, buffer + written, 8 * used);
        offset += 8 * written;
    }
    return OC_OK;
}

/* Merges the oldest runs into new ones until one merge can take all that are left. */
static oc_status reduce_runs(struct oc_sorter *sorter)
{
    const uint64_t buffer_bytes = oc_round_up(merge_memory(sorter) / 8, OC_PAGE_BYTES);
    const uint64_t memory = merge_memory(sorter) - buffer_bytes;
    const size_t width = oc_merge_width(&sorter->plan, memory);
    while (sorter->run_end - sorter->first_run > width) {
        const size_t count = oc_min(width, sorter->run_end - sorter->first_run - width + 1);
        uint64_t bytes = 0, offset, *buffer;
        OC_TRY(open_merge(sorter, count, memory));
        for (size_t i = 0; i < count; i++)
            bytes += sorter->runs[sorter->first_run++].bytes;
        OC_TRY(place_run(sorter, bytes, &offset));
        OC_TRY(OC_ALLOCATE(sorter->context, &buffer, buffer_bytes / 8));
        const oc_status status = write_merged(sorter, offset, buffer, buffer_bytes / 8);
        oc_free(sorter->context, buffer);
        OC_TRY(status);
    }
    return OC_OK;
}

static oc_status end_adding(struct oc_sorter *sorter)
{
    const bool worth_threads = oc_sorter_count(sorter) > OUTPUT_WORDS;
    if (worth_threads)
        OC_TRY(oc_parallel(sorter->context, sorter->plan.workers, finish_pile, sorter));
    for (unsigned i = 0; !worth_threads && i < sorter->plan.workers; i++)
        OC_TRY(finish_pile(sorter, i, 0));
    OC_TRY(OC_ALLOCATE(sorter->context, &sorter->output, OUTPUT_WORDS));

    if (sorter->file.context) {
        free_piles(sorter);
        return reduce_runs(sorter);
    }
    for (const struct pile *pile = sorter->piles; pile < sorter->piles + sorter->plan.workers;
         pile++)
        if (pile->records > 0)
            OC_TRY(list_run(sorter, (struct oc_sorted_run){pile->words, 0, 8 * pile->used}));
    return OC_OK;
}

oc_status oc_sorter_rewind(struct oc_sorter *sorter)
{
    if (!sorter->reading)
        OC_TRY(end_adding(sorter));
    sorter->reading = true;
    return open_merge(sorter, sorter->run_end - sorter->first_run, merge_memory(sorter));
}

oc_status oc_sorter_next(struct oc_sorter *sorter, const uint64_t **records, size_t *count)
{
    size_t filled;
    *records = sorter->output;
    *count = 0;
    OC_TRY(oc_merge_next(sorter->merge, sorter->output, OUTPUT_WORDS, &filled));
    *count = filled / sorter->plan.words;
    return OC_OK;
}

oc_status oc_sorter_next_text(struct oc_sorter *sorter, const uint64_t **record, const char **text,
                              uint32_t *length)
{
    *record = NULL;
    if (sorter->output_at == sorter->output_end) {
        sorter->output_at = 0;
        OC_TRY(oc_merge_next(sorter->merge, sorter->output, OUTPUT_WORDS, &sorter->output_end));
        if (sorter->output_end == 0)
            return OC_OK;
    }
    *record = sorter->output + sorter->output_at;
    *length = (uint32_t)(*record)[sorter->plan.words];
    *text = (const char *)(*record + sorter->plan.words + 1);
    sorter->output_at += oc_record_words(&sorter->plan, *record);
    return OC_OK;
}
