/* Questions about one vertex or edge of a snapshot, answered from its trees. */
#include "dynamic/versioned/versioned.h"

struct oc_listing oc_snapshot_listing(const oc_snapshot *snapshot, oc_direction direction,
                                      oc_vertex slot)
{
    struct oc_listing listing = {.slot = slot};
    oc_vertex_tree_find(oc_snapshot_tree(snapshot, direction), &listing, 1);
    return listing;
}

static struct oc_listing listing_of(const oc_snapshot *snapshot, oc_direction direction,
                                    uint64_t id)
{
    return oc_snapshot_listing(snapshot, direction, oc_directory_find(snapshot->directory, id));
}

uint64_t oc_snapshot_vertex_count(const oc_snapshot *snapshot)
{
    return snapshot->vertices;
}

uint64_t oc_snapshot_edge_count(const oc_snapshot *snapshot)
{
    return snapshot->graph->directed ? snapshot->arcs : (snapshot->arcs + snapshot->self_loops) / 2;
}

bool oc_snapshot_has_vertex(const oc_snapshot *snapshot, uint64_t id)
{
    return listing_of(snapshot, OC_OUT, id).present;
}

bool oc_snapshot_has_edge(const oc_snapshot *snapshot, uint64_t source, uint64_t target,
                          double *weight)
{
    return oc_ctree_lookup(snapshot->graph->decode, listing_of(snapshot, OC_OUT, source).list,
                           oc_directory_find(snapshot->directory, target), weight);
}

uint32_t oc_snapshot_neighbors(const oc_snapshot *snapshot, uint64_t id, oc_direction direction,
                               uint64_t *neighbors, double *weights, uint32_t capacity)
{
    const oc_ctree *list = listing_of(snapshot, direction, id).list;
    const uint32_t wanted = (uint32_t)oc_min(oc_ctree_size(list), capacity);
    struct oc_entries entries;
    for (uint32_t done = 0; done < wanted;) {
        oc_chunk_unpack(snapshot->graph->decode, oc_ctree_chunk_at(list, &(uint32_t){done}),
                        &entries);
        for (uint32_t i = 0; i < entries.count && done < wanted; i++, done++) {
            neighbors[done] = snapshot->directory->ids[entries.keys[i]];
            if (weights)
                weights[done] = entries.valued ? entries.values[i] : 1;
        }
    }
    return oc_ctree_size(list);
}
