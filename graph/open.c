/* Opening whatever a user calls a graph: a stored file, any other file, or a SPEC. */
#include <fcntl.h>
#include <outcrop/graph.h>
#include <stdio.h>
#include <sys/stat.h>

#include "dynamic/updates/open.h"
#include "graph/open.h"
#include "ingest/import.h"
#include "ingest/table/read.h"
#include "storage/graph.h"
#include "storage/guard.h"

/* A file named .ocg counts even without the magic number, so that damage is reported as damage. */
oc_status oc_detect_stored(oc_context *context, const char *name, bool *is_stored)
{
    struct stat facts;
    *is_stored = false;
    if (oc_is_spec(name) || strcmp(name, "-") == 0 || stat(name, &facts) != 0 ||
        !S_ISREG(facts.st_mode))
        return OC_OK;
    const char *extension = strrchr(name, '.');
    *is_stored = extension && strcmp(extension, ".ocg") == 0;
    if (*is_stored)
        return OC_OK;

    struct oc_file file;
    char magic[sizeof OC_MAGIC];
    size_t got = 0;
    OC_TRY(oc_file_open(context, name, 0, &file));
    posix_fadvise(file.fd, 0, 0, POSIX_FADV_RANDOM); /* read-ahead would be uncounted I/O */
    const oc_status status = oc_file_read_on(&file, magic, sizeof magic, &got);
    oc_file_close(&file);
    *is_stored = status == OC_OK && oc_is_stored_graph(magic, got);
    return status;
}

/* Ignoring one of these would answer for another graph than the one that was asked for. */
static const char *contradicted_option(const oc_import_options *options, const oc_graph *graph)
{
    const oc_shape *shape = &graph->edges->shape;
    if (options->order && strcmp(options->order, "auto") != 0 &&
        strcmp(options->order, oc_order_name(graph->header->order)) != 0)
        return "--order";
    if (options->directed == (shape->directed ? OC_CHOICE_NO : OC_CHOICE_YES))
        return shape->directed ? "--undirected" : "--directed";
    if (options->no_weights && shape->weighted)
        return "--no-weights";
    if (options->max_weight && !shape->weighted)
        return "--max-weight";
    if (options->has_mixing)
        return "--mixing";
    if (options->bipartite || options->member)
        return options->bipartite ? "--bipartite" : "--member";
    return options->vertices ? "--vertices" : options->columns ? "--columns" : NULL;
}

oc_status oc_graph_open_stored(oc_context *context, const char *path, oc_graph **graph)
{
    OC_TRY(oc_open_updated(context, path, graph));
    (*graph)->read_table = oc_read_table;
    (*graph)->read_listed = oc_read_listed;
    return OC_OK;
}

static oc_status open_stored(oc_context *context, const char *name, const oc_import_options *given,
                             oc_graph **graph)
{
    OC_TRY(oc_graph_open_stored(context, name, graph));
    oc_import_options options = OC_IMPORT_OPTIONS_INIT;
    oc_adopt_sized(&options, sizeof options, given);
    const char *option = contradicted_option(&options, *graph);
    if (option)
        return oc_fail(context, OC_ERROR_ARGUMENT,
                       "%s is stored already, and %s applies to an import; import its source again",
                       name, option);
    return OC_OK;
}

static oc_status open_imported(oc_context *context, const char *name,
                               const oc_import_options *options, oc_graph **graph)
{
    const double start = oc_now();
    oc_import_report report = {.size = sizeof report};
    struct oc_file file;
    char text[512];
    OC_TRY(oc_import_to_scratch(context, &name, 1, options, &file, &report));
    OC_TRY(oc_graph_from_file(&file, graph));
    (*graph)->read_table = oc_read_table;
    (*graph)->read_listed = oc_read_listed;
    (*graph)->import_seconds = oc_now() - start;
    oc_describe_import(&report, text, sizeof text);
    oc_notice(context, "%s: %s", strcmp(name, "-") == 0 ? "standard input" : name, text);
    return OC_OK;
}

oc_status oc_graph_open(oc_context *context, const char *name, const oc_import_options *options,
                        oc_graph **graph)
{
    bool is_stored;
    *graph = NULL;
    OC_TRY(oc_detect_stored(context, name, &is_stored));
    const oc_status status = is_stored ? open_stored(context, name, options, graph)
                                       : open_imported(context, name, options, graph);
    if (status != OC_OK) {
        oc_graph_close(*graph);
        *graph = NULL;
    }
    return status;
}

oc_status oc_check_output(oc_context *context, const oc_graph *graph, const char *path)
{
    return oc_guard_output(context, graph, path);
}

void oc_graph_close(oc_graph *graph)
{
    if (graph)
        oc_graph_destroy(graph);
}

void oc_describe_import(const oc_import_report *report, char *text, size_t size)
{
    const bool generated = strcmp(report->format, "generated") == 0;
    const char *order = report->size > offsetof(oc_import_report, order) ? report->order : NULL;
    char skipped[64] = "";
    if (report->size > offsetof(oc_import_report, missing) && report->missing > 0)
        snprintf(skipped, sizeof skipped, ", %ju skipped for a missing end",
                 (uintmax_t)report->missing);
    snprintf(text, size,
             "%s%s%s%s%s, %s, %s%s; %ju vertices, %ju edges, %ju self-loops, %ju duplicates "
             "merged%s%s%s",
             generated ? "" : "format ", report->format, report->compression ? " in " : "",
             report->compression ? report->compression : "", report->header ? " with a header" : "",
             report->directed ? "directed" : "undirected",
             report->weighted ? "weighted" : "no weights", report->named ? ", ids are names" : "",
             (uintmax_t)report->vertices, (uintmax_t)report->edges, (uintmax_t)report->self_loops,
             (uintmax_t)report->duplicates, skipped, order ? "; order: " : "", order ? order : "");
}
