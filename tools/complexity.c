/* The command that measures an algorithm's I/O complexity over graphs and block sizes. */
#include "tools/cli/study.h"
#include "tools/command.h"

const struct oc_command oc_complexity_command = {
    .name = "complexity",
    .operands = "ALGORITHM GRAPH...",
    .summary = "Count an algorithm's block transfers exactly, beside its bound",
    .details = "It counts as if there were no cache, on one thread, and adds --paper where the\n"
               "algorithm has it. Over several graphs it fits the growth exponent, and gives a\n"
               "verdict. That sets the exit status only with --bound.",
    .example = "bfs kronecker:12 kronecker:14 kronecker:16 --block 256,4K",
    .least_operands = 1,
    .most_operands = OC_ANY_NUMBER,
    .takes = OC_TAKES_ALGORITHM | OC_TAKES_PART_OF_ARGUMENTS | OC_TAKES_GRAPH,
    .parameters = oc_study_options + 1,
    .run = oc_run_study,
};
