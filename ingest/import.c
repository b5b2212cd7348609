/* The ways into the builder: files, SPECs and arrays. */
#include "ingest/import.h"

#include <outcrop/arrow.h>

#include "base/parallel.h"
#include "ingest/formats/formats.h"
#include "ingest/generator.h"
#include "ingest/paths.h"
#include "storage/format.h"
#include "storage/guard.h"

#define NAMES_AT_ONCE 512

struct oc_importer {
    oc_context *context;
    oc_import_options options;
    struct oc_builder *builder;
    struct oc_build_rules rules;
    oc_import_report report;
    double started;
    char *columns; /* a copy, since a stream of Arrow comes in a later call */
};

oc_status oc_adopt_import_options(oc_context *context, const oc_import_options *given,
                                  oc_import_options *options)
{
    *options = (oc_import_options)OC_IMPORT_OPTIONS_INIT;
    oc_adopt_sized(options, sizeof *options, given);
    if ((unsigned)options->directed > OC_CHOICE_NO || (unsigned)options->header > OC_CHOICE_NO ||
        (unsigned)options->duplicates > OC_DUPLICATES_ERROR ||
        (unsigned)options->missing > OC_MISSING_KEEP || (unsigned)options->comments > OC_CHOICE_NO)
        return oc_fail(context, OC_ERROR_ARGUMENT, "an import option is out of range");
    return OC_OK;
}

void oc_deliver_report(const oc_import_report *made, oc_import_report *report)
{
    if (report && report->size > sizeof report->size)
        memcpy(&report->format, &made->format,
               oc_min(report->size, sizeof *made) - sizeof made->size);
}

static oc_status adopt_order(oc_context *context, const char *name, struct oc_build_rules *rules)
{
    rules->forces_order = name && strcmp(name, "auto") != 0;
    for (; rules->forces_order && strcmp(name, oc_order_name(rules->order)) != 0; rules->order++)
        if (rules->order + 1 == OC_ORDERS)
            return oc_fail(context, OC_ERROR_ARGUMENT,
                           "the order must be auto, id, hubs or clustered, not '%s'", name);
    return OC_OK;
}

oc_status oc_importer_create(oc_context *context, const oc_import_options *options,
                             oc_importer **importer)
{
    oc_importer made = {.context = context, .report.format = "arrays", .started = oc_now()};
    *importer = NULL;
    OC_TRY(oc_adopt_import_options(context, options, &made.options));
    made.rules.directed = made.options.directed != OC_CHOICE_NO;
    made.rules.duplicates = made.options.duplicates;
    OC_TRY(adopt_order(context, made.options.order, &made.rules));
    OC_TRY(oc_builder_create(context, &made.builder));
    oc_status status =
        made.options.columns ? oc_copy_text(context, made.options.columns, &made.columns) : OC_OK;
    made.options.columns = made.columns;
    if (status == OC_OK)
        status = OC_ALLOCATE(context, importer, 1);
    if (status == OC_OK) {
        **importer = made;
        return OC_OK;
    }
    oc_builder_destroy(made.builder);
    oc_free(context, made.columns);
    return status;
}

void oc_importer_destroy(oc_importer *importer)
{
    if (!importer)
        return;
    oc_builder_destroy(importer->builder);
    oc_free(importer->context, importer->columns);
    oc_free(importer->context, importer);
}

oc_status oc_importer_finish_into(oc_importer *importer, struct oc_file *file,
                                  oc_import_report *report)
{
    importer->rules.used_once = file->scratch;
    importer->rules.weighted |=
        importer->options.duplicates == OC_DUPLICATES_SUM && !importer->options.no_weights;
    const oc_status status =
        oc_builder_finish(importer->builder, &importer->rules, file, &importer->report);
    oc_builder_destroy(importer->builder);
    importer->builder = NULL;
    OC_TRY(status);
    if (!file->scratch)
        OC_TRY(oc_file_publish(file));
    importer->report.seconds = oc_now() - importer->started;
    oc_deliver_report(&importer->report, report);
    return OC_OK;
}

