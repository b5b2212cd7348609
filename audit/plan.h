/* What an audit will run: the caller's options and arguments, completed and checked. */
#ifndef OC_AUDIT_PLAN_H
#define OC_AUDIT_PLAN_H

#include <outcrop/audit.h>

#include "storage/ids.h"

struct oc_audit_plan {
    oc_audit_options options; /* with the algorithm's own bound, if they gave none */
    oc_argument *arguments;
    bool chooses_source; /* the argument "source" points to the text below */
    struct oc_name source;
};

/* Free the plan whether or not this fails. */
oc_status oc_audit_plan_make(oc_context *context, const oc_algorithm *algorithm,
                             const oc_argument *arguments, const oc_audit_options *options,
                             struct oc_audit_plan *plan);
void oc_audit_plan_free(oc_context *context, struct oc_audit_plan *plan);

/* The id of the vertex of the largest out-degree; of several, the smallest. */
oc_status oc_audit_find_hub(oc_graph *graph, struct oc_name *hub);

#endif
