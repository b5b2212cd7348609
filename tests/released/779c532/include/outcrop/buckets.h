/* Buckets: vertices taken out in order of a key that changes as an algorithm runs.
 *
 * The interface is Julienne's (Dhulipala, Blelloch and Shun, 2017), in O(n) memory as Sage asks.
 * The keys stay with the algorithm, which lends a function to read them. Taking a bucket costs
 * time in proportion to its size, however far apart the keys are.
 */
#ifndef OUTCROP_BUCKETS_H
#define OUTCROP_BUCKETS_H

#include "psam.h"

OC_BEGIN_DECLS

typedef struct oc_buckets oc_buckets;

typedef enum oc_bucket_order {
    OC_INCREASING,
    OC_DECREASING
} oc_bucket_order;

/* The key of a vertex that belongs in no bucket. */
#define OC_NO_BUCKET UINT64_MAX

/* A vertex's key as it is now. Called from several threads at once. */
typedef uint64_t oc_bucket_key(void *state, oc_vertex vertex);

/* Makes empty buckets in run memory, which count for oc_buckets_bytes in `need`: about 6.3 bytes
 * a vertex. Fails only for memory. */
OC_API oc_status oc_buckets_create(oc_run *run, oc_bucket_order order, oc_bucket_key *key,
                                   void *state, oc_buckets **buckets);
OC_API uint64_t oc_buckets_bytes(const oc_run *run);
OC_API void oc_buckets_free(oc_buckets *buckets);

/* Files vertices under their present keys; repeats are allowed. Call it for a vertex that is in
 * no bucket, or whose key has moved toward the front. A key that moves away from the front, or
 * becomes OC_NO_BUCKET, needs no call. A key ahead of the bucket last taken counts as that
 * bucket's. Safe from all the threads of a fetch or of OC_PARALLEL_FOR, each with its own `worker`.
 */
OC_API void oc_buckets_update(oc_buckets *buckets, unsigned worker, const oc_vertex *vertices,
                              uint32_t count);

/* The same for a whole set, in parallel unless it is small. Call it between parallel steps. */
OC_API void oc_buckets_update_all(oc_buckets *buckets, oc_vertices set);

/* Replaces the members of `bucket` by those of the first bucket that has any, which leave the
 * buckets, and sets `*key` to theirs. The same key comes again if vertices are filed under it
 * afterwards. False when no vertex is left. Call it between parallel steps. */
OC_API bool oc_buckets_next(oc_buckets *buckets, oc_subset *bucket, uint64_t *key);

OC_END_DECLS

#endif
