/* An answer of walks. It takes 4 bytes a step, or in scratch space about 2 where neighbours lie
 * close, and is written with no sort; a table of OC_WALKS takes 16 and one. To its readers it is
 * such a table. */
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

/* ---- Walks that are made in order ---- */

/* Writes `stride` vertices for each of `count` walks from number `first` on. A walk that ends early
 * is filled up with OC_NO_VERTEX. */
typedef oc_status oc_walk_maker(void *state, uint64_t first, uint32_t count, oc_vertex *steps,
                                unsigned worker);

/* Adds the next `count` walks, in a parallel step. */
OC_API oc_status oc_add_walks(oc_run *run, uint64_t count, oc_walk_maker *make, void *state);

/* ---- Or all of them in segments, in any order ----
 * Segments wait in a log for each range of walks, and each range is then joined in memory. */

typedef struct oc_segments oc_segments;

/* The least that the logs count for in `need`, and the least that joining takes beside them. */
OC_API uint64_t oc_segments_bytes(const oc_run *run);
OC_API uint64_t oc_joining_bytes(uint64_t count, uint32_t stride);

/* For the walks of oc_answer_walks. The logs take `memory` now, and joining takes at most
 * `joining_memory` later; each is raised to its least. They go with the run. */
OC_API oc_status oc_segments_create(oc_run *run, uint64_t memory, uint64_t joining_memory,
                                    oc_segments **segments);

/* A walk's `count` vertices from `step` on. */
typedef struct oc_segment {
    uint64_t walk;
    uint32_t step, count;
    const oc_vertex *vertices;
} oc_segment;

/* Each walk must get all its steps up to its last, and each once. `size` is sizeof(oc_segment).
 * Safe from several threads, each with its own `worker`. */
OC_API oc_status oc_segments_add(oc_segments *segments, unsigned worker, const oc_segment *added,
                                 size_t size, size_t count);

/* Adds the whole walks to the answer. Call it once, between parallel steps. */
OC_API oc_status oc_segments_join(oc_segments *segments);

OC_END_DECLS

#endif
