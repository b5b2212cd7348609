/* Checks betweenness by computing it again as the textbook does, on one thread. Path counts are
 * kept as logarithms, so that they cannot overflow.
 */
#include <math.h>

#include "../common/check.h"
#include "betweenness.h"

#define TOLERANCE 1e-6

struct check {
    struct oc_traversal traversal;
    uint32_t *level; /* from 1; 0 if unreached */
    oc_vertex *order;
    double *log_paths, *dependency, *total;
};

static oc_status count_paths(void *state, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    struct check *check = state;
    const double more = check->log_paths[from], known = check->log_paths[to];
    if (check->level[to] == 0) {
        check->level[to] = check->level[from] + 1;
        check->log_paths[to] = more;
        oc_subset_add(check->traversal.waiting, to);
    } else if (check->level[to] == check->level[from] + 1) {
        check->log_paths[to] = fmax(known, more) + log1p(exp(-fabs(known - more)));
    }
    return OC_OK;
}

static oc_status depend(void *state, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    struct check *check = state;
    if (check->level[to] == check->level[from] + 1)
        check->dependency[from] +=
            exp(check->log_paths[from] - check->log_paths[to]) * (1 + check->dependency[to]);
    return OC_OK;
}

static oc_status add_source(struct check *check, oc_vertex source)
{
    uint32_t reached = 0;
    check->level[source] = 1;
    check->log_paths[source] = 0;
    oc_subset_add(check->traversal.waiting, source);
    while (!oc_subset_is_empty(check->traversal.waiting)) {
        oc_vertices members = oc_subset_members(check->traversal.waiting);
        reached += oc_vertices_take(&members, check->order + reached,
                                    oc_subset_size(check->traversal.waiting));
        OC_TRY(oc_traverse_step(&check->traversal, count_paths, check));
    }
    for (uint32_t end = reached, first = end; first-- > 1;)
        if (check->level[check->order[first - 1]] != check->level[check->order[first]]) {
            OC_TRY(oc_traverse_set(&check->traversal,
                                   oc_vertex_list(check->order + first, end - first), depend,
                                   check));
            end = first;
        }
    for (const oc_vertex *v = check->order; v < check->order + reached; v++) {
        check->total[*v] += check->dependency[*v];
        check->dependency[*v] = 0;
        check->level[*v] = 0;
    }
    return OC_OK;
}

oc_status oc_betweenness_check(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    struct check check;
    const double *score;
    struct oc_sources sources;
    OC_TRY(oc_choose_sources(run, &sources));
    OC_TRY(oc_answered_column(run, 0, &score));
    OC_TRY(OC_NEW(run, &check.level, n));
    OC_TRY(OC_NEW(run, &check.order, n));
    OC_TRY(OC_NEW(run, &check.log_paths, n));
    OC_TRY(OC_NEW(run, &check.dependency, n));
    OC_TRY(OC_NEW(run, &check.total, n));
    OC_TRY(oc_traversal_open(run, oc_run_edges(run), false, &check.traversal));
    for (oc_vertex source; oc_vertices_take(&sources.set, &source, 1);)
        OC_TRY(add_source(&check, source));
    for (oc_vertex v = 0; v < n; v++) {
        const double expected = sources.factor * check.total[v];
        OC_EXPECT(run, fabs(score[v] - expected) <= TOLERANCE * (1 + expected),
                  "%s scores %.17g, not %.17g", oc_vertex_name(run, v), expected, score[v]);
    }
    return OC_OK;
}

uint64_t oc_betweenness_check_need(const oc_run *run)
{
    return 32 * (uint64_t)oc_vertex_count(run) + oc_sources_bytes(run) + oc_traversal_bytes(run);
}
