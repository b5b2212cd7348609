/* Runs a trial on several threads that play the processes of a cluster. */
#ifndef OC_TESTS_VCORE_PROCESSES_H
#define OC_TESTS_VCORE_PROCESSES_H

#include "tests/vcore/programs.h"

#define PROCESSES 3

struct process {
    struct oc_peers peers;
    struct post *post;
    struct trial trial;
    oc_status status;
};

void run_processes(struct trial trial, struct process processes[PROCESSES]);

#endif
