/* Replaces names and sparse numbers by their ranks, however many there are.
 *
 * It is a sample sort of the mentions, in which only distinct ids are compared:
 *   1. splitters.c cuts the ids into ranges, and ranges.c deals each mention into its range's log.
 *   2. settle.c takes each range through a dictionary.c that fits a cache. That gives its ids in
 *      order, for listing.c, and a rank for each mention.
 *   3. reunion.c brings the two ends of each edge together again.
 *
 * A ranking starts from what a spool holds, and then takes edges in that spool's stead.
 */
#ifndef OC_INGEST_RANK_RANKING_H
#define OC_INGEST_RANK_RANKING_H

#include "ingest/build.h"

struct oc_ranking;

/* Takes over the edges of build->spool, which it destroys. If there are `more` to come, they must
 * be named, and the caller may be a task; no other may be adding meanwhile. */
oc_status oc_ranking_create(struct oc_build *build, bool more, struct oc_ranking **ranking);
void oc_ranking_destroy(struct oc_ranking *ranking); /* NULL is ignored */

/* What oc_ranking_create takes for a while, when there are more to come. */
uint64_t oc_ranking_start_bytes(const struct oc_build *build);

/* As oc_spool_add. */
oc_status oc_ranking_add(struct oc_ranking *ranking, unsigned worker,
                         const struct oc_raw_batch *batch);

uint64_t oc_ranking_edges(const struct oc_ranking *ranking);

/* Writes the ids into the graph, and leaves the edges between their ranks in a new build->spool. */
oc_status oc_ranking_finish(struct oc_ranking *ranking);

#endif
