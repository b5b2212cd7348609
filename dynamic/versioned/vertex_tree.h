/* The vertex tree of a version: a purely functional map from slots to lists, which are C-trees.
 *
 * Slots are dense, so it is a radix tree and needs no keys and no balancing. A fan-out of eight
 * weighs the depth against the counts that copying a node must raise, one for each child.
 */
#ifndef OC_DYNAMIC_VERTEX_TREE_H
#define OC_DYNAMIC_VERTEX_TREE_H

#include "dynamic/versioned/ctree.h"

struct oc_vertex_tree; /* NULL is empty */

/* What a slot holds. A vertex without edges is present with an empty list. Slots that are neither
 * present nor have a list take no room. */
struct oc_listing {
    oc_vertex slot;
    bool present;
    oc_ctree *list;
};

/* Fills in the listings of the slots that they name. The lists are borrowed. Many at once are
 * faster, since their cache misses overlap. */
void oc_vertex_tree_find(const struct oc_vertex_tree *tree, struct oc_listing *listings,
                         size_t count);

/* A tree with these listings, in strictly ascending order of slot. It consumes their lists. */
struct oc_vertex_tree *oc_vertex_tree_replace(struct oc_pool *pool, struct oc_vertex_tree *tree,
                                              const struct oc_listing *listings, size_t count);

struct oc_vertex_tree *oc_vertex_tree_retain(struct oc_vertex_tree *tree);
void oc_vertex_tree_drop(struct oc_heap *heap, struct oc_vertex_tree *tree);

/* The same for the writer, on its workers' heaps. `slots` is about how many the tree has. */
void oc_vertex_tree_drop_in_parallel(struct oc_pool *pool, struct oc_vertex_tree *tree,
                                     uint32_t slots);

#endif
