/* Mentions, dealt into a log for each range of ids. A log leaves out its range's prefix. */
#ifndef OC_INGEST_RANK_RANGES_H
#define OC_INGEST_RANK_RANGES_H

#include "ingest/rank/splitters.h"
#include "logs/multilog.h"

/* A zeroed one is closed. */
struct oc_ranges {
    oc_context *context;
    struct oc_splitters *splitters;
    uint32_t count;
    struct oc_multilog *logs; /* with one more, numbered `count`, for the owner's use */
    struct oc_multilog_plan plan;
    uint32_t *blocks; /* by worker and range: that its top page has come to */
};

/* How many ranges `memory` serves well, for mentions of `bytes` in all. */
uint32_t oc_ranges_for(unsigned workers, uint64_t memory, uint64_t bytes);

/* For `ranges` whose context and chosen splitters are set. */
oc_status oc_ranges_open(struct oc_ranges *ranges, unsigned workers, uint64_t memory);
void oc_ranges_close(struct oc_ranges *ranges);

/* An oc_mentions_visitor, whose state is the ranges. */
oc_status oc_deal_mentions(void *state, unsigned worker, const struct oc_mentions *mentions);

/* Passes on all that a piece of a range's log holds. */
oc_status oc_visit_mentions(struct oc_log_piece piece, oc_mentions_visitor *visit, void *state,
                            unsigned worker);

#endif
