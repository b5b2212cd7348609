/* The sorter's runs: how their records are laid out, sorted and merged. */
#ifndef OC_LOGS_SORTER_RUNS_H
#define OC_LOGS_SORTER_RUNS_H

#include "base/file.h"
#include "logs/sorter.h"

static inline size_t oc_largest_record_bytes(const struct oc_sorter_plan *plan)
{
    return 8 * (size_t)plan->words + (plan->texts ? 8 + OC_SORTER_MAX_TEXT : 0);
}

/* Negative, zero or positive, as the key of `a` is below, equal to or above that of `b`. */
static inline int oc_compare_records(const struct oc_sorter_plan *plan, const uint64_t *a,
                                     const uint64_t *b)
{
    if (plan->texts) {
        a += plan->words;
        b += plan->words;
        const int order = memcmp(a + 1, b + 1, oc_min(*a, *b));
        return order ? order : (*a > *b) - (*a < *b);
    }
    for (uint32_t i = 0; i < plan->key_words; i++)
        if (a[i] != b[i])
            return a[i] < b[i] ? -1 : 1;
    return 0;
}

/* Sorted records end to end: in memory, or else from a page boundary of the file. */
struct oc_sorted_run {
    const uint64_t *memory;
    uint64_t offset, bytes;
};

/* ---- Merging on one thread ---- */

struct oc_merge;

/* How many runs in a file can be merged at once in so much memory: two or more. */
size_t oc_merge_width(const struct oc_sorter_plan *plan, uint64_t memory);

oc_status oc_merge_open(oc_context *context, const struct oc_sorter_plan *plan,
                        struct oc_file *file, const struct oc_sorted_run *runs, size_t count,
                        uint64_t memory, struct oc_merge **merge);
void oc_merge_close(struct oc_merge *merge); /* NULL is ignored */

/* Copies the next records to `words`, as many whole ones as fit in `room` words. */
oc_status oc_merge_next(struct oc_merge *merge, uint64_t *words, size_t room, size_t *filled);

/* Merges runs in memory into `words`, which they fill. It works in oc_merge_room bytes of `room`.
 */
size_t oc_merge_room(size_t count);
oc_status oc_merge_at_once(const struct oc_sorter_plan *plan, const struct oc_sorted_run *runs,
                           size_t count, void *room, uint64_t *words, size_t word_count);

/* ---- Merging on the plan's workers ---- */

struct oc_rounds;

/* How many runs can be merged in so much memory, which includes the caller's oc_round_words. */
size_t oc_rounds_width(const struct oc_sorter_plan *plan, uint64_t memory);

oc_status oc_rounds_open(oc_context *context, const struct oc_sorter_plan *plan,
                         struct oc_file *file, const struct oc_sorted_run *runs, size_t count,
                         uint64_t memory, struct oc_rounds **rounds);
void oc_rounds_close(struct oc_rounds *rounds); /* NULL is ignored */

/* The most that one round yields. */
size_t oc_round_words(const struct oc_rounds *rounds);

/* Merges the next records into `words`, where the slices lie end to end. */
oc_status oc_rounds_next(struct oc_rounds *rounds, uint64_t *words,
                         const struct oc_sorted_slice **slices, size_t *count);

#endif
