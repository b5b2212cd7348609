/* Writes the distinct ids into the graph, a range at a time and from several threads. */
#ifndef OC_INGEST_RANK_LISTING_H
#define OC_INGEST_RANK_LISTING_H

#include "ingest/build.h"
#include "ingest/rank/dictionary.h"
#include "ingest/stash.h"

/* An amount of distinct ids. */
struct oc_id_extent {
    uint64_t ids, bytes;
};

/* Set the first two; the rest starts zeroed. */
struct oc_listing {
    struct oc_build *build;
    bool named;
    struct oc_pens pens, end_pens;
    struct oc_stash name_ends; /* their section follows that of the names */
    struct oc_id_extent claimed;
};

oc_status oc_listing_open(struct oc_listing *listing, unsigned workers, uint64_t most_ids);

/* Sets room aside for the ids of the next range, after those `*before` it. One thread at a time. */
oc_status oc_claim_ids(struct oc_listing *listing, const struct oc_dictionary *dictionary,
                       struct oc_token prefix, struct oc_id_extent *before);

/* Writes them there, once the dictionary is sorted. */
oc_status oc_list_ids(struct oc_listing *listing, unsigned worker,
                      const struct oc_dictionary *dictionary, struct oc_token prefix,
                      struct oc_id_extent before);

oc_status oc_listing_finish(struct oc_listing *listing);
void oc_listing_close(struct oc_listing *listing);

#endif
