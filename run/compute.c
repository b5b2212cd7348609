/* A run from start to finish: arguments, engine, algorithm, checker. */
#include "run/engine.h"
#include "run/sizing.h"
#include "run/table.h"

/* A caller built against an earlier release has a shorter description. */
static const oc_algorithm *adopt(const oc_algorithm *algorithm, oc_algorithm *copy)
{
    if (!algorithm)
        return NULL;
    *copy = (oc_algorithm){0};
    oc_adopt_sized(copy, sizeof *copy, algorithm);
    return copy->name ? copy : NULL;
}

static oc_status check(oc_context *context, const oc_algorithm *algorithm,
                       const struct oc_arguments *arguments)
{
    OC_TRY(oc_arguments_require(context, algorithm, arguments));
    return oc_check_engine(context, algorithm, arguments);
}

oc_status oc_check_arguments(oc_context *context, const oc_algorithm *algorithm,
                             const oc_argument *arguments)
{
    oc_algorithm copy;
    struct oc_arguments parsed;
    oc_status status = oc_arguments_parse(context, adopt(algorithm, &copy), arguments, &parsed);
    if (status == OC_OK)
        status = check(context, &copy, &parsed);
    oc_arguments_free(context, &parsed);
    return status;
}

oc_status oc_result_begin(struct oc_graph *graph, const oc_algorithm *algorithm,
                          const oc_argument *arguments, oc_result **result)
{
    OC_TRY(OC_ALLOCATE(graph->context, result, 1));
    oc_run *run = &(*result)->run;
    run->context = graph->context;
    run->graph = graph;
    run->algorithm = adopt(algorithm, &run->description);
    pthread_mutex_init(&run->lock, NULL);
    OC_TRY(oc_arguments_parse(run->context, run->algorithm, arguments, &run->arguments));
    run->arguments.graph = graph;
    oc_ledger_open(run);
    return OC_OK;
}

void oc_result_free(oc_result *result)
{
    if (!result)
        return;
    oc_run *run = &result->run;
    oc_run_release(run);
    oc_answer_free(run->context, &run->answer);
    oc_arguments_free(run->context, &run->arguments);
    pthread_mutex_destroy(&run->lock);
    oc_free(run->context, result->json);
    oc_free(run->context, result);
}

oc_status oc_run_verify(oc_run *run)
{
    const unsigned threads = oc_threads(run);
    oc_enter_phase(run, OC_PHASE_VERIFY);
    oc_status status = oc_prepare_for_checker(run);
    if (status == OC_OK)
        status = run->algorithm->verify(run);
    oc_run_release(run);
    oc_restore_threads(run->context, threads);
    oc_enter_phase(run, OC_PHASE_NONE);
    run->ledger.statistics.verified = status == OC_OK;
    if (status == OC_ERROR_VERIFY)
        return oc_fail(run->context, status, "the answer of %s failed its check: %s",
                       run->algorithm->name, run->context->message);
    return status;
}

static oc_status run_form(oc_run *run)
{
    const oc_algorithm *algorithm = run->algorithm;
    const bool is_program = run->on_vcore && !run->sliced;
    if (!is_program)
        OC_TRY(oc_prepare_for_need(run));
    oc_enter_phase(run, OC_PHASE_COMPUTE);
    return (is_program ? algorithm->vcore : run->sliced ? algorithm->sliced : algorithm->psam)(run);
}

static oc_status run_algorithm(oc_run *run)
{
    const unsigned threads = oc_threads(run);
    oc_status status = run_form(run);
    for (; run->gives_way; status = run_form(run)) {
        oc_run_release(run);
        oc_restore_threads(run->context, threads);
        OC_TRY(oc_take_next_form(run));
    }
    return status;
}

static void remark_on_weights(oc_run *run)
{
    for (const oc_parameter *each = run->algorithm->parameters; each && each->name; each++)
        if (each->kind == OC_FLAG && strcmp(each->name, "weighted") == 0 &&
            oc_run_shape(run)->weighted && !oc_given(run, each->name))
            oc_notice(run->context, "%s ignores this graph's weights; --weighted uses them",
                      run->algorithm->name);
}

static oc_status execute(oc_run *run)
{
    OC_TRY(check(run->context, run->algorithm, &run->arguments));
    oc_enter_phase(run, OC_PHASE_LOAD);
    OC_TRY(oc_arguments_find_vertices(run->graph->ids, &run->arguments));
    OC_TRY(oc_choose_engine(run));
    remark_on_weights(run);

    const unsigned threads = oc_threads(run);
    const oc_status status = run_algorithm(run);
    oc_enter_phase(run, OC_PHASE_OUTPUT);
    oc_run_release(run);
    oc_restore_threads(run->context, threads);
    oc_enter_phase(run, OC_PHASE_NONE);
    OC_TRY(status);
    if (run->answer.table)
        OC_TRY(oc_table_pack(run->answer.table));
    return oc_given(run, "verify") ? oc_run_verify(run) : OC_OK;
}

oc_status oc_compute(oc_graph *graph, const oc_algorithm *algorithm, const oc_argument *arguments,
                     oc_result **result)
{
    oc_status status = oc_result_begin(graph, algorithm, arguments, result);
    if (status == OC_OK)
        status = execute(&(*result)->run);
    if (status == OC_OK) {
        oc_answer_describe(&(*result)->run.answer, graph->ids->count, &(*result)->layout);
        return OC_OK;
    }
    oc_result_free(*result);
    *result = NULL;
    return status;
}

oc_status oc_memory_needed(oc_graph *graph, const oc_algorithm *algorithm,
                           const oc_argument *arguments, uint64_t *bytes)
{
    oc_result *result;
    oc_status status = oc_result_begin(graph, algorithm, arguments, &result);
    if (status == OC_OK)
        status = oc_psam_memory(&result->run, bytes);
    oc_result_free(result);
    return status;
}

const oc_layout *oc_result_layout(const oc_result *result)
{
    return &result->layout;
}

bool oc_until_flagged(void *user, const char *task, uint64_t done, uint64_t total)
{
    (void)task;
    (void)done;
    (void)total;
    return oc_load((const int *)user) == 0;
}
