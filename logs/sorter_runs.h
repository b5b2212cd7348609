/* The sorter's runs: how their records are laid out, sorted and merged. */
#ifndef OC_LOGS_SORTER_RUNS_H
#define OC_LOGS_SORTER_RUNS_H

#include "base/file.h"
#include "logs/sorter.h"

/* A record of a sorter of texts is followed by a word that holds the text's length, and then by
 * the text, padded with zeros to whole words. */
static inline size_t oc_record_words(const struct oc_sorter_plan *plan, const uint64_t *record)
{
    return plan->texts ? plan->words + 1 + oc_divide_up(record[plan->words], 8) : plan->words;
}

static inline size_t oc_largest_record_bytes(const struct oc_sorter_plan *plan)
{
    return 8 * (size_t)plan->words + (plan->texts ? 8 + OC_SORTER_MAX_TEXT : 0);
}

/* Sorted records end to end: in memory, or else from a page boundary of the file. */
struct oc_sorted_run {
    const uint64_t *memory;
    uint64_t offset, bytes;
};

struct oc_merge;

/* How many runs in a file can be merged at once in so much memory: two or more. */
size_t oc_merge_width(const struct oc_sorter_plan *plan, uint64_t memory);

oc_status oc_merge_open(oc_context *context, const struct oc_sorter_plan *plan,
                        struct oc_file *file, const struct oc_sorted_run *runs, size_t count,
                        uint64_t memory, struct oc_merge **merge);
void oc_merge_close(struct oc_merge *merge); /* NULL is ignored */

/* Copies the next records to `words`, as many whole ones as fit in `room` words. */
oc_status oc_merge_next(struct oc_merge *merge, uint64_t *words, size_t room, size_t *filled);

#endif
