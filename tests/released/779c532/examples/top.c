/* top.c: the ten vertices of a graph with the highest PageRank, and what finding them read. */
#include <outcrop.h>
#include <stdio.h>

static oc_status print_row(void *state, const char *const *text, const double *numbers)
{
    fprintf(state, "%s %.6f\n", text[0], numbers[1]);
    return OC_OK;
}

static oc_status print_top(oc_graph *graph)
{
    const oc_argument arguments[] = {{"damping", "0.85"}, {"verify", NULL}, {0}};
    oc_result *result;
    OC_TRY(oc_compute(graph, oc_algorithm_named("pagerank"), arguments, &result));
    const oc_status status = oc_result_each(result, 10, print_row, stdout);
    fprintf(stderr, "%ju bytes read\n", (uintmax_t)oc_result_statistics(result)->io.ssd_read_bytes);
    oc_result_free(result);
    return status;
}

int main(int argc, char **argv)
{
    oc_settings settings = OC_SETTINGS_INIT;
    settings.memory = 256 << 20;
    oc_context *context;
    oc_graph *graph = NULL;

    oc_status status = oc_context_create(&settings, &context);
    if (status == OC_OK)
        status = oc_graph_open(context, argc > 1 ? argv[1] : "kronecker:10", NULL, &graph);
    if (status == OC_OK)
        status = print_top(graph);
    if (status != OC_OK)
        fprintf(stderr, "top: %s\n", oc_context_error(context));
    oc_graph_close(graph);
    oc_context_destroy(context);
    return status != OC_OK;
}
