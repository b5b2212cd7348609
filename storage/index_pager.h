/* The pager brings in the parts of an index that a set of vertices needs, many reads at a time. */
#ifndef OC_STORAGE_INDEX_PAGER_H
#define OC_STORAGE_INDEX_PAGER_H

#include "storage/index.h"
#include "storage/window.h"

/* Some members of a set, and the index for them. */
struct oc_indexed {
    oc_vertices set;
    struct oc_index_view view;
};

#define OC_PAGED_SEGMENTS 512

/* Its owner opens the two windows. */
struct oc_index_pager {
    bool scattered; /* for the windows */
    struct oc_window entries, larges;
    const struct oc_index *index;
    oc_vertices set; /* what is left after the segments */
    struct oc_indexed segments[OC_PAGED_SEGMENTS];
    uint32_t next, complete, count; /* those from `complete` on still lack their larges */
};

/* The set's vertices are all below `linked`. */
void oc_index_pager_seek(struct oc_index_pager *pager, const struct oc_index *index,
                         oc_vertices set, bool scattered);

static inline bool oc_index_pager_has_more(const struct oc_index_pager *pager)
{
    return pager->next < pager->count || pager->set.first < pager->set.end;
}

/* The members of the next segment that has any, with a view that lasts until the next call. The set
 * is empty at the end. */
oc_status oc_index_pager_next(struct oc_index_pager *pager, struct oc_queue *queue,
                              struct oc_indexed *segment);

#endif
