/* A cascade: fetching the lists of pending vertices, which makes others pending, until none is.
 *
 * It serves where the order does not matter. A worker follows it within one slice for as long as it
 * stays there, while the slice's blocks are cached. So rounds count crossings and not hops, and
 * workers never wait for each other's reads.
 */
#ifndef OC_ALGORITHMS_COMMON_CASCADE_H
#define OC_ALGORITHMS_COMMON_CASCADE_H

#include <outcrop.h>

/* In stored bytes, roughly. A slice is first fetched whole, and then a patch at a time. */
struct oc_cascade_grain {
    uint64_t slice_bytes, patch_bytes;
};

struct oc_cascade;

oc_status oc_cascade_create(oc_run *run, oc_edges *edges, struct oc_cascade_grain grain,
                            struct oc_cascade **made);
uint64_t oc_cascade_bytes(const oc_run *run, struct oc_cascade_grain grain);
void oc_cascade_free(struct oc_cascade *cascade);

/* A bit for each pending vertex. Between rounds, more may be set in it. */
uint64_t *oc_cascade_seeds(struct oc_cascade *cascade);

/* For the visitor. A vertex that is added again is fetched again, unless it was still pending. */
void oc_cascade_add(struct oc_cascade *cascade, unsigned worker, const oc_vertex *vertices,
                    uint32_t count);

/* In lists read in passing; the second counts the starts of fetches too, and so tells the time. */
struct oc_cascade_work {
    uint64_t lists, cost;
};

/* One round, or rounds until none is pending. Both add to `work`. */
oc_status oc_step_cascade(struct oc_cascade *cascade, const oc_request *request,
                          struct oc_cascade_work *work);
oc_status oc_follow_cascade(struct oc_cascade *cascade, const oc_request *request,
                            struct oc_cascade_work *work);

#endif