oc_status oc_open_graph_draft(oc_context *context, const char *output, struct oc_file *file)
{
    if (!output || strcmp(output, "-") == 0)
        return oc_fail(context, OC_ERROR_ARGUMENT, "a stored graph needs a file; name one with -o");
    OC_TRY(oc_guard_output(context, NULL, output));
    OC_TRY(oc_file_draft(context, output, OC_FILE_DIRECT, file));
    if (file->in_place)
        return oc_fail(context, OC_ERROR_ARGUMENT,
                       "%s is not a regular file, as a stored graph must be", output);
    return OC_OK;
}

/* ---- Arrays ---- */

static oc_status check_unfinished(const oc_importer *importer)
{
    return importer->builder
               ? OC_OK
               : oc_fail(importer->context, OC_ERROR_ARGUMENT, "the import is already finished");
}

oc_status oc_importer_add_numbers(oc_importer *importer, const uint64_t *sources,
                                  const uint64_t *targets, const double *weights, size_t count)
{
    OC_TRY(check_unfinished(importer));
    return oc_builder_add_numbers(importer->builder, 0, sources, targets,
                                  importer->options.no_weights ? NULL : weights, count);
}

static void measure_names(const char *const *names, size_t count, struct oc_token *tokens)
{
    for (size_t i = 0; i < count; i++)
        tokens[i] = (struct oc_token){
            names[i], names[i] ? (uint32_t)strnlen(names[i], OC_MAX_NAME_BYTES + 1) : 0};
}

oc_status oc_importer_add_names(oc_importer *importer, const char *const *sources,
                                const char *const *targets, const double *weights, size_t count)
{
    const bool weighted = weights && !importer->options.no_weights;
    struct oc_token tokens[2][NAMES_AT_ONCE];
    OC_TRY(check_unfinished(importer));
    for (size_t done = 0; done < count; done += NAMES_AT_ONCE) {
        const size_t batch = oc_min(count - done, NAMES_AT_ONCE);
        measure_names(sources + done, batch, tokens[0]);
        if (targets)
            measure_names(targets + done, batch, tokens[1]);
        OC_TRY(oc_builder_add_names(importer->builder, 0, tokens[0], targets ? tokens[1] : NULL,
                                    weighted ? weights + done : NULL, batch));
    }
    return OC_OK;
}

oc_status oc_importer_add_arrow(oc_importer *importer, struct ArrowArrayStream *stream)
{
    OC_TRY(check_unfinished(importer));
    importer->report.format = "arrow";
    return oc_read_arrow(&(struct oc_reading){importer->context, &importer->options,
                                              importer->builder, &importer->rules,
                                              &importer->report,
                                              .memory = oc_feeder_memory(importer->builder)},
                         stream);
}

oc_status oc_importer_add_range(oc_importer *importer, uint64_t first, uint64_t count)
{
    OC_TRY(check_unfinished(importer));
    return oc_builder_add_range(importer->builder, 0, first, count);
}

oc_status oc_importer_finish(oc_importer *importer, const char *output, oc_import_report *report)
{
    struct oc_file file = {0};
    OC_TRY(check_unfinished(importer));
    oc_status status = oc_open_graph_draft(importer->context, output, &file);
    if (status == OC_OK)
        status = oc_importer_finish_into(importer, &file, report);
    oc_file_close(&file);
    return status;
}

/* ---- SPECs and files ---- */

#define EDGES_PER_TASK (16 * (uint64_t)OC_DRAWN_EDGES)

struct drawing {
    oc_importer *importer;
    struct oc_generator generator;
};

static oc_status draw_edges(void *state, uint64_t task, unsigned worker)
{
    const struct drawing *drawing = state;
    const struct oc_generator *generator = &drawing->generator;
    const uint64_t end = oc_min((task + 1) * EDGES_PER_TASK, generator->edges);
    struct oc_drawn_edges edges;
    for (uint64_t first = task * EDGES_PER_TASK; first < end; first += OC_DRAWN_EDGES) {
        oc_generator_draw(generator, first, &edges);
        OC_TRY(oc_builder_add_numbers(drawing->importer->builder, worker, edges.sources,
                                      edges.targets, generator->max_weight ? edges.weights : NULL,
                                      edges.count));
    }
    return oc_progress(drawing->importer->context, "drawing edges", end, generator->edges);
}

