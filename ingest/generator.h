/* Synthetic graphs. Edge i is a function of the SPEC, the options and i, so that any thread can
 * draw any stretch of them. */
#ifndef OC_INGEST_GENERATOR_H
#define OC_INGEST_GENERATOR_H

#include <outcrop/import.h>

#include "base/context.h"
#include "ingest/communities.h"

#define OC_DRAWN_EDGES 1024

/* Levels of the Kronecker recursion that one draw settles, and the outcomes of such a draw. */
#define OC_KRONECKER_LEVELS 5
#define OC_KRONECKER_OUTCOMES (1 << 2 * OC_KRONECKER_LEVELS)

struct oc_drawn_edges {
    size_t count;
    uint64_t sources[OC_DRAWN_EDGES], targets[OC_DRAWN_EDGES];
    double weights[OC_DRAWN_EDGES]; /* if the generator has a max_weight */
};

struct oc_generator {
    uint64_t vertices, edges;
    uint32_t max_weight;

    void (*draw)(const struct oc_generator *generator, uint64_t first,
                 struct oc_drawn_edges *edges);
    uint64_t seed;
    uint64_t width; /* of a grid */
    unsigned scale;
    uint32_t aliases[OC_KRONECKER_OUTCOMES];
    struct oc_communities communities; /* none, unless they are planted */
};

oc_status oc_generator_parse(oc_context *context, const char *spec,
                             const oc_import_options *options, struct oc_generator *generator);

/* Draws the edges from `first` on: OC_DRAWN_EDGES of them, or all that are left. */
void oc_generator_draw(const struct oc_generator *generator, uint64_t first,
                       struct oc_drawn_edges *edges);

/* The number of a vertex's planted community. */
uint32_t oc_planted_community(const struct oc_generator *generator, uint64_t id);

#endif
