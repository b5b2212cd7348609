#include "run/engine.h"

#include "run/checkpoint.h"
#include "run/sizing.h"

/* The first rounds of a search on a shallow graph read much for each edge that they use. So it
 * gives way only after many rounds, or many passes over the file. */
#define MOST_PASSES 24
#define PATIENT_ROUNDS 256
#define PATIENT_PASSES 2

/* A vertex program takes about as long for an edge of a road as reading this many bytes does. */
#define PROGRAM_BYTES_PER_EDGE 100

static bool is_chosen(const struct oc_arguments *arguments, const char *name, const char *choice)
{
    const char *chosen = oc_argument_named(arguments, name)->text;
    return chosen && strcmp(chosen, choice) == 0;
}

static bool is_engine(const struct oc_arguments *arguments, const char *engine)
{
    return is_chosen(arguments, "engine", engine);
}

static oc_status check_form(oc_context *context, const oc_algorithm *algorithm,
                            const struct oc_arguments *arguments)
{
    const char *option = oc_arguments_for_messages(arguments);
    if (oc_argument_named(arguments, "form")->owner != OC_OWNER_VCORE)
        return OC_OK;
    if (is_chosen(arguments, "form", "slices") && !algorithm->sliced)
        return oc_fail(context, OC_ERROR_ARGUMENT, "%s has no form by slices; leave out --form",
                       algorithm->name);
    if (is_chosen(arguments, "form", "slices") && option)
        return oc_fail(context, OC_ERROR_ARGUMENT, "--%s needs --form program", option);
    if ((option || is_chosen(arguments, "form", "program")) && !algorithm->vcore)
        return oc_fail(context, OC_ERROR_ARGUMENT, "%s has no vertex program; leave out --%s",
                       algorithm->name, option ? option : "form");
    return OC_OK;
}

oc_status oc_check_engine(oc_context *context, const oc_algorithm *algorithm,
                          const struct oc_arguments *arguments)
{
    const char *vcore_option = oc_arguments_for_vcore(arguments);
    if (is_engine(arguments, "vcore") && !algorithm->vcore && !algorithm->sliced)
        return oc_fail(context, OC_ERROR_ARGUMENT, "%s runs on psam only; leave out --engine",
                       algorithm->name);
    if (is_engine(arguments, "psam") && !algorithm->psam)
        return oc_fail(context, OC_ERROR_ARGUMENT, "%s runs on vcore only; leave out --engine",
                       algorithm->name);
    if (is_engine(arguments, "psam") && vcore_option)
        return oc_fail(context, OC_ERROR_ARGUMENT, "--%s needs --engine vcore", vcore_option);
    if (oc_argument_named(arguments, "verify")->given && !algorithm->verify)
        return oc_fail(context, OC_ERROR_ARGUMENT, "%s has no checker; leave out --verify",
                       algorithm->name);
    return check_form(context, algorithm, arguments);
}

/* As if the user had asked for them, since an algorithm's need may depend on that. */
static oc_status insist_on_slices(oc_run *run)
{
    struct oc_value *form = (struct oc_value *)oc_argument_named(&run->arguments, "form");
    if (form->owner != OC_OWNER_VCORE)
        return OC_OK;
    oc_free(run->context, form->text);
    return oc_copy_text(run->context, "slices", &form->text);
}

/* A checkpoint is resumed by the form that made it. */
static oc_status choose_form(oc_run *run)
{
    const enum oc_checkpoint_version saved =
        oc_given(run, "checkpoint")
            ? oc_checkpoint_version_in(run->context, oc_text(run, "checkpoint"))
            : OC_NO_CHECKPOINT;
    if (saved == OC_SLICES_CHECKPOINT && run->algorithm->sliced)
        OC_TRY(insist_on_slices(run));
    const bool needs_slices = !run->algorithm->vcore || oc_chosen(run, "form", "slices");
    const bool needs_program = oc_arguments_for_messages(&run->arguments) ||
                               oc_chosen(run, "form", "program") || saved == OC_PROGRAM_CHECKPOINT;
    const bool slices_fit = oc_budget_holds(run, oc_sliced_bytes);
    run->sliced = needs_slices || (!needs_program && slices_fit);
    oc_report_method(run, run->sliced ? "slices" : "vertex program");
    if (run->sliced && !oc_has_slices(run))
        return oc_fail(run->context, OC_ERROR_ARGUMENT,
                       "with these options %s does not run by slices; leave out --%s",
                       run->algorithm->name, run->algorithm->vcore ? "form" : "engine");
    if (oc_given(run, "verify") && !oc_budget_holds(run, oc_checked_vcore_bytes))
        return oc_refuse_budget(run, run->sliced ? oc_sliced_bytes : oc_checked_vcore_bytes,
                                ", or leave out --verify");
    return run->sliced && !slices_fit ? oc_refuse_budget(run, oc_sliced_bytes, "") : OC_OK;
}