static oc_status feed_spec(oc_importer *importer, const char *spec)
{
    struct drawing drawing = {.importer = importer};
    OC_TRY(oc_generator_parse(importer->context, spec, &importer->options, &drawing.generator));
    importer->report.format = "generated";
    importer->rules.directed = importer->options.directed == OC_CHOICE_YES;
    importer->rules.weighted = drawing.generator.max_weight > 0;
    OC_TRY(oc_builder_add_range(importer->builder, 0, 0, drawing.generator.vertices));
    return oc_parallel(importer->context, oc_divide_up(drawing.generator.edges, EDGES_PER_TASK),
                       draw_edges, &drawing);
}

static oc_status refuse_overwriting(oc_context *context, const char *input, const char *output)
{
    if (input && output && oc_same_file(input, output))
        return oc_fail(context, OC_ERROR_ARGUMENT, "%s is an input; name another output", output);
    return OC_OK;
}

static oc_status feed_files(oc_importer *importer, const char *const *inputs, size_t count,
                            const char *output, struct oc_paths *paths)
{
    oc_context *context = importer->context;
    for (size_t i = 0; i < count; i++) {
        if (oc_is_spec(inputs[i]))
            return oc_fail(context, OC_ERROR_ARGUMENT, "a SPEC such as %s must be the only input",
                           inputs[i]);
        OC_TRY(oc_paths_add(paths, inputs[i]));
    }
    for (size_t i = 0; i < paths->count; i++) {
        char graph[PATH_MAX];
        OC_TRY(refuse_overwriting(context, paths->items[i], output));
        if (oc_find_webgraph(paths->items[i], graph))
            OC_TRY(refuse_overwriting(context, graph, output));
    }
    OC_TRY(refuse_overwriting(context, importer->options.vertices, output));
    return oc_read_inputs(context, (const char *const *)paths->items, paths->count,
                          &importer->options, oc_feeder_memory(importer->builder),
                          importer->builder, &importer->rules, &importer->report);
}

static oc_status feed(oc_importer *importer, const char *const *inputs, size_t count,
                      const char *output)
{
    if (count == 0)
        return oc_fail(importer->context, OC_ERROR_ARGUMENT, "there is no input to import");
    if (count == 1 && oc_is_spec(inputs[0]))
        return feed_spec(importer, inputs[0]);
    struct oc_paths paths = {.context = importer->context};
    const oc_status status = feed_files(importer, inputs, count, output, &paths);
    oc_paths_free(&paths);
    return status;
}

/* The file is open before any reading, so that a wrong place for it is found at once. */
static oc_status import_into(struct oc_file *file, const char *const *inputs, size_t count,
                             const oc_import_options *options, oc_import_report *report)
{
    oc_importer *importer;
    OC_TRY(oc_importer_create(file->context, options, &importer));
    const struct oc_phase_mark mark = oc_phase_begin(file->context);
    oc_status status = feed(importer, inputs, count, file->scratch ? NULL : file->name);
    if (status == OC_OK) {
        oc_phase_end(file->context, &mark, "read", oc_builder_edges(importer->builder), "edges");
        status = oc_importer_finish_into(importer, file, report);
    }
    oc_importer_destroy(importer);
    return status;
}

oc_status oc_import(oc_context *context, const char *const *inputs, size_t count,
                    const char *output, const oc_import_options *options, oc_import_report *report)
{
    struct oc_file file = {0};
    oc_status status = oc_open_graph_draft(context, output, &file);
    if (status == OC_OK)
        status = import_into(&file, inputs, count, options, report);
    oc_file_close(&file);
    return status;
}

oc_status oc_import_to_scratch(oc_context *context, const char *const *inputs, size_t count,
                               const oc_import_options *options, struct oc_file *file,
                               oc_import_report *report)
{
    OC_TRY(oc_file_scratch(context, OC_FILE_DIRECT, file));
    const oc_status status = import_into(file, inputs, count, options, report);
    if (status != OC_OK)
        oc_file_close(file);
    return status;
}
