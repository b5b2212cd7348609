/* Sequences and forests that change in batches: skip lists, and Euler tour trees on them (Tseng,
 * Dhulipala and Blelloch, 2019).
 *
 * Elements and vertices are numbered from 0, and each has a value, at first 0. Sums wrap at 64
 * bits. A batch of k operations on n elements takes O(k log n) expected work, on the context's
 * threads. A call serves one caller at a time, and fails with OC_ERROR_MEMORY, or OC_ERROR_ARGUMENT
 * if a number is out of range or a rule below is broken. A failed call changes nothing.
 * Each structure takes its memory in steps of 2 MiB, so keep many small sequences or trees in one.
 */
#ifndef OUTCROP_FOREST_H
#define OUTCROP_FOREST_H

#include "core.h"

OC_BEGIN_DECLS

/* Two elements, or the ends of an edge. */
typedef struct oc_pair {
    uint32_t first, second;
} oc_pair;

/* ---- Sequences ---- */

typedef struct oc_sequences oc_sequences;

/* `count` sequences of one element each, at about 50 bytes. Destroying NULL is ignored. */
OC_API oc_status oc_sequences_create(oc_context *context, uint32_t count, oc_sequences **sequences);
OC_API void oc_sequences_destroy(oc_sequences *sequences);

/* Puts each `second`, which must start its sequence, after its `first`, which must end one. Joining
 * the two ends of one sequence makes a ring. */
OC_API oc_status oc_sequences_join(oc_sequences *sequences, const oc_pair *joins, size_t count);

/* Breaks the sequences after these elements, if they go on. */
OC_API oc_status oc_sequences_split(oc_sequences *sequences, const uint32_t *elements,
                                    size_t count);

/* Of several values for one element, the last stands. */
OC_API oc_status oc_sequences_set(oc_sequences *sequences, const uint32_t *elements,
                                  const int64_t *values, size_t count);

/* An element that stands for the sequence of each, until the next join or split. */
OC_API oc_status oc_sequences_find(oc_sequences *sequences, const uint32_t *elements, size_t count,
                                   uint32_t *representatives);

/* The sum of the values from each `first` to its `second`, which must be it or follow it. */
OC_API oc_status oc_sequences_sum(oc_sequences *sequences, const oc_pair *ranges, size_t count,
                                  int64_t *sums);

/* ---- Forests ---- */

typedef struct oc_forest oc_forest;

/* `vertices` trees of one vertex each. A vertex takes about 50 bytes, and an edge 150. Destroying
 * NULL is ignored. */
OC_API oc_status oc_forest_create(oc_context *context, uint32_t vertices, oc_forest **forest);
OC_API void oc_forest_destroy(oc_forest *forest);

/* Adds undirected edges, which must close no cycle. */
OC_API oc_status oc_forest_link(oc_forest *forest, const oc_pair *edges, size_t count);

/* Removes edges, which must be there and be named once. */
OC_API oc_status oc_forest_cut(oc_forest *forest, const oc_pair *edges, size_t count);

/* Of several values for one vertex, the last stands. */
OC_API oc_status oc_forest_set(oc_forest *forest, const uint32_t *vertices, const int64_t *values,
                               size_t count);

OC_API oc_status oc_forest_connected(oc_forest *forest, const oc_pair *pairs, size_t count,
                                     bool *answers);

/* The sum of the values in the subtree of each `first`, taking `second` as its parent. The two must
 * be neighbours, or else the same vertex, which asks for its whole tree. */
OC_API oc_status oc_forest_subtree_sum(oc_forest *forest, const oc_pair *pairs, size_t count,
                                       int64_t *sums);

OC_END_DECLS

#endif