static oc_status choose(oc_run *run)
{
    const bool has_form = run->algorithm->vcore || oc_has_slices(run);
    const bool may_page = has_form && !is_engine(&run->arguments, "psam");
    const bool must_page = is_engine(&run->arguments, "vcore") ||
                           oc_arguments_for_vcore(&run->arguments) || !oc_has_psam(run);
    run->on_vcore = must_page || !oc_budget_holds(run, oc_psam_bytes);
    run->ledger.statistics.engine = run->on_vcore ? "vcore" : "psam";
    if (!run->on_vcore)
        return OC_OK;
    if (!may_page && must_page)
        return oc_fail(run->context, OC_ERROR_ARGUMENT, "with these options %s needs --engine %s",
                       run->algorithm->name,
                       has_form || !run->algorithm->sliced ? "vcore" : "psam");
    if (!may_page)
        return oc_refuse_budget(run, oc_psam_bytes, has_form ? ", or --engine vcore" : "");
    return choose_form(run);
}

oc_status oc_choose_engine(oc_run *run)
{
    OC_TRY(choose(run));
    const bool is_free = is_engine(&run->arguments, "auto") &&
                         !oc_arguments_for_vcore(&run->arguments) && !oc_given(run, "paper");
    run->may_give_way = is_free && run->algorithm->most_bytes_per_edge > 0 &&
                        (!oc_given(run, "verify") || oc_budget_holds(run, oc_checked_vcore_bytes));
    return OC_OK;
}

/* ---- Giving way ---- */

static bool has_next_form(const oc_run *run)
{
    if (run->on_vcore)
        return run->sliced && run->algorithm->vcore;
    return run->algorithm->vcore || oc_has_slices(run);
}

oc_status oc_run_give_way(oc_run *run)
{
    if (!has_next_form(run))
        return oc_fail(run->context, OC_ERROR_ARGUMENT, "%s has no form to give way to",
                       run->algorithm->name);
    run->gives_way = true;
    return oc_fail(run->context, OC_ERROR_CANCELLED, "this form of %s gives way",
                   run->algorithm->name);
}

static bool reads_too_much(const oc_run *run)
{
    const uint64_t *before = run->ledger.counts_at_start;
    const uint64_t bytes = oc_counted(run->context, OC_SSD_READ_BYTES) - before[OC_SSD_READ_BYTES];
    const uint64_t edges = oc_counted(run->context, OC_MODEL_EDGES) - before[OC_MODEL_EDGES];
    const uint64_t passes =
        run->ledger.rounds_ended > PATIENT_ROUNDS ? PATIENT_PASSES : MOST_PASSES;
    const uint64_t most =
        run->sliced ? PROGRAM_BYTES_PER_EDGE : run->algorithm->most_bytes_per_edge;
    return bytes > passes * run->graph->file_bytes && bytes > most * edges;
}

oc_status oc_review_form(oc_run *run)
{
    if (!run->may_give_way || !reads_too_much(run) || !has_next_form(run))
        return OC_OK;
    oc_notice(run->context,
              "the cache is too small for the scattered reads of %s, which starts again by another "
              "method",
              run->algorithm->name);
    return oc_run_give_way(run);
}

oc_status oc_take_next_form(oc_run *run)
{
    oc_answer_free(run->context, &run->answer);
    run->sliced =
        !run->on_vcore && (!run->algorithm->vcore || oc_budget_holds(run, oc_sliced_bytes));
    run->on_vcore = true;
    run->gives_way = false;
    run->ledger.statistics.engine = "vcore";
    run->ledger.statistics.threads = oc_threads(run);
    oc_report_method(run, run->sliced ? "slices" : "vertex program");
    return run->has_checkpoint ? oc_checkpoint_discard(run->context, oc_text(run, "checkpoint"))
                               : OC_OK;
}
