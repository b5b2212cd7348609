/* The commands that turn one form of a graph into another: import, generate and export. */
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "tools/command.h"

static void say_written(const struct oc_call *call, const char *path,
                        const oc_import_report *report)
{
    oc_say(call, "wrote %s: %s in %s", path, oc_size_words(report->bytes).text,
           oc_time_words(report->seconds).text);
}

static void say_stored(const struct oc_call *call, const char *path, const oc_import_report *report)
{
    char description[512];
    oc_describe_import(report, description, sizeof description);
    oc_say(call, "%s", description);
    say_written(call, path, report);
}

static bool is_standard_output(const char *path)
{
    return !path || strcmp(path, "-") == 0;
}

/* Lines that go to the terminal would run into the progress bar. */
static void make_way_for(const char *path)
{
    if (is_standard_output(path) && isatty(STDOUT_FILENO)) {
        oc_clear_progress();
        oc_allow_progress(false);
    }
}

static oc_status run_import(struct oc_call *call)
{
    const char *path = oc_option(call, "output");
    oc_import_report report = {.size = sizeof report};
    if (strcmp(path, "-") == 0)
        return oc_call_fail(call, OC_ERROR_ARGUMENT, "a stored graph needs a file: -o GRAPH.ocg");
    OC_TRY(oc_import(call->context, call->operands, call->operand_count, path, &call->import,
                     &report));
    say_stored(call, path, &report);
    return OC_OK;
}

const struct oc_command oc_import_command = {
    .name = "import",
    .operands = "INPUT... -o GRAPH.ocg",
    .summary = "Store a graph once, to analyse it many times",
    .details = "Several inputs, or a folder of parts, make one graph; - is standard input. The\n"
               "format and the compression are told from the content.",
    .example = "edges.csv.gz -o graph.ocg --undirected",
    .least_operands = 1,
    .most_operands = OC_ANY_NUMBER,
    .takes = OC_TAKES_GRAPH,
    .parameters =
        (const oc_parameter[]){
            {"output", OC_TEXT, true, .choices = "FILE", .help = "the stored graph to write"}, {0}},
    .run = run_import,
};

static oc_status check_text_extension(struct oc_call *call, const char *path)
{
    const char *extension = path ? strrchr(path, '.') : NULL;
    if (extension && strcasecmp(extension, ".parquet") == 0)
        return oc_call_fail(call, OC_ERROR_ARGUMENT,
                            "generate writes text or a stored graph; for Parquet, use export %s",
                            call->operands[0]);
    return oc_check_extension(call, path);
}

static oc_status write_truth(struct oc_call *call, const char *path)
{
    if (is_standard_output(path) && is_standard_output(oc_option(call, "output")))
        return oc_call_fail(call, OC_ERROR_ARGUMENT,
                            "the edges and --truth cannot share standard output; name a file");
    OC_TRY(check_text_extension(call, path));
    make_way_for(path);
    return oc_generate_truth(call->context, call->operands[0], path, &call->import);
}

static oc_status run_generate(struct oc_call *call)
{
    const char *path = oc_option(call, "output"), *extension = path ? strrchr(path, '.') : NULL;
    oc_import_report report = {.size = sizeof report};
    const bool stores = extension && strcmp(extension, ".ocg") == 0;
    if (!stores)
        OC_TRY(check_text_extension(call, path));
    if (oc_option(call, "truth"))
        OC_TRY(write_truth(call, oc_option(call, "truth")));
    make_way_for(path);
    OC_TRY(oc_generate(call->context, call->operands[0], path, &call->import, &report));
    if (stores)
        say_stored(call, path, &report);
    else if (path)
        say_written(call, path, &report);
    return OC_OK;
}

static const oc_parameter generate_parameters[] = {
    {"output", OC_TEXT, .choices = "FILE",
     .help = "a stored graph if it ends in .ocg, else an edge list (default: standard output)"},
    {"truth", OC_TEXT, .choices = "FILE", .help = "also write each vertex's planted community"},
    {0}};

const struct oc_command oc_generate_command = {
    .name = "generate",
    .operands = "SPEC -o FILE",
    .summary = "Write a synthetic graph",
    .details = "SPEC is kronecker:SCALE (Graph500 parameters), uniform:SCALE, communities:SCALE,\n"
               "grid:WxH, path:N, star:N or clique:N. Its vertices are 0 to n - 1.",
    .example = "kronecker:20 --max-weight 255 -o k20.ocg",
    .least_operands = 1,
    .most_operands = 1,
    .takes = OC_TAKES_SPEC,
    .parameters = generate_parameters,
    .run = run_generate,
};

static oc_status run_export(struct oc_call *call)
{
    const char *path = oc_option(call, "output");
    oc_graph *graph;
    OC_TRY(oc_check_extension(call, path));
    OC_TRY(oc_graph_open(call->context, call->operands[0], &call->import, &graph));
    make_way_for(path);
    const oc_status status = oc_export(graph, path, oc_option(call, "format"));
    oc_graph_close(graph);
    return status;
}

static const oc_parameter export_parameters[] = {
    {"output", OC_TEXT, .choices = "FILE", .help = "default: standard output; .gz compresses"},
    {"format", OC_CHOICE, .choices = "edges|csv|parquet|vertices|mtx|metis|dimacs|ligra",
     .help = "of the output (default: by the extension, else edges)"},
    {"input-format", OC_TEXT, .choices = "F", .help = "of GRAPH, as import's --format"},
    {0}};

const struct oc_command oc_export_command = {
    .name = "export",
    .operands = "GRAPH",
    .summary = "Write a graph as text or Parquet, for other tools",
    .details = "By default a line is u<TAB>v[<TAB>w], and an undirected edge is written once.",
    .example = "graph.ocg -o graph.mtx",
    .least_operands = 1,
    .most_operands = 1,
    .takes = OC_TAKES_GRAPH,
    .parameters = export_parameters,
    .run = run_export,
};
