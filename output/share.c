#include "output/share.h"

#include "base/threads.h"
#include "output/lanes.h"

#define THREADS_SHARE 16

/* Small structures, and the least cache that reading ids works with. */
#define SUNDRIES (768 * OC_KIB)

/* A thread has a lane, and so a file, in each of up to four sorts. Rings and the caller need theirs
 * too. */
#define DESCRIPTORS_PER_THREAD 16

struct oc_share oc_share_memory(const struct oc_graph *graph, uint64_t thread_bytes)
{
    oc_context *context = graph->context;
    const uint64_t spare =
        oc_excess(oc_available_with(context, 1) + oc_graph_cached_bytes(graph), SUNDRIES);
    const uint64_t each = thread_bytes + OC_THREAD_BYTES;
    const uint64_t part = oc_max(spare / THREADS_SHARE, spare >= 6 * each ? 2 * each : each);
    const uint64_t most = oc_min(context->descriptors / DESCRIPTORS_PER_THREAD, OC_MOST_LANES);
    const unsigned threads = oc_limit_threads(context, oc_min(part / each, most));
    return (struct oc_share){oc_excess(spare, part), context->threads * thread_bytes, threads};
}
