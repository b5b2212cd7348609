/* Checks strong components: within each class, the vertex that names it reaches every member and
 * is reached by it; and the classes can be put in topological order, so none should be merged.
 */
#include "../common/check.h"
#include "scc.h"

struct check {
    oc_run *run;
    struct oc_traversal traversal;
    uint32_t vertices;
    const uint32_t *label, *rank;
    bool *reached;
    /* By label: the arcs that enter the class, and the first of a list of its members. */
    uint64_t *entering;
    oc_vertex *first_member, *next_member;
};

static oc_status reach_within(void *state, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    struct check *check = state;
    if (check->label[from] != check->label[to])
        check->entering[check->label[to]] += check->traversal.direction == OC_OUT;
    else if (!check->reached[to])
        check->reached[to] = oc_subset_add(check->traversal.waiting, to);
    return OC_OK;
}

static oc_status check_connected(struct check *check, oc_direction direction)
{
    check->traversal.direction = direction;
    for (oc_vertex v = 0; v < check->vertices; v++)
        check->reached[v] =
            check->label[v] == check->rank[v] && oc_subset_add(check->traversal.waiting, v);
    OC_TRY(oc_traverse_out(&check->traversal, reach_within, check));
    for (oc_vertex v = 0; v < check->vertices; v++)
        OC_EXPECT(check->run, check->reached[v], "%s is not strongly connected to its label",
                  oc_vertex_name(check->run, v));
    return OC_OK;
}

static void release_class(struct check *check, uint32_t label)
{
    for (oc_vertex v = check->first_member[label]; v != OC_NO_VERTEX; v = check->next_member[v])
        oc_subset_add(check->traversal.waiting, v);
}

static oc_status remove_arc(void *state, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    struct check *check = state;
    if (check->label[from] != check->label[to] && --check->entering[check->label[to]] == 0)
        release_class(check, check->label[to]);
    return OC_OK;
}

static oc_status check_acyclic(struct check *check)
{
    for (uint32_t label = 0; label < check->vertices; label++)
        if (check->entering[label] == 0)
            release_class(check, label);
    OC_TRY(oc_traverse_out(&check->traversal, remove_arc, check));

    uint64_t classes = 0, largest = 0;
    for (uint32_t label = 0; label < check->vertices; label++) {
        OC_EXPECT(check->run, check->entering[label] == 0, "a cycle runs through several classes");
        uint64_t size = 0;
        for (oc_vertex v = check->first_member[label]; v != OC_NO_VERTEX; v = check->next_member[v])
            size++;
        classes += size > 0;
        largest = oc_max(largest, size);
    }
    OC_TRY(oc_expect_figure(check->run, "components", classes));
    return oc_expect_figure(check->run, "largest", largest);
}

oc_status oc_scc_check(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    struct check check = {.run = run, .vertices = n};
    OC_TRY(oc_answered_column(run, 0, &check.label));
    OC_TRY(oc_run_ranks(run, &check.rank));
    OC_TRY(OC_NEW(run, &check.reached, n));
    OC_TRY(OC_NEW(run, &check.entering, n));
    OC_TRY(OC_NEW(run, &check.next_member, n));
    OC_TRY(oc_new_filled(run, &check.first_member, OC_NO_VERTEX));
    OC_TRY(oc_traversal_open(run, oc_run_edges(run), false, &check.traversal));
    for (oc_vertex v = 0; v < n; v++) {
        OC_EXPECT(run, check.label[v] <= check.rank[v], "%s is smaller than its label",
                  oc_vertex_name(run, v));
        check.next_member[v] = check.first_member[check.label[v]];
        check.first_member[check.label[v]] = v;
    }
    OC_TRY(check_connected(&check, OC_IN));
    OC_TRY(check_connected(&check, OC_OUT));
    return check_acyclic(&check);
}

uint64_t oc_scc_check_need(const oc_run *run)
{
    return 21 * (uint64_t)oc_vertex_count(run) + oc_traversal_bytes(run);
}
