/* Where temporary files go. A folder in RAM would make them memory outside the budget. */
#ifndef OC_BASE_SCRATCH_H
#define OC_BASE_SCRATCH_H

#include <stdbool.h>

bool oc_is_in_memory(const char *folder);

/* $TMPDIR, else /var/tmp; but if that is in RAM, the first of a few usual folders that is not. */
const char *oc_default_scratch(void);

#endif
