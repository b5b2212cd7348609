/* A subset from the inside.
 *
 * It is a bitmap with a second, 64 times smaller, that marks the words in use. Adding is then one
 * atomic OR, a subset can neither overflow nor hold a vertex twice, and its members come out in
 * ascending order, which is the order that merges reads, without a sort.
 */
#ifndef OC_PSAM_SUBSET_H
#define OC_PSAM_SUBSET_H

#include <outcrop/psam.h>

#include "run/run.h"

struct oc_subset {
    oc_run *run;
    uint32_t vertices;
    uint32_t words; /* of `bits` */
    uint64_t *bits;
    uint64_t *used; /* a bit for each word of `bits` that may be non-zero */

    /* Worked out when first asked for after a change. */
    bool counted;
    uint32_t size;
    oc_vertex *sorted; /* the members, if there are at most `sorted_capacity` */
    uint32_t sorted_capacity;

    /* The edge map's working space, made on first use. */
    oc_subset *next;
    uint64_t *open;
};

/* Safe beside additions, from several threads. */
void oc_subset_remove_all(oc_subset *subset, const oc_vertex *vertices, uint32_t count);

#endif
