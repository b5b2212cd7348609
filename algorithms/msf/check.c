/* A spanning forest is minimum if no edge is lighter than the heaviest on the forest's path between
 * its ends. */
#include <math.h>

#include "../common/check.h"
#include "../common/exact.h"
#include "../common/forest_check.h"
#include "msf.h"

struct check {
    struct oc_forest_check rows;
    /* The record of Kruskal's merges: the set that each set went into, and at what weight. The
     * smaller goes into the larger, so a climb is short, and its weights never fall. */
    oc_vertex *merged_into;
    double *merged_at;
};

static oc_status note_weight(void *state, const oc_cell *row)
{
    struct check *check = state;
    const bool first_is_child = check->rows.forest.parent[row[0].whole] == row[1].whole;
    check->rows.weight[row[first_is_child ? 0 : 1].whole] = row[2].real;
    return OC_OK;
}

/* The vertices in order of their rows' weights, in the low halves of `order`. A weight's key takes
 * two sorts, each of half of it above a place that keeps the earlier order. */
static oc_status sort_by_weight(oc_run *run, const double *weight, uint64_t **order)
{
    const uint32_t n = oc_vertex_count(run);
    uint64_t *by_low, *spare;
    OC_TRY(OC_NEW(run, order, n));
    OC_TRY(OC_NEW(run, &by_low, n));
    OC_TRY(OC_NEW(run, &spare, n));
    for (oc_vertex v = 0; v < n; v++)
        by_low[v] = oc_key_of_double(weight[v]) << 32 | v;
    oc_sort_u64(by_low, spare, n);
    for (uint32_t i = 0; i < n; i++)
        (*order)[i] = oc_key_of_double(weight[(oc_vertex)by_low[i]]) >> 32 << 32 | i;
    oc_sort_u64(*order, spare, n);
    for (uint32_t i = 0; i < n; i++)
        (*order)[i] = by_low[(uint32_t)(*order)[i]];
    oc_run_free(run, by_low);
    oc_run_free(run, spare);
    return OC_OK;
}

static oc_vertex last_merger(const struct check *check, oc_vertex v)
{
    while (check->merged_into[v] != v)
        v = check->merged_into[v];
    return v;
}

static oc_status record_merges(struct check *check)
{
    oc_run *run = check->rows.run;
    const uint32_t n = check->rows.forest.vertices;
    uint64_t *order;
    OC_TRY(sort_by_weight(run, check->rows.weight, &order));

    uint32_t *size = check->rows.forest.height;
    OC_TRY(OC_NEW(run, &check->merged_into, n));
    OC_TRY(OC_NEW(run, &check->merged_at, n));
    for (oc_vertex v = 0; v < n; v++) {
        check->merged_into[v] = v;
        size[v] = 1;
    }
    for (uint32_t i = 0; i < n; i++) {
        const oc_vertex child = (oc_vertex)order[i], parent = check->rows.forest.parent[child];
        if (parent == OC_NO_VERTEX)
            continue;
        const oc_vertex a = last_merger(check, child), b = last_merger(check, parent);
        const oc_vertex smaller = size[a] < size[b] ? a : b, larger = smaller == a ? b : a;
        check->merged_into[smaller] = larger;
        check->merged_at[smaller] = check->rows.weight[child];
        size[larger] += size[smaller];
    }
    return OC_OK;
}

/* The set that `v` is in once all rows up to `weight` have been merged. */
static oc_vertex set_at(const struct check *check, oc_vertex v, double weight)
{
    while (check->merged_into[v] != v && check->merged_at[v] <= weight)
        v = check->merged_into[v];
    return v;
}

static oc_status weigh_edge(void *state, oc_vertex u, oc_vertex v, double weight)
{
    struct check *check = state;
    OC_TRY(oc_match_forest_edge(&check->rows, u, v, weight));
    OC_EXPECT(check->rows.run, u > v || set_at(check, u, weight) == set_at(check, v, weight),
              "%s - %s would make the forest lighter", oc_vertex_name(check->rows.run, u),
              oc_vertex_name(check->rows.run, v));
    return OC_OK;
}

oc_status oc_msf_check(oc_run *run)
{
    struct check check;
    OC_TRY(oc_read_forest(run, true, &check.rows));
    OC_TRY(OC_NEW(run, &check.rows.weight, check.rows.forest.vertices));
    OC_TRY(oc_answered_rows(run, note_weight, &check));
    OC_TRY(record_merges(&check));
    OC_TRY(oc_match_forest(&check.rows, weigh_edge, &check));

    uint64_t sum[OC_MOST_EXACT_WORDS] = {0};
    for (oc_vertex v = 0; v < check.rows.forest.vertices; v++) {
        OC_EXPECT(run, isfinite(check.rows.weight[v]), "the forest's weight is not finite");
        oc_exact_add(OC_WIDEST_FORMAT, sum, check.rows.weight[v]);
    }
    const double reported = oc_reported_real(run, "weight"),
                 total = oc_exact_round(OC_WIDEST_FORMAT, sum);
    OC_EXPECT(run, reported == total && isfinite(total),
              "the weight is reported as %.17g, but is %.17g", reported, total);
    return OC_OK;
}

uint64_t oc_msf_check_need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run);
    return oc_forest_check_bytes(run) + n * (sizeof(double) + 3 * sizeof(uint64_t));
}
