/* The command that cuts a part out of a graph. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/command.h"

static double number_of(const struct oc_call *call, const char *name)
{
    return oc_option(call, name) ? strtod(oc_option(call, name), NULL) : 0;
}

/* The ids between commas, unless all of `text` is one id or an @FILE. Free the first and the list.
 */
static char **split_ids(oc_graph *graph, const char *text)
{
    uint32_t degree;
    char **ids = (char **)calloc(strlen(text) + 2, sizeof *ids);
    if (!ids || !(ids[0] = strdup(text)) || (text[0] == '@' && access(text + 1, F_OK) == 0) ||
        oc_graph_neighbors(graph, text, OC_OUT, NULL, 0, &degree) == OC_OK)
        return ids;
    char **next = ids + 1;
    for (char *comma = ids[0]; (comma = strchr(comma, ',')); *next++ = comma)
        *comma++ = '\0';
    return ids;
}

static oc_status cut(struct oc_call *call, oc_graph *graph, const char *path)
{
    oc_import_report report = {.size = sizeof report};
    char **around = oc_option(call, "around") ? split_ids(graph, oc_option(call, "around")) : NULL;
    const oc_subgraph_options options = {sizeof options,
                                         oc_option(call, "min-weight") != NULL,
                                         oc_option(call, "max-weight") != NULL,
                                         number_of(call, "min-weight"),
                                         number_of(call, "max-weight"),
                                         oc_option(call, "keep"),
                                         (const char *const *)around,
                                         (uint32_t)number_of(call, "hops"),
                                         (uint32_t)number_of(call, "min-core"),
                                         oc_option(call, "largest-component") != NULL,
                                         oc_option(call, "format")};
    const oc_status status = oc_option(call, "around") && !(around && around[0])
                                 ? oc_call_fail(call, OC_ERROR_MEMORY, "out of memory")
                                 : oc_subgraph(graph, &options, path, &report);
    free(around ? around[0] : NULL);
    free((void *)around);
    if (status == OC_OK)
        oc_say(call, "the subgraph has %ju vertices and %ju edges", (uintmax_t)report.vertices,
               (uintmax_t)report.edges);
    return status;
}

static oc_status run_subgraph(struct oc_call *call)
{
    const char *path = oc_option(call, "output"), *ending = strrchr(path, '.');
    oc_graph *graph;
    if (!ending || strcmp(ending, ".ocg") != 0 || oc_option(call, "format"))
        OC_TRY(oc_check_extension(call, path));
    OC_TRY(oc_graph_open(call->context, call->operands[0], &call->import, &graph));
    const oc_status status = cut(call, graph, path);
    oc_graph_close(graph);
    return status;
}

static const oc_parameter parameters[] = {
    {"output", OC_TEXT, true, .choices = "FILE",
     .help = "a stored graph if it ends in .ocg, else as for export; - is standard output"},
    {"min-weight", OC_REAL, .least = -1e308, .most = 1e308, .help = "drop lighter edges"},
    {"max-weight", OC_REAL, .least = -1e308, .most = 1e308, .help = "drop heavier edges"},
    {"keep", OC_TEXT, .choices = "FILE", .help = "then keep the ids in this table's first column"},
    {"around", OC_TEXT, .choices = "S,...",
     .help = "then keep these vertices, or those in @FILE, and those near them"},
    {"hops", OC_INTEGER, .fallback = "1", .most = UINT32_MAX,
     .help = "how near, in either direction"},
    {"min-core", OC_INTEGER, .most = UINT32_MAX, .help = "then keep this core"},
    {"largest-component", OC_FLAG, .help = "then keep the largest weak component"},
    {"format", OC_CHOICE, .choices = "edges|csv|parquet|vertices|mtx|metis|dimacs|ligra",
     .help = "of the output (default: by the extension)"},
    {"input-format", OC_TEXT, .choices = "F", .help = "of GRAPH, as import's --format"},
    {0}};

const struct oc_command oc_subgraph_command = {
    .name = "subgraph",
    .operands = "GRAPH -o FILE",
    .summary = "Write a part of a graph, with the same ids",
    .details = "It has the vertices that meet the conditions, and the edges between them.",
    .example = "graph.ocg --around Oslo --hops 2 -o near.csv",
    .least_operands = 1,
    .most_operands = 1,
    .takes = OC_TAKES_GRAPH,
    .parameters = parameters,
    .run = run_subgraph,
};
