/* Writes the rank of each stored vertex, as 32-bit words, so that peers can be given our order.
 *
 *     order GRAPH.ocg OUTPUT
 */
#include <outcrop.h>
#include <stdio.h>

#include "storage/graph.h"

static oc_status write_ranks(oc_graph *graph, const char *path)
{
    struct oc_ids *ids = graph->ids;
    uint32_t *ranks;
    OC_TRY(OC_ALLOCATE(graph->context, &ranks, ids->count));
    oc_status status = ids->ops->read(ids, OC_RANK_OF_VERTEX, 0, ids->count, ranks);
    if (status == OC_OK)
        status = oc_write_file(graph->context, path, ranks, ids->count * sizeof *ranks);
    oc_free(graph->context, ranks);
    return status;
}

int main(int count, char **words)
{
    const oc_settings settings = OC_SETTINGS_INIT;
    oc_context *context;
    oc_graph *graph = NULL;
    if (count != 3) {
        fputs("usage: order GRAPH.ocg OUTPUT\n", stderr);
        return 2;
    }
    oc_status status = oc_context_create(&settings, &context);
    if (status == OC_OK)
        status = oc_graph_open_stored(context, words[1], &graph);
    if (status == OC_OK)
        status = write_ranks(graph, words[2]);
    if (status != OC_OK)
        fprintf(stderr, "order: %s\n", oc_context_error(context));
    oc_graph_close(graph);
    oc_context_destroy(context);
    return status != OC_OK;
}
