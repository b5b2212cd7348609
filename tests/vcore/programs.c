#include "tests/vcore/programs.h"

#include <stdio.h>

#include "storage/graph.h"

static _Thread_local struct trial *current;

static oc_status run_current(oc_run *run)
{
    run->peers = current->peers;
    current->arcs = oc_run_shape(run)->arcs;
    current->program.size = sizeof current->program;
    if (current->before)
        OC_TRY(current->before(run, current));
    return oc_run_program(run, &current->program, current->totals);
}

static oc_status digest_row(void *state, const char *const *text, const double *numbers)
{
    struct trial *trial = state;
    unsigned width = trial->program.table ? trial->program.table_width : 1;
    while (trial->program.columns && trial->program.columns[width - 1].name)
        width++;
    (void)numbers;
    for (unsigned i = 0; i < width; i++)
        for (const char *letter = text[i]; *letter; letter++)
            trial->digest = oc_random(trial->digest + i, (uint8_t)*letter);
    trial->rows++;
    return OC_OK;
}

static oc_status compute_on(oc_graph *graph, struct trial *trial)
{
    static const oc_algorithm algorithm = {sizeof algorithm, "trial", "a test",
                                           .vcore = run_current};
    oc_result *result;
    current = trial;
    OC_TRY(unit_try(graph, &algorithm, trial->arguments ? trial->arguments : "", &result));
    const oc_statistics *statistics = oc_result_statistics(result);
    trial->edges_fetched = statistics->model.edges;
    trial->blocks = statistics->model.blocks;
    trial->log_bytes = statistics->io.log_write_bytes;
    trial->edge_log_bytes = statistics->io.edge_log_bytes;
    trial->digest = trial->rows = 0;
    const uint64_t read_before = oc_counted(graph->context, OC_LOG_READ_BYTES);
    const bool answers = trial->program.columns || trial->program.table;
    const oc_status status = answers ? oc_result_each(result, 0, digest_row, trial) : OC_OK;
    trial->output_read_bytes = oc_counted(graph->context, OC_LOG_READ_BYTES) - read_before;
    oc_result_free(result);
    return status;
}

oc_status try_program(struct trial *trial)
{
    const oc_settings settings = {.size = sizeof settings, .memory = OC_MIN_MEMORY, .threads = 2};
    oc_context *context;
    OC_TRY(oc_context_create(&settings, &context));
    oc_graph *graph;
    oc_import_options options = {.size = sizeof options, .max_weight = trial->max_weight};
    options.directed = trial->direction == UNIT_DIRECTED ? OC_CHOICE_YES : OC_CHOICE_NO;
    oc_status status = oc_graph_open(context, trial->spec, &options, &graph);
    if (status == OC_OK)
        status = compute_on(graph, trial);
    snprintf(trial->message, sizeof trial->message, "%.255s", oc_context_error(context));
    oc_graph_close(graph);
    if (context->budget.used > 0) {
        snprintf(trial->message, sizeof trial->message, "memory is still charged");
        status = OC_ERROR_MEMORY;
    }
    oc_context_destroy(context);
    return status;
}

void run_program(struct trial *trial)
{
    const oc_status status = try_program(trial);
    if (status != OC_OK)
        fprintf(stderr, "%s\n", trial->message);
    CHECK(status == OC_OK);
    CHECK(trial->totals[WRONG] == 0);
}
