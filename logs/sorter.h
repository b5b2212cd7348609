/* An external sorter that stays within an allowance of memory.
 *
 * Workers add records, the sorter is finished, and one thread reads them back in ascending order,
 * as often as it likes. While the records fit, no file is touched. Beyond that they go out as
 * sorted runs, merged in as many passes as the allowance asks for, through one descriptor. A sorter
 * with several workers also merges on that many threads, ahead of its reader.
 *
 * A record is a few 64-bit words, of which the first are its key. The order of records with equal
 * keys is not defined. The calls that add, rewind and read are public.
 */
#ifndef OC_LOGS_SORTER_H
#define OC_LOGS_SORTER_H

#include <outcrop/sort.h>

#include "base/context.h"

#define OC_SORTER_MAX_WORDS 512
#define OC_SORTER_MAX_TEXT 4104 /* the longest name, and a word before it */

/* A smaller allowance is raised to this much for each worker. */
#define OC_SORTER_LEAST_MEMORY (256 * OC_KIB)

struct oc_sorter_plan {
    uint32_t words;     /* in a record, from 1 to OC_SORTER_MAX_WORDS */
    uint32_t key_words; /* compared as unsigned numbers, the first being the most significant */
    bool texts;         /* the key is instead a text that comes with the record, in byte order */
    unsigned workers;   /* that may add at the same time; 0 means 1 */
    uint64_t memory;    /* the most to take, which is taken as records arrive */
    size_t shown;       /* the fewest records for oc_sorter_look to show; their room is on top */
};

/* As many as there are threads, unless that would make the runs too short for the disk. */
static inline unsigned oc_sorter_workers_for(const oc_context *context, uint64_t memory)
{
    return (unsigned)oc_clamp(memory / (3 * OC_SORTER_LEAST_MEMORY), 1, context->threads);
}

oc_status oc_sorter_create(oc_context *context, const struct oc_sorter_plan *plan,
                           struct oc_sorter **sorter);
void oc_sorter_destroy(struct oc_sorter *sorter); /* NULL is ignored */

oc_status oc_sorter_add_text(struct oc_sorter *sorter, unsigned worker, const void *record,
                             const char *text, uint32_t length);

/* Raises the allowance for the merges, with memory that was in other use during the adding. */
void oc_sorter_allow(struct oc_sorter *sorter, uint64_t more_memory);

/* For a reader that takes records in amounts of its own. Shows those not yet taken, end to end and
 * valid until the next look: at least `plan.shown`, or all that are left. Not for texts. */
oc_status oc_sorter_look(struct oc_sorter *sorter, const uint64_t **records, size_t *count);
void oc_sorter_take(struct oc_sorter *sorter, size_t count);

/* The next record of a sorter of texts. `*record` is NULL at the end. */
oc_status oc_sorter_next_text(struct oc_sorter *sorter, const uint64_t **record, const char **text,
                              uint32_t *length);

/* Records end to end, and at least one. A text follows its record as a word that holds its length,
 * and then its bytes, padded with zeros to whole words. */
struct oc_sorted_slice {
    const uint64_t *records, *end;
};

/* The next records, for a reader that shares them among threads: at most a slice for each worker,
 * in order, and valid until the next call. Two slices of one call have no key in common. `*count`
 * is 0 only at the end. Do not mix this with the calls above. */
oc_status oc_sorter_next_slices(struct oc_sorter *sorter, const struct oc_sorted_slice **slices,
                                size_t *count);

static inline size_t oc_record_words(const struct oc_sorter_plan *plan, const uint64_t *record)
{
    return plan->texts ? plan->words + 1 + oc_divide_up(record[plan->words], 8) : plan->words;
}

/* How many records a worker can add before it spills. Not for texts. */
uint64_t oc_sorter_pile_records(const struct oc_sorter *sorter);

/* How many records were added. Not while they are being added. */
uint64_t oc_sorter_count(const struct oc_sorter *sorter);

#endif
