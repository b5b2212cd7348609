/* A user's program whose rank 1 cancels the run on its own, while the others start a program. */
#include <outcrop.h>
#include <stdlib.h>
#include <string.h>

static void compute(oc_self *self)
{
    (void)self;
}

static oc_status give_up(oc_run *run)
{
    const char *rank = getenv("OMPI_COMM_WORLD_RANK");
    const oc_program program = {.size = sizeof program, .compute = compute, .message_bytes = 4};
    if (rank && strcmp(rank, "1") == 0)
        return oc_run_fail(run, OC_ERROR_CANCELLED, "it gave up");
    return oc_run_program(run, &program, NULL);
}

int main(int argc, char **argv)
{
    const oc_parameter parameters[] = {{"table", OC_VERTEX_TABLE, .help = "any values"}, {0}};
    const oc_algorithm algorithm = {sizeof algorithm, "gives_up", .parameters = parameters,
                                    .vcore = give_up};
    return oc_main(argc, argv, &algorithm);
}
