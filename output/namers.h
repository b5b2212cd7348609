/* Where each column of the output gets its ids.
 *
 * The first column ascends, so its ids are read in order. Those of other columns are scattered. If
 * all ids fit in the cache, that does no harm. Otherwise each would cost a read, so they are
 * fetched beforehand: sorted by rank, looked up, and sorted back into the order of the rows.
 */
#ifndef OC_OUTPUT_NAMERS_H
#define OC_OUTPUT_NAMERS_H

#include "output/rows.h"

struct oc_namers {
    struct oc_ids *of_column[OC_MAX_COLUMNS];
    /* Some were fetched beforehand: ask for each id once, in the order of the rows. */
    bool in_order;
};

/* Close them whether or not this fails. */
oc_status oc_namers_open(oc_result *result, uint64_t top, struct oc_namers *namers);
void oc_namers_close(oc_result *result, struct oc_namers *namers);

/* The cache to set aside for scattered ids: 0 if there are few of them, or too many to hold. */
uint64_t oc_id_cache_bytes(const oc_result *result, uint64_t top);

#endif
