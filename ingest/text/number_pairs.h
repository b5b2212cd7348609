/* Rows of two ids, four at a time. It is a short cut for the plain rows of edge_rows.c, which are
 * its scalar twin, and it leaves them whatever it does not take. */
#ifndef OC_INGEST_TEXT_NUMBER_PAIRS_H
#define OC_INGEST_TEXT_NUMBER_PAIRS_H

#include "base/machine.h"
#include "ingest/text/tokens.h"

/* Takes up to `room` rows off the front of `lines`, which need 64 bytes of slack, and returns how
 * many. It takes ids of up to 16 digits, and no row without the instructions for it. */
size_t oc_take_number_pairs(enum oc_isa isa, struct oc_chars *lines, char separator,
                            uint64_t *sources, uint64_t *targets, size_t room);

#endif
