/* Ranks the ids of each range in turn: lists them in the graph, and sends every mention's rank to
 * the reunion. */
#ifndef OC_INGEST_RANK_SETTLE_H
#define OC_INGEST_RANK_SETTLE_H

#include "ingest/rank/listing.h"
#include "ingest/rank/ranges.h"
#include "ingest/rank/reunion.h"

/* The memory that two threads would want, to settle these ranges without cutting them again. */
uint64_t oc_settling_bytes(const struct oc_ranges *ranges);

/* The logs must have been flushed. It takes all the memory that is available. */
oc_status oc_settle_ranges(const struct oc_ranges *ranges, struct oc_listing *listing,
                           const struct oc_reunion *reunion);

#endif
