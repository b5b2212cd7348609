/* Writes the distinct ids into the graph, a range at a time and from several threads. */
#ifndef OC_INGEST_RANK_LISTING_H
#define OC_INGEST_RANK_LISTING_H

#include "ingest/build.h"
#include "ingest/rank/dictionary.h"
#include "ingest/rank/pattern.h"
#include "ingest/stash.h"

/* An amount of distinct ids. */
struct oc_id_extent {
    uint64_t ids, bytes;
};

/* Set the first three; the rest starts zeroed. */
struct oc_listing {
    struct oc_build *build;
    bool named;
    struct oc_pattern pattern;
    struct oc_pens pens, length_pens;
    struct oc_stash lengths; /* of the names, for the section that follows theirs */
    struct oc_id_extent claimed;
};

oc_status oc_listing_open(struct oc_listing *listing, unsigned workers, uint64_t most_ids);

/* What the ids of a range come to, once its dictionary is sorted. */
struct oc_id_extent oc_extent_of(const struct oc_listing *listing,
                                 const struct oc_dictionary *dictionary, struct oc_token prefix);

/* Sets room aside for the next range, after those `*before` it. One thread at a time. */
oc_status oc_claim_ids(struct oc_listing *listing, struct oc_id_extent extent,
                       struct oc_id_extent *before);

/* Writes them there. */
oc_status oc_list_ids(struct oc_listing *listing, unsigned worker,
                      const struct oc_dictionary *dictionary, struct oc_token prefix,
                      struct oc_id_extent before);

oc_status oc_listing_finish(struct oc_listing *listing);
void oc_listing_close(struct oc_listing *listing);

#endif
