/* The outcrop-mpi command. */
#include "cluster/job.h"

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "--version") == 0)
        return printf("outcrop-mpi %s\nfeatures: %s\n", oc_version(), oc_features()) < 0;
    return oc_cluster_main(argc, argv, NULL);
}
