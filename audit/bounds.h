/* The I/O bounds of Table 1 in the ROSE paper, as numbers for one graph. */
#ifndef OC_AUDIT_BOUNDS_H
#define OC_AUDIT_BOUNDS_H

#include <outcrop/audit.h>

/* Fills in the bound of `algorithm` for a finished run, whose counts `audit` already holds. */
oc_status oc_audit_bound(const oc_algorithm *algorithm, oc_run *run, oc_audit *audit);

#endif
