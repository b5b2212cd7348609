/* Buffers that work at any size between two bounds, and are better the larger they are. */
#ifndef OC_PSAM_ROOM_H
#define OC_PSAM_ROOM_H

#include <outcrop/run.h>

#include "base/numbers.h"

/* The need of an algorithm with `fixed` bytes of state beside such a buffer. */
static inline oc_need oc_need_with(uint64_t fixed, oc_need buffer)
{
    return (oc_need){fixed + buffer.least, fixed + oc_max(buffer.least, buffer.useful)};
}

/* The size to give the buffer, once all else is allocated. It leaves room for what comes on first
 * use: a table's pages and the smallest cache. */
static inline uint64_t oc_buffer_bytes(const oc_run *run, oc_need buffer)
{
    const uint64_t room = oc_excess(oc_run_room(run), oc_table_bytes(run) + OC_MIB);
    return oc_max(buffer.least, oc_min(buffer.useful, room));
}

#endif
