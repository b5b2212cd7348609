/* How writing divides memory between its threads and its data.
 *
 * The threads get a fixed part, and fewer of them run if that is short. So what is left for the
 * data, and with it the bytes that sorting moves, does not depend on how many were asked for.
 */
#ifndef OC_OUTPUT_SHARE_H
#define OC_OUTPUT_SHARE_H

#include "storage/graph.h"

struct oc_share {
    uint64_t data, buffers; /* bytes */
    unsigned threads;       /* for oc_restore_threads, once the buffers are freed */
};

/* Divides what is free or cached, and limits the threads. Each takes `thread_bytes` of buffers. */
struct oc_share oc_share_memory(const struct oc_graph *graph, uint64_t thread_bytes);

#endif
