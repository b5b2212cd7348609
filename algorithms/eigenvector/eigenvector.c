/* Eigenvector centrality (Bonacich, 1972): each score is in proportion to the sum of the scores at
 * the tails of the vertex's in-edges.
 *
 * Plain power iteration swings for ever on a bipartite graph. So each turn keeps some of the old
 * vector, which shifts every eigenvalue by a share of the largest and leaves the eigenvectors be.
 *
 * An iteration is one scan of the in-lists. Memory O(n) words.
 */
#include "eigenvector.h"

#include <math.h>

/* A swing then shrinks to 0.6 in each iteration, and any other error a fifth more slowly. */
#define KEPT_SHARE 0.25

/* The old scores have length 1, and so have the new. */
static struct oc_blend shift(struct oc_power *power, const double *totals)
{
    const double length = sqrt(totals[OC_YY]);
    (void)power;
    if (length == 0)
        return (struct oc_blend){.old = 1};
    const double blended =
        sqrt(1 + 2 * KEPT_SHARE * totals[OC_XY] / length + KEPT_SHARE * KEPT_SHARE * totals[OC_XX]);
    return (struct oc_blend){1 / length / blended, KEPT_SHARE / blended, 0};
}

static oc_status give_up(oc_run *run, const struct oc_power *power)
{
    return oc_power_unconverged(run, power,
                                power->directed ? ", or use katz if the graph has few cycles" : "");
}

static const struct oc_power_method method = {1, {"score"}, .blend = shift, .give_up = give_up};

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
    {"weighted", OC_FLAG, .help = "count a neighbour's score by the edge's weight"},
    OC_POWER_PARAMETERS,
    {0}};

const oc_algorithm oc_eigenvector = {.size = sizeof(oc_algorithm),
                                     .name = "eigenvector",
                                     .summary = "eigenvector centrality",
                                     .example = "--top 10",
                                     .parameters = parameters,
                                     .need = need,
                                     .psam = in_memory,
                                     .vcore = as_program,
                                     .verify = oc_eigenvector_check,
                                     .verify_need = oc_power_check_need,
                                     .io_bound = "iterations (n + m/B)"};
