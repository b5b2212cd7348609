/* A plain reference for graphs that change: a matrix of weights, and a comparison of any open graph
 * with it through every form of FETCHEDGES. */
#ifndef OC_TESTS_DYNAMIC_MODEL_H
#define OC_TESTS_DYNAMIC_MODEL_H

#include "storage/graph.h"

#define MODEL_VERTICES 720 /* enough for lists of three chunks */

struct model {
    bool directed;
    bool present[MODEL_VERTICES];
    float weights[MODEL_VERTICES][MODEL_VERTICES]; /* 0 where there is no edge */
};

/* Ids ascend with the model's vertices, and leave gaps. */
static inline uint64_t model_id(uint32_t vertex)
{
    return (uint64_t)vertex * 10000000019ULL + 5;
}

/* A weight of 0 deletes the edge; any other also adds its ends. */
void model_set(struct model *model, uint32_t source, uint32_t target, float weight);

/* A vertex from a skewed distribution, so that some lists are long and some vertices never come. */
uint32_t model_draw(uint64_t word);

/* NULL if they agree, else what differs. It asserts nothing, so any thread may call it. */
const char *model_difference(const struct model *model, struct oc_graph *graph, uint64_t seed);

#endif
