/* The command that answers connectivity queries while edges come and go. */
#include <string.h>
#include <unistd.h>

#include "tools/command.h"

static oc_status run_stream(struct oc_call *call)
{
    oc_stream_report report = {.size = sizeof report};
    oc_graph *graph = NULL;
    if (call->operand_count > 0 && strcmp(call->operands[0], "-") == 0)
        return oc_call_fail(call, OC_ERROR_ARGUMENT,
                            "standard input carries the stream, so GRAPH cannot be '-'");
    if (call->operand_count > 0)
        OC_TRY(oc_graph_open(call->context, call->operands[0], &call->import, &graph));
    if (isatty(STDIN_FILENO) || isatty(STDOUT_FILENO)) { /* a bar would run into the lines */
        oc_clear_progress();
        oc_allow_progress(false);
    }
    const oc_status status =
        oc_connectivity_stream(call->context, graph, STDIN_FILENO, STDOUT_FILENO, &report);
    oc_graph_close(graph);
    if (status == OC_OK)
        oc_say(call, "%s updates, %s queries; %s edges at the end",
               oc_count_words(report.updates).text, oc_count_words(report.queries).text,
               oc_count_words(report.edges).text);
    return status;
}

const struct oc_command oc_stream_command = {
    .name = "stream",
    .operands = "[GRAPH]",
    .summary = "Answer connectivity queries while edges come and go",
    .details =
        "Standard input has lines '+ u v', '- u v' and '? u v'. Each '?' gets a line, 1 if\n"
        "a path joins u and v and 0 if not. Edges are undirected, start as GRAPH's, and are\n"
        "held in memory; GRAPH itself is not changed.",
    .example = "graph.ocg < events.txt",
    .least_operands = 0,
    .most_operands = 1,
    .takes = OC_TAKES_GRAPH,
    .run = run_stream,
};
