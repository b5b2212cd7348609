/* A sort that all threads read, as well as fill.
 *
 * A lane is one worker's pile in a sorter. Records are dealt evenly to the lanes, whichever threads
 * bring them, and come back in stretches long enough to share among the threads.
 */
#ifndef OC_OUTPUT_LANES_H
#define OC_OUTPUT_LANES_H

#include "logs/sorter.h"

/* Stretches are at least this long, and tasks at most. */
#define OC_LANE_BATCH 4096

struct oc_lanes;

/* Records have `words` words, and sort by the first `key_words`. */
oc_status oc_lanes_create(oc_context *context, uint32_t words, uint32_t key_words, uint64_t memory,
                          struct oc_lanes **lanes);
void oc_lanes_destroy(struct oc_lanes *lanes); /* NULL is ignored */

/* Never waits for another worker. Prefer batches of hundreds. */
oc_status oc_lanes_add(struct oc_lanes *lanes, unsigned worker, const void *records, size_t count);
uint64_t oc_lanes_count(const struct oc_lanes *lanes);

/* The rest are for use outside any task. */

/* Ends the adding, and starts a reading. Each further call starts again from the first record. */
oc_status oc_lanes_rewind(struct oc_lanes *lanes);

struct oc_stretch {
    const uint64_t *records;
    size_t count;
    bool last; /* no records follow */
};

/* Shows the next records, which are valid until the next look. */
oc_status oc_lanes_look(struct oc_lanes *lanes, struct oc_stretch *stretch);
void oc_lanes_take(struct oc_lanes *lanes, size_t count);

/* Passes all records to `visit` from several threads, in batches that are each in order. */
typedef oc_status oc_records_visitor(void *state, const uint64_t *records, size_t count,
                                     unsigned worker);
oc_status oc_lanes_each(struct oc_lanes *lanes, const char *task, oc_records_visitor *visit,
                        void *state);

#endif
