/* All that sets liboutcrop-mpi apart for a user's program. */
#include "cluster/job.h"

int oc_main(int argc, char **argv, const oc_algorithm *algorithm)
{
    return oc_cluster_main(argc, argv, algorithm);
}
