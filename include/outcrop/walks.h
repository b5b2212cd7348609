/* An answer of walks that are made in order. It takes 4 bytes a step and is written with no sort,
 * where a table of OC_WALKS takes 16 and one. To its readers it is such a table. */
#ifndef OUTCROP_WALKS_H
#define OUTCROP_WALKS_H

#include "run.h"

OC_BEGIN_DECLS

#define OC_LONGEST_WALK 32768

/* Makes the answer `count` walks of 1 to `stride` vertices, which is at most OC_LONGEST_WALK. There
 * are `per_start` from each start, and starts ascend by rank. The four `columns` are the table's.
 * Walks spill to scratch space, so they count for oc_table_bytes in `need`. */
OC_API oc_status oc_answer_walks(oc_run *run, const oc_column *columns, uint64_t count,
                                 uint32_t per_start, uint32_t stride);

/* Writes `stride` vertices for each of `count` walks from number `first` on. A walk that ends early
 * is filled up with OC_NO_VERTEX. */
typedef oc_status oc_walk_maker(void *state, uint64_t first, uint32_t count, oc_vertex *steps,
                                unsigned worker);

/* Adds the next `count` walks, in a parallel step. */
OC_API oc_status oc_add_walks(oc_run *run, uint64_t count, oc_walk_maker *make, void *state);

OC_END_DECLS

#endif
