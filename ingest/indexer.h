/* From the facts about coded lists to the sections that lead to them: the index, its milestones,
 * the larges and the heads. Stretches of vertices are claimed in order, and written in any. */
#ifndef OC_INGEST_INDEXER_H
#define OC_INGEST_INDEXER_H

#include "ingest/stash.h"
#include "storage/writer.h"

struct oc_list_facts {
    oc_vertex vertex, head;
    uint32_t degree, bytes;
};

/* The sums over some lists. */
struct oc_list_sums {
    struct oc_totals small, large;
    uint64_t larges;
};

static inline void oc_add_list(struct oc_list_sums *sums, const struct oc_list_facts *list)
{
    const bool is_large = oc_is_large(list->degree, list->bytes);
    struct oc_totals *totals = is_large ? &sums->large : &sums->small;
    totals->arcs += list->degree;
    totals->bytes += list->bytes;
    sums->larges += is_large;
}

/* How far the sections have been claimed. */
struct oc_index_place {
    oc_vertex vertex;
    struct oc_list_sums before;
    struct oc_index_line line; /* the degrees and sizes so far of the one that holds `vertex` */
};

/* A zeroed one is closed. */
struct oc_indexer {
    struct oc_writer *writer;
    oc_direction direction;
    uint32_t linked;
    unsigned head_bytes; /* 0 for no heads */
    struct oc_stash larges;
    struct oc_index_place next;
};

/* The vertices from `place.vertex` to `end - 1`, and the lists of those that have one. */
struct oc_index_claim {
    struct oc_index_place place;
    oc_vertex end;
    const struct oc_list_facts *facts, *facts_end;
};

/* Opens the sections whose sizes are known. The first four fields must be set. */
oc_status oc_indexer_open(oc_context *context, uint64_t most_arcs, uint64_t memory,
                          struct oc_indexer *indexer);
void oc_indexer_close(struct oc_indexer *indexer);

/* Fills in the claim's place. `sums` are of its facts. One thread at a time. */
void oc_indexer_claim(struct oc_indexer *indexer, const struct oc_list_sums *sums,
                      struct oc_index_claim *claim);

oc_status oc_indexer_write(struct oc_indexer *indexer, struct oc_pen *pen,
                           const struct oc_index_claim *claim);

/* With every vertex written: ends the open sections, and lifts the pens. */
oc_status oc_indexer_finish(struct oc_indexer *indexer, struct oc_pens *pens);

/* Then, once no section of unknown size is open. */
oc_status oc_indexer_write_larges(struct oc_indexer *indexer, struct oc_pens *pens);

#endif
