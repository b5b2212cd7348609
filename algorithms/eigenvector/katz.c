/* Katz centrality (Katz, 1953): the number of walks that end at a vertex, where a walk of k edges
 * counts for alpha^k. Iteration k adds those walks.
 *
 * The sum is finite only if alpha is under one over the largest eigenvalue. For positive scores, no
 * eigenvalue exceeds the largest ratio of a collected sum to its score (Collatz, 1942), so a run
 * that diverges can name an alpha that does not.
 *
 * An iteration is one scan of the in-lists. Memory O(n) words.
 */
#include <math.h>
#include <stdio.h>

#include "eigenvector.h"

/* In a directed graph no total proves that the sum diverges. At this length, it might as well. */
#define HOPELESS_LENGTH 1e40

/* Where one does, these iterations first bring the bound near the eigenvalue. */
#define ITERATIONS_FOR_BOUND 16

/* The alpha that is named, as a share of the limit. */
#define SAFE_SHARE 0.9

/* In an undirected graph, some eigenvalue is at least xy / xx. */
static struct oc_blend add_walks(struct oc_power *power, const double *totals)
{
    struct oc_power_progress *progress = &power->progress;
    const bool is_proven = !power->directed && power->alpha * totals[OC_XY] >= totals[OC_XX];
    progress->eigenvalue_bound = fmin(progress->eigenvalue_bound, totals[OC_STEEPEST]);
    progress->diverged = power->alpha * sqrt(totals[OC_YY]) > HOPELESS_LENGTH ||
                         (is_proven && progress->iterations >= ITERATIONS_FOR_BOUND);
    return (struct oc_blend){power->alpha, 0, power->first_score};
}

static oc_status give_up(oc_run *run, const struct oc_power *power)
{
    const double safe = SAFE_SHARE / power->progress.eigenvalue_bound;
    char advice[64] = "";
    if (power->progress.diverged)
        return oc_run_fail(run, OC_ERROR_INPUT,
                           "--alpha %g diverges on this graph; --alpha %.2g works", power->alpha,
                           safe);
    if (safe < power->alpha)
        snprintf(advice, sizeof advice, ", or use --alpha %.2g", safe);
    return oc_power_unconverged(run, power, advice);
}

static const struct oc_power_method method = {1, {"score"}, .blend = add_walks, .give_up = give_up};

static oc_status in_memory(oc_run *run)
{
    return oc_power_iterate(run, &method);
}

static oc_status as_program(oc_run *run)
{
    return oc_power_program(run, &method);
}

static oc_need need(const oc_run *run)
{
    return oc_power_need(run, method.vectors);
}

static const oc_parameter parameters[] = {
    {"alpha", OC_REAL, .fallback = "0.1", .most = 1e300,
     .help = "what each edge of a walk multiplies its worth by"},
    {"weighted", OC_FLAG, .help = "multiply it by the edge's weight too"},
    OC_POWER_PARAMETERS,
    {0}};

const oc_algorithm oc_katz = {.size = sizeof(oc_algorithm),
                              .name = "katz",
                              .summary = "Katz centrality",
                              .example = "--alpha 0.01 --top 10",
                              .parameters = parameters,
                              .need = need,
                              .psam = in_memory,
                              .vcore = as_program,
                              .verify = oc_katz_check,
                              .verify_need = oc_power_check_need,
                              .io_bound = "iterations (n + m/B)"};
