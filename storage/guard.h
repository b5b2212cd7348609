/* Keeps a user's output off the files that hold graphs and runs. */
#ifndef OC_STORAGE_GUARD_H
#define OC_STORAGE_GUARD_H

#include "base/context.h"

struct oc_graph;

/* The body of oc_check_output, for the layers beneath the one that opens graphs. */
oc_status oc_guard_output(oc_context *context, const struct oc_graph *graph, const char *path);

#endif
