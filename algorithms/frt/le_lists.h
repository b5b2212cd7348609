/* Least-element lists (Cohen, 1997), a batch of sources at a time.
 *
 * The vertices are put in random order, and a source is named by its place in that order. A
 * vertex's list has each source that is nearer to it than all earlier ones. Whole lists would take
 * O(n log n) words, so only what the latest batch adds is kept.
 */
#ifndef OC_ALGORITHMS_FRT_LE_LISTS_H
#define OC_ALGORITHMS_FRT_LE_LISTS_H

#include <outcrop.h>

#define OC_NO_SOURCE UINT32_MAX

struct oc_le_entry {
    double distance;
    uint32_t source;
    uint32_t next; /* an index into `overflow`; 0 ends the list */
};

struct oc_le_lists {
    oc_run *run;
    oc_edges *edges;
    oc_array *sources;       /* in their order */
    oc_vertex *next_sources; /* a stretch of them */
    uint32_t done;           /* sources searched from */
    uint32_t batch;          /* how many to try next */
    double *nearest;         /* the distance to the sources of earlier batches */

    /* The latest batch's entries, in no order. Some are not least elements after all. */
    struct oc_le_entry *first; /* for each vertex; its source is OC_NO_SOURCE if there is none */
    struct oc_le_entry *overflow;
    uint64_t overflow_room, overflow_used;
    bool overflowed;

    double steps_per_unit;
    oc_worklist *worklist;
    uint64_t front; /* the bucket under way */
};

/* Draws the order of the sources. Call it once all else is allocated. */
oc_status oc_le_lists_open(oc_run *run, struct oc_le_lists *lists);
oc_need oc_le_lists_need(const oc_run *run);

/* Drops the last batch's entries and finds the next one's. Call it until `done` is n. */
oc_status oc_le_lists_advance(struct oc_le_lists *lists);

static inline struct oc_le_entry *oc_le_first(const struct oc_le_lists *lists, oc_vertex v)
{
    return oc_load(&lists->first[v].source) == OC_NO_SOURCE ? NULL : &lists->first[v];
}

/* Acquiring the link makes the entry behind it visible. */
static inline struct oc_le_entry *oc_le_next(const struct oc_le_lists *lists,
                                             const struct oc_le_entry *entry)
{
    const uint32_t next = oc_acquire(&entry->next);
    return next ? &lists->overflow[next] : NULL;
}

#endif
