/* Steering a power iteration, and its form with state in memory: a turn is one scan of the lists.
 */
#include <math.h>

#include "eigenvector.h"

/* Squares of sums of such weights neither overflow nor vanish. */
#define HEAVIEST_WEIGHT 1e100

#define PART_VERTICES 16384

/* ---- Steering ---- */

static oc_status admit_weights(oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    if (shape->min_weight < 0)
        return oc_run_fail(run, OC_ERROR_INPUT,
                           "--weighted needs weights of 0 or more, and this graph has %g",
                           shape->min_weight);
    if (shape->max_weight > HEAVIEST_WEIGHT ||
        (shape->max_weight > 0 && shape->max_weight < 1 / HEAVIEST_WEIGHT))
        return oc_run_fail(run, OC_ERROR_INPUT,
                           "--weighted needs a largest weight from %g to %g, not %g; scale them",
                           1 / HEAVIEST_WEIGHT, HEAVIEST_WEIGHT, shape->max_weight);
    return OC_OK;
}

oc_status oc_power_start(oc_run *run, const struct oc_power_method *method, struct oc_power *power)
{
    *power = (struct oc_power){
        .progress = {.eigenvalue_bound = INFINITY, .converged = oc_vertex_count(run) == 0},
        .method = method,
        .first_score = 1 / sqrt(oc_vertex_count(run)),
        .tolerance = oc_real(run, "tolerance"),
        .alpha = oc_real(run, "alpha"),
        .most_iterations = (uint64_t)oc_integer(run, "max-iterations"),
        .directed = oc_run_shape(run)->directed,
        .weighted = oc_given(run, "weighted") && oc_run_shape(run)->weighted};
    return power->weighted ? admit_weights(run) : OC_OK;
}

void oc_power_end_turn(struct oc_power *power, const double *totals)
{
    struct oc_power_progress *progress = &power->progress;
    const unsigned vector = power->progress.vector;
    const double change = sqrt(totals[OC_CHANGE] / totals[OC_ZZ]);
    progress->scales[vector] =
        1 / (power->method->sums_to_one ? totals[OC_Z] : sqrt(totals[OC_ZZ]));
    progress->change = vector == 0 ? change : fmax(progress->change, change);
    progress->vector = vector + 1 < power->method->vectors ? vector + 1 : 0;
    progress->iterations += progress->vector == 0;
    progress->converged =
        progress->vector == 0 && progress->change < power->tolerance && !progress->diverged;
}

bool oc_power_goes_on(const struct oc_power *power)
{
    const struct oc_power_progress *progress = &power->progress;
    return !progress->converged && !progress->diverged &&
           progress->iterations < power->most_iterations;
}

oc_status oc_power_conclude(oc_run *run, const struct oc_power *power)
{
    oc_report_count(run, "iterations", power->progress.iterations);
    return power->progress.converged ? OC_OK : power->method->give_up(run, power);
}

oc_status oc_power_unconverged(oc_run *run, const struct oc_power *power, const char *advice)
{
    return oc_run_fail(run, OC_ERROR_INPUT,
                       "the scores did not converge in %ju iterations, and still move by %.2g; "
                       "raise --tolerance or --max-iterations%s",
                       (uintmax_t)power->progress.iterations, power->progress.change, advice);
}

/* ---- In memory ---- */

struct turn {
    struct oc_blend blend;
    double *scores, *collected;
    double (*parts)[OC_POWER_TOTALS];
};

static uint64_t part_count(const oc_run *run)
{
    return oc_divide_up(oc_vertex_count(run), PART_VERTICES);
}

static oc_status survey_part(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct turn *turn = state;
    const double *x = turn->scores, *y = turn->collected;
    double xx = 0, xy = 0, yy = 0, steepest = 0, *totals = turn->parts[first / PART_VERTICES];
    (void)worker;
    for (uint64_t v = first; v < end; v++) {
        const double slope = y[v] / x[v];
        xx += x[v] * x[v];
        xy += x[v] * y[v];
        yy += y[v] * y[v];
        steepest = slope > steepest ? slope : steepest;
    }
    totals[OC_XX] = xx;
    totals[OC_XY] = xy;
    totals[OC_YY] = yy;
    totals[OC_STEEPEST] = steepest;
    return OC_OK;
}

