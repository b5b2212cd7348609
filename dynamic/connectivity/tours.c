#include "dynamic/connectivity/tours.h"

#include "base/sort.h"
#include "dynamic/connectivity/map.h"

/* No batch of k edges makes more than 4k splits or joins. */
struct surgery {
    oc_pair *joins;
    uint32_t *splits;
    size_t join_count, split_count;
};

static oc_status begin_surgery(oc_context *context, size_t edges, struct surgery *surgery)
{
    *surgery = (struct surgery){0};
    OC_TRY(oc_allocate(context, &surgery->joins, 4 * edges, sizeof(oc_pair) + sizeof(uint32_t)));
    surgery->splits = (void *)(surgery->joins + 4 * edges);
    return OC_OK;
}

static void operate(struct oc_skip_lists *lists, struct surgery *surgery)
{
    oc_skip_split(lists, surgery->splits, surgery->split_count);
    oc_skip_join(lists, surgery->joins, surgery->join_count);
    oc_skip_refresh(lists, surgery->joins, surgery->join_count);
    oc_free(lists->context, surgery->joins);
}

/* An excursion leaves a vertex by one arc and comes back by the other. */
static struct oc_keyed excursion(uint32_t vertex, uint32_t out, uint32_t back)
{
    return (struct oc_keyed){vertex, (uint64_t)out << 32 | back};
}

/* The tour is opened after each vertex, and goes on all its new excursions before it resumes. */
static void plan_links(const struct oc_skip_node *nodes, const struct oc_keyed *excursions,
                       size_t count, struct surgery *surgery)
{
    for (size_t i = 0; i < count;) {
        const uint32_t vertex = (uint32_t)excursions[i].key;
        uint32_t last = vertex;
        for (; i < count && excursions[i].key == vertex; i++) {
            surgery->joins[surgery->join_count++] =
                (oc_pair){last, (uint32_t)(excursions[i].value >> 32)};
            last = (uint32_t)excursions[i].value;
        }
        surgery->joins[surgery->join_count++] = (oc_pair){last, nodes[vertex].next[OC_RIGHT]};
        surgery->splits[surgery->split_count++] = vertex;
    }
}

oc_status oc_tours_link(struct oc_skip_lists *lists, const oc_pair *ends, const oc_pair *arcs,
                        size_t count)
{
    struct oc_keyed *excursions;
    struct surgery surgery;
    OC_TRY(OC_ALLOCATE(lists->context, &excursions, 4 * count));
    const oc_status status = begin_surgery(lists->context, count, &surgery);
    if (status == OC_OK) {
        for (size_t i = 0; i < count; i++) {
            excursions[2 * i] = excursion(ends[i].first, arcs[i].first, arcs[i].second);
            excursions[2 * i + 1] = excursion(ends[i].second, arcs[i].second, arcs[i].first);
        }
        oc_sort_keyed(excursions, excursions + 2 * count, 2 * count);
        oc_skip_warm(lists, (const uint32_t *)ends, 2 * count);
        plan_links(lists->nodes, excursions, 2 * count, &surgery);
        operate(lists, &surgery);
    }
    oc_free(lists->context, excursions);
    return status;
}

/* Where the tour would have left by `arc`, it goes on as if it had come back by the arc's twin, and
 * so past any further arcs that are cut. Those are flagged, and labelled with their twins. */
static void plan_cut(const struct oc_skip_node *nodes, uint32_t arc, struct surgery *surgery)
{
    const uint32_t before = nodes[arc].next[OC_LEFT];
    surgery->splits[surgery->split_count++] = arc;
    if (nodes[before].flagged)
        return;
    uint32_t after = arc;
    while (nodes[after].flagged)
        after = nodes[nodes[after].label].next[OC_RIGHT];
    surgery->splits[surgery->split_count++] = before;
    surgery->joins[surgery->join_count++] = (oc_pair){before, after};
}

oc_status oc_tours_cut(struct oc_skip_lists *lists, const oc_pair *arcs, size_t count)
{
    const uint32_t *each = (const uint32_t *)arcs;
    struct surgery surgery;
    OC_TRY(begin_surgery(lists->context, count, &surgery));
    oc_skip_warm(lists, each, 2 * count);
    for (size_t i = 0; i < 2 * count; i++) {
        lists->nodes[each[i]].flagged = true;
        lists->nodes[each[i]].label = each[i ^ 1];
    }
    for (size_t i = 0; i < 2 * count; i++)
        plan_cut(lists->nodes, each[i], &surgery);
    operate(lists, &surgery);
    for (size_t i = 0; i < 2 * count; i++)
        oc_skip_free(lists, each[i]);
    return OC_OK;
}

oc_status oc_tours_span(const struct oc_skip_lists *lists, const oc_pair *ends, size_t count,
                        bool *spans)
{
    struct oc_map numbers = {.context = lists->context};
    uint32_t *trees;
    OC_TRY(OC_ALLOCATE(lists->context, &trees, 4 * count));
    const oc_status status = oc_map_reserve(&numbers, 2 * count);
    if (status == OC_OK) {
        uint32_t *parents = trees + 2 * count;
        memcpy(trees, ends, count * sizeof *ends);
        oc_skip_find(lists, trees, 2 * count);
        for (uint32_t i = 0; i < 2 * count; i++)
            parents[i] = oc_map_add(&numbers, trees[i], i + 1) - 1;
        for (uint32_t i = 0; i < count; i++) {
            const uint32_t a = oc_set_of(parents, 2 * i), b = oc_set_of(parents, 2 * i + 1);
            spans[i] = a != b;
            parents[oc_max(a, b)] = (uint32_t)oc_min(a, b);
        }
    }
    oc_map_free(&numbers);
    oc_free(lists->context, trees);
    return status;
}
