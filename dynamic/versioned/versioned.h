/* The versioned graph from the inside: a tree of C-trees for each version, after Aspen. */
#ifndef OC_DYNAMIC_VERSIONED_H
#define OC_DYNAMIC_VERSIONED_H

#include <outcrop/versioned.h>

#include "dynamic/versioned/directory.h"
#include "dynamic/versioned/vertex_tree.h"

struct oc_versioned {
    oc_context *context;
    oc_decoder *decode;
    bool directed;
    struct oc_directory *directory;
    struct oc_pool pool;
    void *workspace; /* kept from the last batch, if that was small */
    uint64_t workspace_bytes;
    uint64_t current; /* a snapshot's address, and how often it has been acquired; see versions.c */
};

struct oc_snapshot {
    uint64_t holders;
    oc_versioned *graph;
    struct oc_directory *directory;
    struct oc_vertex_tree
        *trees[2]; /* by direction; the first alone says which vertices are present */
    uint32_t slots, vertices;
    uint64_t arcs, self_loops;
    bool weighted;
};

/* A snapshot like `base`, for a batch to change; and the end of that batch. If it or the pool has
 * failed, the snapshot is released and `*next` is NULL. */
oc_status oc_snapshot_begin(const oc_snapshot *base, oc_snapshot **next);
oc_status oc_snapshot_finish(oc_snapshot **next, oc_status status);

/* Gives an unfinished snapshot these listings; see oc_vertex_tree_replace. */
void oc_snapshot_relist(oc_snapshot *snapshot, oc_direction direction,
                        const struct oc_listing *listings, size_t count);

/* One more hold on a snapshot that the caller holds. */
void oc_snapshot_hold(oc_snapshot *snapshot);

/* The tree that serves a direction. */
static inline struct oc_vertex_tree *oc_snapshot_tree(const oc_snapshot *snapshot,
                                                      oc_direction direction)
{
    return snapshot->trees[snapshot->graph->directed && direction == OC_IN];
}

struct oc_listing oc_snapshot_listing(const oc_snapshot *snapshot, oc_direction direction,
                                      oc_vertex slot);

#endif
