/* Phase-concurrent skip lists with sums (Tseng, Dhulipala and Blelloch, 2019).
 *
 * An element is a tower of nodes, which lie side by side in one array: a node's number plus one is
 * the node above it. An element is known by the number of its lowest node, and 0 is no node. Each
 * node holds the tally of the elements from its own up to the next that is as tall. Lists may be
 * rings.
 */
#ifndef OC_DYNAMIC_SKIP_LISTS_H
#define OC_DYNAMIC_SKIP_LISTS_H

#include <outcrop/forest.h>

#include "dynamic/region.h"

#define OC_TALLEST_TOWER 24
#define OC_MARKS 2

struct oc_tally {
    uint64_t value;
    uint32_t marks[OC_MARKS]; /* how many elements bear each; an element's own is 0 or 1 */
};

struct oc_skip_node {
    uint32_t next[2]; /* OC_LEFT and OC_RIGHT */
    uint32_t label;   /* the user's */
    uint8_t level;
    bool covered; /* there is a node above */
    bool stale;   /* the tally is waiting to be added up again */
    bool flagged; /* the user's, within one batch */
    struct oc_tally tally;
};

enum oc_side {
    OC_LEFT,
    OC_RIGHT
};

struct oc_skip_lists {
    oc_context *context;
    struct oc_region region;
    struct oc_skip_node *nodes;
    uint64_t used, draws;
    uint32_t freed[OC_TALLEST_TOWER]; /* chains of towers, by height */
};

oc_status oc_skip_open(oc_context *context, struct oc_skip_lists *lists);
void oc_skip_close(struct oc_skip_lists *lists);

/* A list of one element, or a ring of one; and its end, once it has been split off. */
oc_status oc_skip_create(struct oc_skip_lists *lists, uint32_t label, uint64_t value, bool ring,
                         uint32_t *element);
void oc_skip_free(struct oc_skip_lists *lists, uint32_t element);

/* Any number of splits may run at once, or any number of joins; these calls share a batch of them
 * among the context's threads. A split is after an element. Both leave tallies stale. */
void oc_skip_split(struct oc_skip_lists *lists, const uint32_t *elements, size_t count);
void oc_skip_join(struct oc_skip_lists *lists, const oc_pair *joins, size_t count);

/* Mends the tallies above each `first`: an element that was split after, joined to, or given a new
 * tally of its own. The pairs are overwritten. */
void oc_skip_refresh(struct oc_skip_lists *lists, oc_pair *changed, size_t count);

/* Replaces each element by a node that stands for its list until the next split or join. */
void oc_skip_find(const struct oc_skip_lists *lists, uint32_t *elements, size_t count);

/* Brings into the cache what a split, join or refresh at these elements will touch. Those follow
 * one pointer at a time; this follows many at once. */
void oc_skip_warm(const struct oc_skip_lists *lists, const uint32_t *elements, size_t count);

/* The sum of the values from `first` to `last`, in one list. False if `last` does not follow. */
bool oc_skip_sum(const struct oc_skip_lists *lists, uint32_t first, uint32_t last, uint64_t *sum);

/* For rings, given the node that stands for one: its tally; and a call of `visit` with the label of
 * each element that bears `mark`, in a fixed order, until it returns false. */
struct oc_tally oc_ring_tally(const struct oc_skip_lists *lists, uint32_t ring);
void oc_ring_visit(const struct oc_skip_lists *lists, uint32_t ring, unsigned mark,
                   bool (*visit)(void *state, uint32_t label), void *state);

#endif
