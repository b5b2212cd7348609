/* What ranking.c, which collects the ids, asks of ids.c, which puts them in order. */
#ifndef OC_INGEST_RANKING_H
#define OC_INGEST_RANKING_H

#include "ingest/build.h"
#include "ingest/scatter.h"
#include "logs/sorter.h"

/* Entries by id. A record is its number, unless it has a text, and then epoch << 32 | entry. */
struct oc_id_entries {
    struct oc_sorter *sorter;
    struct oc_sorter_plan plan;
};

/* Writes the `*count` distinct ids into the graph, and puts each entry's rank into the window of
 * its epoch. */
oc_status oc_write_ids(struct oc_build *build, const struct oc_id_entries *entries,
                       const struct oc_scatter *ranks, uint64_t *count);

#endif
