/* The command that copies a graph's most valuable blocks to NVRAM. */
#include <string.h>

#include "tools/command.h"

static oc_status place_in(struct oc_call *call, oc_graph *graph, const char *folder, uint64_t limit)
{
    oc_placed placed = {.size = sizeof placed};
    OC_TRY(oc_graph_place(graph, folder, limit, &placed));
    oc_say(call, "placed %s of %s in %s (%s)", oc_size_words(placed.placed_bytes).text,
           oc_size_words(placed.graph_bytes).text, folder,
           placed.persistent ? "persistent memory" : "an ordinary file system: NVRAM is emulated");
    return OC_OK;
}

static oc_status run_place(struct oc_call *call)
{
    uint64_t limit;
    oc_graph *graph;
    OC_TRY(oc_size_option(call, "nvram-size", &limit));
    OC_TRY(oc_graph_open_stored(call->context, call->operands[0], &graph));
    oc_status status = OC_OK;
    for (const oc_argument *option = call->options; status == OC_OK && option->name; option++)
        if (strcmp(option->name, "nvram") == 0)
            status = place_in(call, graph, option->value, limit);
    oc_graph_close(graph);
    return status;
}

static const oc_parameter parameters[] = {
    {"nvram", OC_TEXT, true, .choices = "DIR",
     .help = "the folder on NVRAM to fill; repeat it for a copy on each NUMA node"},
    {"nvram-size", OC_TEXT, .choices = "SIZE",
     .help = "the most to put in each folder (default: what it has room for)"},
    {0}};

const struct oc_command oc_place_command = {
    .name = "place",
    .operands = "GRAPH.ocg --nvram DIR",
    .summary = "Copy the blocks that save the most SSD requests to NVRAM",
    .details = "A later run with the same --nvram reads those blocks there.",
    .example = "graph.ocg --nvram /mnt/pmem0 --nvram-size 100G",
    .least_operands = 1,
    .most_operands = 1,
    .parameters = parameters,
    .run = run_place,
};