/* It clears the sums, since the next turn sets only those of vertices with edges. */
static oc_status blend_part(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct turn *turn = state;
    const struct oc_blend blend = turn->blend;
    double *x = turn->scores, *y = turn->collected;
    double zz = 0, sum = 0, change = 0, *totals = turn->parts[first / PART_VERTICES];
    (void)worker;
    for (uint64_t v = first; v < end; v++) {
        const double z = oc_blended(blend, y[v], x[v]);
        zz += z * z;
        sum += z;
        change += (z - x[v]) * (z - x[v]);
        x[v] = z;
        y[v] = 0;
    }
    totals[OC_ZZ] = zz;
    totals[OC_Z] = sum;
    totals[OC_CHANGE] = change;
    return OC_OK;
}

/* The parts' totals are added in order, so that not even the last digit depends on threads. */
static oc_status visit_parts(oc_run *run, oc_range_visitor *visit, struct turn *turn,
                             double *totals)
{
    OC_TRY(oc_for_ranges(run, oc_vertex_count(run), PART_VERTICES, visit, turn));
    for (unsigned i = 0; i < OC_POWER_TOTALS; i++) {
        totals[i] = 0;
        for (uint64_t part = 0; part < part_count(run); part++)
            totals[i] = i == OC_STEEPEST ? fmax(totals[i], turn->parts[part][i])
                                         : totals[i] + turn->parts[part][i];
    }
    return OC_OK;
}

static oc_status take_turn(oc_run *run, struct oc_power *power, double *const *scores,
                           struct turn *turn)
{
    const unsigned vector = power->progress.vector;
    double totals[OC_POWER_TOTALS];
    turn->scores = scores[vector];
    OC_TRY(oc_sum_neighbors(oc_run_edges(run), vector == 0 ? OC_IN : OC_OUT, power->weighted,
                            OC_DOUBLE, scores[power->method->vectors - 1 - vector],
                            turn->collected));
    OC_TRY(visit_parts(run, survey_part, turn, totals));
    turn->blend = power->method->blend(power, totals);
    OC_TRY(visit_parts(run, blend_part, turn, totals));
    oc_power_end_turn(power, totals);
    return oc_end_round(run, oc_vertex_count(run), 0);
}

static oc_status blend_all(oc_run *run, struct turn turn, double *scores, struct oc_blend blend)
{
    turn.scores = scores;
    turn.blend = blend;
    return oc_for_ranges(run, oc_vertex_count(run), PART_VERTICES, blend_part, &turn);
}

oc_status oc_power_iterate(oc_run *run, const struct oc_power_method *method)
{
    struct oc_power power;
    OC_TRY(oc_power_start(run, method, &power));
    double *scores[OC_MOST_VECTORS] = {0};
    struct turn turn = {0};
    OC_TRY(OC_NEW(run, &turn.collected, oc_vertex_count(run)));
    OC_TRY(OC_NEW(run, &turn.parts, part_count(run)));
    for (unsigned i = 0; i < method->vectors; i++) {
        OC_TRY(OC_NEW(run, &scores[i], oc_vertex_count(run)));
        OC_TRY(blend_all(run, turn, scores[i], (struct oc_blend){.constant = power.first_score}));
    }
    while (oc_power_goes_on(&power))
        OC_TRY(take_turn(run, &power, scores, &turn));
    OC_TRY(oc_power_conclude(run, &power));
    for (unsigned i = 0; i < method->vectors; i++) {
        OC_TRY(blend_all(run, turn, scores[i], (struct oc_blend){.old = power.progress.scales[i]}));
        OC_TRY(oc_answer_column(run, method->names[i], OC_DOUBLE, scores[i]));
    }
    return OC_OK;
}

oc_need oc_power_need(const oc_run *run, unsigned vectors)
{
    const uint64_t doubles =
        (vectors + 1) * (uint64_t)oc_vertex_count(run) + OC_POWER_TOTALS * part_count(run);
    return (oc_need){sizeof(double) * doubles, 0};
}
