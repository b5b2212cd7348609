/* The order of the vertices.
 *
 * choice.c estimates what each candidate would cost, on the lists of sample.c and the degrees of
 * census.c. Clustering has two forms, which both work in any budget. Where the ids have some
 * locality already, tiles.c improves it a stretch at a time. Otherwise hierarchy.c finds some.
 */
#ifndef OC_INGEST_ORDER_ORDER_H
#define OC_INGEST_ORDER_ORDER_H

#include "ingest/order/sample.h"
#include "ingest/order/words.h"

/* A class is a granule of degrees. */
struct oc_census {
    uint64_t vertices, linked; /* all of them, and those with edges */
    uint64_t degrees;
    bool skewed;
    bool by_chance; /* the degrees are those of edges drawn at random, as no mesh has them */
    uint32_t class_count;
    uint32_t *classes; /* how many vertices are in each; later, its first with hubs first */
};

/* Even graphs up to this mean degree are taken for roads and meshes, which have few triangles. */
#define OC_MESH_DEGREE 8

static inline bool oc_is_mesh(const struct oc_census *census)
{
    return !census->skewed && !census->by_chance &&
           census->degrees <= OC_MESH_DEGREE * census->linked;
}

/* What oc_choose_order leaves for oc_number_vertices, beside the header's fields. */
struct oc_order_plan {
    struct oc_census census;
    struct oc_room room;
    struct oc_words vertices; /* by key, if they are clustered */
};

/* Frees the sample and the plan. */
void oc_order_forget(struct oc_build *build);

/* It also tells the sample its keys' degrees. */
oc_status oc_take_census(struct oc_build *build, struct oc_census *census);

/* Whether two neighbours of a vertex are linked far more often than their degrees explain. It takes
 * a pass over the edges. */
oc_status oc_probe_triangles(const struct oc_build *build, bool *are_many);

/* A tile is the keys that agree above this many bits, and no vertex leaves its own. This is the
 * fewest that keep nearly all arcs within tiles, or 0 if such a tile would not fit. */
unsigned oc_tile_bits(const struct oc_build *build);

/* Each fills the plan's `vertices`. */
oc_status oc_cluster_tiles(struct oc_build *build);
oc_status oc_cluster_hierarchy(struct oc_build *build);

bool oc_hierarchy_fits(const struct oc_build *build);

#endif
