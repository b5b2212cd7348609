/* Authorities and hubs (Kleinberg, 1999). A vertex's authority is in proportion to the hub scores
 * that point to it, and its hub score to the authorities that it points to.
 *
 * An iteration is one scan of the in-lists and one of the out-lists. Memory O(n) words.
 */
#include <math.h>

#include "eigenvector.h"

/* Without any edge, the scores stay equal. */
static struct oc_blend replace(struct oc_power *power, const double *totals)
{
    (void)power;
    return totals[OC_YY] > 0 ? (struct oc_blend){.collected = 1 / sqrt(totals[OC_YY])}
                             : (struct oc_blend){.old = 1};
}

static oc_status give_up(oc_run *run, const struct oc_power *power)
{
    return oc_power_unconverged(run, power, "");
}

static const struct oc_power_method method = {
    2, {"authority", "hub"}, .sums_to_one = true, .blend = replace, .give_up = give_up};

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

static const oc_parameter parameters[] = {OC_POWER_PARAMETERS, {0}};

const oc_algorithm oc_hits = {.size = sizeof(oc_algorithm),
                              .name = "hits",
                              .summary = "authority and hub scores",
                              .example = "--top 10",
                              .parameters = parameters,
                              .need = need,
                              .psam = in_memory,
                              .vcore = as_program,
                              .verify = oc_hits_check,
                              .verify_need = oc_power_check_need,
                              .io_bound = "iterations (n + m/B)"};
