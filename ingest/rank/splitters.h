/* Splitters cut all ids into ranges that have about as many mentions each.
 *
 * Range r has the ids from splitter r - 1 up to, but without, splitter r. An id that would fill a
 * range gets one to itself, so cutting a range again always makes headway.
 */
#ifndef OC_INGEST_RANK_SPLITTERS_H
#define OC_INGEST_RANK_SPLITTERS_H

#include "ingest/rank/mentions.h"

#define OC_MOST_RANGES 1024

struct oc_splitters;

/* Starts on a sample of ids that take about `bytes` in all, for at most `ranges` ranges. */
oc_status oc_splitters_create(oc_context *context, uint32_t ranges, uint64_t bytes,
                              struct oc_splitters **splitters);
void oc_splitters_destroy(struct oc_splitters *splitters); /* NULL is ignored */

/* An oc_mentions_visitor. Show it all the ids, and then choose. */
oc_status oc_sample_mentions(void *state, unsigned worker, const struct oc_mentions *mentions);
oc_status oc_choose_splitters(struct oc_splitters *splitters);

uint32_t oc_range_count(const struct oc_splitters *splitters);

/* The longest id in the sample. */
uint32_t oc_longest_sampled(const struct oc_splitters *splitters);

/* For each range, how many bytes all its ids start with. */
const uint16_t *oc_prefix_lengths(const struct oc_splitters *splitters);
struct oc_token oc_prefix_of(const struct oc_splitters *splitters, uint32_t range);

/* Whether a range can hold no id but its prefix. */
bool oc_is_single(const struct oc_splitters *splitters, uint32_t range);

void oc_find_ranges(const struct oc_splitters *splitters, const struct oc_mentions *mentions,
                    uint16_t *ranges);

#endif
