/* The built-in algorithms. Their descriptions are constant, and safe to use from any thread. */
#ifndef OUTCROP_ALGORITHMS_H
#define OUTCROP_ALGORITHMS_H

#include "run.h"

OC_BEGIN_DECLS

/* Each in turn, from 0, then NULL. */
OC_API const oc_algorithm *oc_algorithm_at(size_t index);

/* The one that the command calls `name`, or NULL. */
OC_API const oc_algorithm *oc_algorithm_named(const char *name);

OC_END_DECLS

#endif
