/* A graph as text: the choice of format, and what all of them need. */
#include <outcrop/export.h>

#include <math.h>
#include <strings.h>

#include "base/threads.h"
#include "graph/export_writer.h"
#include "output/share.h"
#include "storage/guard.h"

#define KEEPS_IDS UINT64_MAX
#define CACHE_SHARE 16

struct format {
    const char *name, *alias, *extensions[2];
    oc_status (*write)(struct oc_exporter *exporter);
    char separator;
    uint64_t first_vertex; /* of a format with a numbering of its own, or KEEPS_IDS */
};

static const struct format formats[] = {
    {"edges", "tsv", {".tsv", ".txt"}, oc_export_edges, '\t', KEEPS_IDS},
    {"csv", NULL, {".csv"}, oc_export_edges, ',', KEEPS_IDS},
    {"parquet", NULL, {".parquet"}, oc_export_parquet, '\0', KEEPS_IDS},
    {"vertices", NULL, {".v"}, oc_export_vertices, '\t', KEEPS_IDS},
    {"mtx", "matrix-market", {".mtx"}, oc_export_matrix_market, ' ', 1},
    {"metis", NULL, {".graph", ".metis"}, oc_export_metis, ' ', 1},
    {"dimacs", "gr", {".gr", ".dimacs"}, oc_export_dimacs, ' ', 1},
    {"ligra", NULL, {NULL}, oc_export_ligra, ' ', 0},
};

static const struct format *find_format(const char *path, const char *name)
{
    for (const struct format *format = formats; format < formats + OC_LENGTH(formats); format++) {
        if (name && (strcasecmp(name, format->name) == 0 ||
                     (format->alias && strcasecmp(name, format->alias) == 0)))
            return format;
        for (size_t i = 0; !name && i < OC_LENGTH(format->extensions); i++)
            if (format->extensions[i] && oc_has_extension(path, format->extensions[i]))
                return format;
    }
    return name ? NULL : formats;
}

/* What several formats lose. Each tells of the rest itself. */
static void tell_of_losses(const struct oc_exporter *exporter, const struct format *format)
{
    const oc_shape *shape = &exporter->edges->shape;
    const struct oc_id_reader *ids = &exporter->ids;
    if (format->first_vertex != KEEPS_IDS && shape->vertices > 0 &&
        !(ids->consecutive && ids->first_id == format->first_vertex))
        oc_notice(exporter->context,
                  "this format numbers the vertices from %ju, in the order of their ids; --format "
                  "vertices lists them",
                  (uintmax_t)format->first_vertex);
    if (!shape->weighted || format->write == oc_export_vertices)
        return;
    if (shape->arcs == 0 && (format->write == oc_export_edges || format->write == oc_export_dimacs))
        oc_notice(exporter->context, "without an edge, this format may not show that the graph is "
                                     "weighted; --format mtx does");
    if (shape->arcs > 0 && (isinf(shape->min_weight) || isinf(shape->max_weight)))
        oc_notice(exporter->context, "some weights are infinite, and import refuses those in text; "
                                     "replace them, or import it with --no-weights");
}

static oc_status prepare(struct oc_exporter *exporter, struct oc_share share)
{
    /* Edges are read once, so the cache is kept only if the graph is small beside the budget. */
    const uint64_t cache = share.data / CACHE_SHARE;
    exporter->memory = share.data - (exporter->graph->file_bytes <= cache ? cache : 0);
    OC_TRY(oc_graph_prepare(exporter->graph, exporter->memory + share.buffers, false));
    return oc_id_reader_open(exporter->graph, &exporter->ids);
}

oc_status oc_with_exporter(struct oc_graph *graph, const char *path,
                           oc_status (*work)(struct oc_exporter *exporter, void *state),
                           void *state)
{
    const struct oc_share share =
        oc_share_memory(graph, oc_sink_thread_bytes(path) + OC_ID_THREAD_BYTES);
    struct oc_exporter exporter = {graph->context, graph, graph->edges, .path = path};
    oc_status status = prepare(&exporter, share);
    if (status == OC_OK)
        status = work(&exporter, state);
    oc_sink_close(exporter.sink);
    oc_id_queue_close(&exporter.targets);
    oc_lanes_destroy(exporter.arcs);
    oc_id_reader_close(&exporter.ids);
    if (exporter.edges != graph->edges)
        oc_edges_destroy(exporter.edges);
    oc_graph_rest(graph);
    oc_restore_threads(graph->context, share.threads);
    return status;
}

static oc_status write_graph(struct oc_exporter *exporter, void *state)
{
    const struct format *format = state;
    const struct oc_phase_mark mark = oc_phase_begin(exporter->context);
    exporter->separator = format->separator;
    OC_TRY(oc_sink_open(exporter->context, exporter->path, exporter->graph->edges->shape.arcs,
                        &exporter->sink));
    tell_of_losses(exporter, format);
    OC_TRY(format->write(exporter));
    oc_phase_end(exporter->context, &mark, "export", exporter->lines, "lines");
    return oc_sink_publish(exporter->sink);
}

oc_status oc_export(oc_graph *graph, const char *path, const char *format)
{
    oc_context *context = graph->context;
    const struct format *chosen = find_format(path, format);
    OC_TRY(oc_guard_output(context, graph, path));
    if (!chosen)
        return oc_fail(context, OC_ERROR_ARGUMENT,
                       "unknown format \"%s\"; choose edges, csv, parquet, vertices, mtx, metis, "
                       "dimacs or ligra",
                       format);
    return oc_with_exporter(graph, path, write_graph, (void *)chosen);
}
