/* The lists of some evenly spread keys, collected while the degrees are counted. Lists that are too
 * long to keep are left out whole, so the sample does not depend on the order of the edges. */
#ifndef OC_INGEST_ORDER_SAMPLE_H
#define OC_INGEST_ORDER_SAMPLE_H

#include "ingest/build.h"

#define OC_SAMPLED_LISTS 1024

struct oc_sampled_list {
    uint32_t start; /* its owner's place among the keys; the neighbours follow */
    uint32_t degree;
    oc_direction direction;
};

struct oc_sample {
    oc_context *context;
    uint64_t first_id;
    bool directed;
    unsigned shift; /* of the keys that agree above this many bits, one is sampled */
    uint32_t counts[OC_SAMPLED_LISTS];
    uint32_t (*slots)[OC_CHUNK_EDGES];

    /* Once it is closed: the keys, and two words beside each. */
    struct oc_sampled_list lists[OC_SAMPLED_LISTS];
    uint32_t list_count, size;
    uint32_t *keys, *degrees;
    oc_vertex *vertices; /* in the order that is being tried */
};

oc_status oc_sample_create(const struct oc_build *build, struct oc_sample **sample);
void oc_sample_destroy(struct oc_sample *sample); /* NULL is ignored */

/* Safe from several threads. */
void oc_sample_batch(struct oc_sample *sample, const struct oc_raw_batch *batch);

oc_status oc_sample_close(struct oc_sample *sample);

/* For each key from `first` to `first + count - 1`, puts its word of `words` beside it. */
void oc_sample_look_up(const struct oc_sample *sample, uint64_t first, uint64_t count,
                       const uint32_t *words, uint32_t *beside);

/* The bits an arc that the lists take under the sample's `vertices`: by direction, then coding. All
 * are 0 for a direction without lists. */
void oc_sample_cost(const struct oc_sample *sample, uint32_t vertices, double bits[2][2]);

/* The share of the arcs whose ends' keys agree above `bits`; 1 if there are none. */
double oc_sample_share_within(const struct oc_sample *sample, unsigned bits);

#endif
