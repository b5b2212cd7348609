/* The bound that an algorithm is held to, as a number for one graph. */
#ifndef OC_AUDIT_BOUNDS_H
#define OC_AUDIT_BOUNDS_H

#include <outcrop/audit.h>

#include "run/arguments.h"

/* Fails with OC_ERROR_ARGUMENT if `formula` is malformed, or names what cannot be measured. */
oc_status oc_check_bound(oc_context *context, const char *formula,
                         const struct oc_arguments *arguments);

/* Fills in the bound for a finished run, whose counts `audit` already holds. Where `formula` is
 * NULL, a built-in algorithm has that of Table 1 in the ROSE paper. */
oc_status oc_audit_bound(const oc_algorithm *algorithm, const char *formula, oc_run *run,
                         oc_audit *audit);

#endif
