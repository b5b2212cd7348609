/* Random walks: each step follows an out-edge, evenly or by weight, and with node2vec's bias if
 * asked (Grover and Leskovec, 2016).
 *
 * Many walks run on decoded blocks of the graph; see whole.c. Few, or in a budget too small for
 * that, run as a vertex program, whose memory does not grow with the graph or the number of walks.
 */
#include "walks.h"

#include <math.h>

const oc_column oc_walk_columns[4] = {
    {"start", OC_VERTEX}, {"walk", OC_UINT32}, {"step", OC_UINT32}, {"id", OC_VERTEX}};

struct oc_walk_rules oc_walk_rules_of(const oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    const double p = oc_real(run, "p"), q = oc_real(run, "q"), least = fmin(fmin(p, q), 1);
    const double unit = shape->max_weight > 0x1p990 ? 0x1p-34 : 1;
    return (struct oc_walk_rules){.seed = oc_seed(run),
                                  .per_start = (uint64_t)oc_integer(run, "walks"),
                                  .length = (uint64_t)oc_integer(run, "length"),
                                  .every = (uint64_t)oc_integer(run, "every"),
                                  .unit = oc_given(run, "weighted") && shape->weighted ? unit : 0,
                                  .is_biased = p != 1 || q != 1,
                                  .back = least / p,
                                  .near = least,
                                  .far = least / q};
}

oc_status oc_check_walk_rules(oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    if (oc_given(run, "source") && oc_given(run, "every"))
        return oc_run_fail(run, OC_ERROR_ARGUMENT, "give either --source or --every, not both");
    if (oc_walk_rules_of(run).unit > 0 && !(shape->min_weight >= 0 && isfinite(shape->max_weight)))
        return oc_run_fail(run, OC_ERROR_INPUT,
                           "walks takes finite weights of 0 or more, and these run from %g to %g; "
                           "leave out --weighted",
                           shape->min_weight, shape->max_weight);
    return OC_OK;
}

uint64_t oc_count_starts(const oc_run *run)
{
    return oc_given(run, "source")
               ? oc_some_vertices(run, "source").end
               : oc_divide_up(oc_vertex_count(run), (uint64_t)oc_integer(run, "every"));
}

static const oc_parameter parameters[] = {
    {"walks", OC_INTEGER, .fallback = "10", .least = 1, .most = 1e9,
     .help = "walks from each start"},
    {"length", OC_INTEGER, .fallback = "10", .most = 1e9,
     .help = "steps in a walk, unless it meets a sink"},
    {"every", OC_INTEGER, .fallback = "1", .least = 1, .most = 1e10,
     .help = "start from every Nth vertex, in order of id"},
    {"source", OC_SOME_VERTICES, .help = "start from these vertices only"},
    {"p", OC_REAL, .fallback = "1", .least = 0.01, .most = 100,
     .help = "a step back is 1/p times as likely as one that stays near"},
    {"q", OC_REAL, .fallback = "1", .least = 0.01, .most = 100,
     .help = "a step away is 1/q times as likely as one that stays near"},
    {"weighted", OC_FLAG, .help = "choose an edge in proportion to its weight"},
    {0}};

const oc_algorithm oc_walks = {.size = sizeof(oc_algorithm),
                               .name = "walks",
                               .summary = "random walks, one to a line",
                               .example = "--walks 2 --length 5",
                               .parameters = parameters,
                               .need = oc_walks_need,
                               .psam = oc_walk_in_blocks,
                               .vcore = oc_walks_program,
                               .verify = oc_walks_check,
                               .verify_need = oc_walks_check_need};
