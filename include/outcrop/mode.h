/* The commonest of some labels, on the widest vectors that the processor has. */
#ifndef OUTCROP_MODE_H
#define OUTCROP_MODE_H

#include "run.h"

OC_BEGIN_DECLS

/* Returns the label that most of the `votes` name, and the smallest of those that tie. There is at
 * least one vote, and none is UINT32_MAX. `scratch` is aligned as a word, and has
 * oc_mode_bytes(count). Safe from any thread. */
typedef uint32_t oc_mode_finder(const uint32_t *votes, uint32_t count, void *scratch);

OC_API oc_mode_finder *oc_run_mode_finder(const oc_run *run);
OC_API uint64_t oc_mode_bytes(uint32_t count);

OC_END_DECLS

#endif
