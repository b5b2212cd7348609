/* The commands that change a stored graph: update, and compact. */
#include "tools/command.h"

static const oc_parameter parameters[] = {
    {"no-wait", OC_FLAG,
     .help = "fail, rather than wait, if another process is changing the graph"},
    {0}};

static unsigned flags_of(const struct oc_call *call)
{
    return oc_option(call, "no-wait") ? OC_UPDATE_NO_WAIT : 0;
}

static void say_state(const struct oc_call *call, const oc_update_report *report)
{
    oc_say(call, "%s%s: %s vertices, %s edges%s%s", report->compacted ? "compacted " : "",
           call->operands[0], oc_count_words(report->vertices).text,
           oc_count_words(report->edges).text, report->log_bytes ? "; its log has " : "",
           report->log_bytes ? oc_size_words(report->log_bytes).text : "");
}

static oc_status run_update(struct oc_call *call)
{
    oc_update_report report = {.size = sizeof report};
    OC_TRY(oc_update(call->context, call->operands[0], call->operands[1], flags_of(call), &report));
    oc_say(call,
           "%s inserted, %s already there, %s deleted, %s not there to delete; %s new vertices",
           oc_count_words(report.inserted).text, oc_count_words(report.reweighted).text,
           oc_count_words(report.deleted).text, oc_count_words(report.missing).text,
           oc_count_words(report.new_vertices).text);
    say_state(call, &report);
    return OC_OK;
}

static oc_status run_compact(struct oc_call *call)
{
    oc_update_report report = {.size = sizeof report};
    OC_TRY(oc_compact(call->context, call->operands[0], flags_of(call), &report));
    if (report.compacted)
        say_state(call, &report);
    else
        oc_say(call, "%s has no updates to fold in", call->operands[0]);
    return OC_OK;
}

const struct oc_command oc_update_command = {
    .name = "update",
    .operands = "GRAPH.ocg CHANGES",
    .summary = "Insert and delete edges of a stored graph, durably and all or nothing",
    .details = "CHANGES has lines '+ u v', '+ u v weight' and '- u v'; '-' is standard input.\n"
               "The last line about an edge wins. Changes are kept in GRAPH.ocg.updates: copy or\n"
               "move the two files together, or compact first.",
    .example = "graph.ocg changes.txt",
    .least_operands = 2,
    .most_operands = 2,
    .parameters = parameters,
    .run = run_update,
};

const struct oc_command oc_compact_command = {
    .name = "compact",
    .operands = "GRAPH.ocg",
    .summary = "Fold a stored graph's updates into a new file",
    .details = "An update does this by itself when the log would pass 2 MiB. A graph in an\n"
               "older format is rewritten in the current one, with or without updates.",
    .example = "graph.ocg --memory 1G",
    .least_operands = 1,
    .most_operands = 1,
    .parameters = parameters,
    .run = run_compact,
};
