/* Euler tour trees as users see them: numbered vertices, and batches that are tested first. */
#include "dynamic/connectivity/map.h"
#include "dynamic/connectivity/numbered.h"
#include "dynamic/connectivity/tours.h"

struct oc_forest {
    oc_context *context;
    oc_sequences *tours;
    struct oc_map arcs; /* the element of each arc */
};

static uint64_t arc_key(uint32_t from, uint32_t to)
{
    return (uint64_t)from << 32 | to;
}

/* Zeros if the edge is not there. */
static oc_pair arcs_of(const oc_forest *forest, oc_pair edge)
{
    return (oc_pair){oc_map_get(&forest->arcs, arc_key(edge.first, edge.second)),
                     oc_map_get(&forest->arcs, arc_key(edge.second, edge.first))};
}

oc_status oc_forest_create(oc_context *context, uint32_t vertices, oc_forest **forest)
{
    OC_TRY(OC_ALLOCATE(context, forest, 1));
    (*forest)->context = (*forest)->arcs.context = context;
    const oc_status status = oc_sequences_make(context, vertices, true, &(*forest)->tours);
    if (status != OC_OK) {
        oc_forest_destroy(*forest);
        *forest = NULL;
    }
    return status;
}

void oc_forest_destroy(oc_forest *forest)
{
    if (!forest)
        return;
    oc_sequences_destroy(forest->tours);
    oc_map_free(&forest->arcs);
    oc_free(forest->context, forest);
}

static oc_status refuse_cycles(oc_forest *forest, const oc_pair *edges, const oc_pair *ends,
                               size_t count)
{
    bool *spans;
    OC_TRY(OC_ALLOCATE(forest->context, &spans, count));
    oc_status status = oc_tours_span(&forest->tours->lists, ends, count, spans);
    for (size_t i = 0; i < count && status == OC_OK; i++)
        if (!spans[i])
            status =
                oc_fail(forest->context, OC_ERROR_ARGUMENT, "linking %u and %u would close a cycle",
                        edges[i].first, edges[i].second);
    oc_free(forest->context, spans);
    return status;
}

static oc_status link_ends(oc_forest *forest, const oc_pair *edges, const oc_pair *ends,
                           size_t count)
{
    struct oc_skip_lists *lists = &forest->tours->lists;
    uint32_t *arcs;
    OC_TRY(refuse_cycles(forest, edges, ends, count));
    OC_TRY(oc_map_reserve(&forest->arcs, 2 * count));
    OC_TRY(OC_ALLOCATE(forest->context, &arcs, 2 * count));
    oc_status status = OC_OK;
    for (size_t i = 0; i < 2 * count && status == OC_OK; i++)
        status = oc_skip_create(lists, 0, 0, false, &arcs[i]);
    if (status == OC_OK)
        status = oc_tours_link(lists, ends, (const oc_pair *)arcs, count);

    const uint32_t *vertices = (const uint32_t *)edges;
    for (size_t i = 0; i < 2 * count && arcs[i]; i++)
        if (status == OC_OK)
            oc_map_add(&forest->arcs, arc_key(vertices[i], vertices[i ^ 1]), arcs[i]);
        else
            oc_skip_free(lists, arcs[i]);
    oc_free(forest->context, arcs);
    return status;
}

oc_status oc_forest_link(oc_forest *forest, const oc_pair *edges, size_t count)
{
    oc_pair *ends;
    OC_TRY(oc_elements_numbered(forest->tours, edges, 2 * count, &ends));
    const oc_status status = link_ends(forest, edges, ends, count);
    oc_free(forest->context, ends);
    return status;
}

static oc_status no_such_edge(const oc_forest *forest, oc_pair edge)
{
    return oc_fail(forest->context, OC_ERROR_ARGUMENT, "the forest has no edge between %u and %u",
                   edge.first, edge.second);
}

oc_status oc_forest_cut(oc_forest *forest, const oc_pair *edges, size_t count)
{
    const uint32_t *vertices = (const uint32_t *)edges;
    uint32_t *arcs;
    OC_TRY(OC_ALLOCATE(forest->context, &arcs, 2 * count));
    size_t taken = 0;
    while (taken < 2 * count && (arcs[taken] = oc_map_remove(
                                     &forest->arcs, arc_key(vertices[taken], vertices[taken ^ 1]))))
        taken++;
    const oc_status status =
        taken < 2 * count ? no_such_edge(forest, edges[taken / 2])
                          : oc_tours_cut(&forest->tours->lists, (const oc_pair *)arcs, count);
    for (size_t i = 0; status != OC_OK && i < taken; i++)
        oc_map_add(&forest->arcs, arc_key(vertices[i], vertices[i ^ 1]), arcs[i]);
    oc_free(forest->context, arcs);
    return status;
}

oc_status oc_forest_set(oc_forest *forest, const uint32_t *vertices, const int64_t *values,
                        size_t count)
{
    return oc_sequences_set(forest->tours, vertices, values, count);
}

oc_status oc_forest_connected(oc_forest *forest, const oc_pair *pairs, size_t count, bool *answers)
{
    oc_pair *trees;
    OC_TRY(oc_elements_numbered(forest->tours, pairs, 2 * count, &trees));
    oc_skip_find(&forest->tours->lists, (uint32_t *)trees, 2 * count);
    for (size_t i = 0; i < count; i++)
        answers[i] = trees[i].first == trees[i].second;
    oc_free(forest->context, trees);
    return OC_OK;
}

oc_status oc_forest_subtree_sum(oc_forest *forest, const oc_pair *pairs, size_t count,
                                int64_t *sums)
{
    const struct oc_skip_lists *lists = &forest->tours->lists;
    for (size_t i = 0; i < count; i++) {
        /* The tour is in a subtree from the arc that enters it to the arc that leaves. */
        const oc_pair arcs = arcs_of(forest, pairs[i]);
        if (arcs.first) {
            oc_skip_sum(lists, arcs.second, arcs.first, (uint64_t *)&sums[i]);
        } else if (pairs[i].first == pairs[i].second && pairs[i].first < forest->tours->count) {
            uint32_t tree = forest->tours->elements[pairs[i].first];
            oc_skip_find(lists, &tree, 1);
            sums[i] = (int64_t)oc_ring_tally(lists, tree).value;
        } else {
            return no_such_edge(forest, pairs[i]);
        }
    }
    return OC_OK;
}
