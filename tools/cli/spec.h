/* A SPEC, such as kronecker:10, as the first of a family of growing graphs. */
#ifndef OC_TOOLS_CLI_SPEC_H
#define OC_TOOLS_CLI_SPEC_H

#include <stdbool.h>

#define OC_SPEC_BYTES 64

/* Writes the SPEC of about twice the size, which has all the ids of `graph`. False if that is no
 * SPEC. */
bool oc_grow_spec(const char *graph, char larger[OC_SPEC_BYTES]);

#endif
