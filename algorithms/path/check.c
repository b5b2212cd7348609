/* The rows must be a walk from the source to the target that repeats no vertex, with the sums of
 * its lengths. A search from the source alone must then find nothing shorter. */
#include <float.h>
#include <math.h>

#include "../common/check.h"
#include "../common/weights.h"
#include "path.h"

#define NOT_LISTED UINT32_MAX

struct check {
    oc_run *run;
    bool weighted;
    uint32_t *places, rows;
    double *distances; /* as the rows give them; then as the search finds them */
    oc_vertex next;    /* on the path */
    oc_worklist *worklist;
    double steps_per_unit;
};

/* ---- The rows are a path ---- */

static oc_status note_row(void *state, const oc_cell *row)
{
    struct check *check = state;
    oc_run *run = check->run;
    const uint64_t v = row[1].whole;
    OC_EXPECT(run, v < oc_vertex_count(run) && row[0].whole < oc_vertex_count(run),
              "a row names no vertex, or has no place");
    OC_EXPECT(run, check->places[v] == NOT_LISTED, "%s is listed twice", oc_vertex_name(run, v));
    check->places[v] = (uint32_t)row[0].whole;
    check->distances[v] = oc_given(run, "weighted") ? row[2].real : (double)row[2].whole;
    check->rows++;
    return OC_OK;
}

static oc_status find_next(void *state, oc_vertex from, oc_vertex to, double weight)
{
    struct check *check = state;
    if (check->places[to] == check->places[from] + 1 &&
        check->distances[to] == check->distances[from] + weight)
        check->next = to;
    return OC_OK;
}

static oc_status follow_rows(struct check *check, oc_cursor *cursor, oc_vertex source,
                             oc_vertex target)
{
    oc_run *run = check->run;
    struct oc_traversal traversal = {.run = run, .cursor = cursor, .weights = check->weighted};
    oc_vertex v = source;
    OC_EXPECT(run, check->places[v] == 0 && check->distances[v] == 0,
              "the path does not start with the source, at distance 0");
    for (uint32_t place = 1; place < check->rows; place++, v = check->next) {
        check->next = OC_NO_VERTEX;
        OC_TRY(oc_traverse_set(&traversal, oc_vertex_range(v, v + 1), find_next, check));
        OC_EXPECT(run, check->next != OC_NO_VERTEX,
                  "no edge of the right length leads from %s to the next row",
                  oc_vertex_name(run, v));
    }
    OC_EXPECT(run, v == target && isfinite(check->distances[v]), "the path ends short of %s",
              oc_vertex_name(run, target));
    return OC_OK;
}

/* ---- None is shorter ---- */

static uint64_t bucket_of(void *state, oc_vertex v)
{
    const struct check *check = state;
    return oc_step_of(oc_load(&check->distances[v]), check->steps_per_unit);
}

#define SUM(check, own, weight) ((own) + ((check)->weighted ? (weight) : 1))
OC_RELAXATION(relax, struct check, distances, SUM)

/* Two paths whose sums differ only by their rounding are equally short. */
static double rounding_share(const oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    const bool is_exact = shape->whole_weights && shape->max_weight * shape->linked < 0x1p53;
    return oc_path_is_weighted(run) && !is_exact ? 2 * DBL_EPSILON * shape->linked : 0;
}

/* Every vertex starts at the bound, so that only shorter walks go on. */
static oc_status search_below(struct check *check, oc_vertex source, double bound)
{
    oc_run *run = check->run;
    const oc_request request = {.weights = true, .visit = relax, .state = check};
    double delta = 1;
    OC_TRY(check->weighted ? oc_choose_delta(run, &delta) : OC_OK);
    check->steps_per_unit = 1 / delta;
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++)
        check->distances[v] = v == source ? 0 : bound;
    OC_TRY(oc_worklist_create(run, oc_run_edges(run), bucket_of, check, false, &check->worklist));
    oc_worklist_add(check->worklist, 0, &source, 1);
    for (uint64_t front; oc_worklist_next(check->worklist, &front);)
        OC_TRY(oc_worklist_fetch(check->worklist, &request));
    return OC_OK;
}

oc_status oc_path_check(oc_run *run)
{
    const oc_vertex source = oc_one_vertex(run, "source"), target = oc_one_vertex(run, "target");
    struct check check = {.run = run, .weighted = oc_path_is_weighted(run)};
    oc_cursor *cursor;
    OC_TRY(oc_new_filled(run, &check.places, NOT_LISTED));
    OC_TRY(OC_NEW(run, &check.distances, oc_vertex_count(run)));
    OC_TRY(oc_answered_rows(run, note_row, &check));
    OC_TRY(oc_cursor_open(oc_run_edges(run), &cursor));
    const oc_status status = check.rows > 0 ? follow_rows(&check, cursor, source, target) : OC_OK;
    oc_cursor_close(cursor);
    oc_run_free(run, check.places);
    OC_TRY(status);

    const double length = check.rows > 0 ? check.distances[target] : INFINITY;
    const double bound = length * (1 - rounding_share(run));
    OC_EXPECT(run, oc_reported_real(run, "distance") == length,
              "distance is reported as %.17g, but is %.17g", oc_reported_real(run, "distance"),
              length);
    OC_TRY(search_below(&check, source, bound));
    OC_EXPECT(run, check.distances[target] == bound, "there is a path of length %.17g",
              check.distances[target]);
    return OC_OK;
}

uint64_t oc_path_check_need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run);
    return 8 * n + oc_max(4 * n + oc_cursor_bytes(run), oc_worklist_bytes(run));
}
