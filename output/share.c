#include "output/share.h"

#include "base/threads.h"

#define THREADS_SHARE 16

/* Small structures, and the least cache that reading ids works with. */
#define SUNDRIES (768 * OC_KIB)

struct oc_share oc_share_memory(const struct oc_graph *graph, uint64_t thread_bytes)
{
    oc_context *context = graph->context;
    const uint64_t spare =
        oc_excess(oc_available_with(context, 1) + oc_graph_cached_bytes(graph), SUNDRIES);
    const uint64_t each = thread_bytes + OC_THREAD_BYTES;
    const uint64_t part = oc_max(spare / THREADS_SHARE, spare >= 6 * each ? 2 * each : each);
    const unsigned threads = oc_limit_threads(context, part / each);
    return (struct oc_share){oc_excess(spare, part), context->threads * thread_bytes, threads};
}
