/* Random walks: each step follows one of the out-edges, all equally likely. They run as a vertex
 * program in any budget, since memory does not grow with the graph or the number of walks. */
#include "walks.h"

static const oc_parameter parameters[] = {
    {"walks", OC_INTEGER, .fallback = "10", .least = 1, .most = 1e9,
     .help = "walks from each start"},
    {"length", OC_INTEGER, .fallback = "10", .most = 1e9,
     .help = "steps in a walk, unless it meets a sink"},
    {"every", OC_INTEGER, .fallback = "1", .least = 1, .most = 1e10,
     .help = "start from every Nth vertex, in order of id"},
    {"source", OC_SOME_VERTICES, .help = "start from these vertices only"},
    {0}};

const oc_algorithm oc_walks = {.size = sizeof(oc_algorithm),
                               .name = "walks",
                               .summary = "random walks, one to a line",
                               .example = "--walks 2 --length 5",
                               .parameters = parameters,
                               .vcore = oc_walks_program,
                               .verify = oc_walks_check,
                               .verify_need = oc_walks_check_need};
