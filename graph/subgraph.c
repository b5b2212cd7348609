/* Each condition narrows a set of vertices. Those that need an algorithm run it on a copy of what
 * is left, in scratch space, which then takes the place of the graph. */
#include <outcrop/subgraph.h>

#include <math.h>
#include <outcrop/algorithms.h>
#include <outcrop/export.h>

#include "graph/copy.h"
#include "ingest/import.h"
#include "ingest/table/read.h"
#include "output/lanes.h"
#include "output/rows.h"
#include "output/share.h"
#include "output/sink.h"
#include "storage/guard.h"

struct cutting {
    oc_context *context;
    oc_subgraph_options options;
    struct oc_graph *graph, *copy; /* the latter is the former, once there is one */
    uint64_t *kept;                /* or NULL for all */
    struct oc_arc_filter filter;   /* whose vertices are those */
};

static oc_status new_set(const struct cutting *cutting, uint64_t **bits)
{
    return OC_ALLOCATE(cutting->context, bits, oc_bit_words(cutting->graph->ids->count));
}

static void adopt_set(struct cutting *cutting, uint64_t *bits)
{
    oc_free(cutting->context, cutting->kept);
    cutting->filter.vertices = cutting->kept = bits;
}

static oc_status keep_none(struct cutting *cutting)
{
    uint64_t *bits;
    OC_TRY(new_set(cutting, &bits));
    adopt_set(cutting, bits);
    return OC_OK;
}

/* ---- Listed vertices ---- */

static oc_status keep_listed(struct cutting *cutting)
{
    OC_TRY(keep_none(cutting));
    return oc_read_listed(cutting->graph, cutting->options.keep, cutting->kept);
}

/* ---- Hops ---- */

struct search {
    const struct oc_arc_filter *filter;
    uint64_t *reached, *frontier;
};

/* The frontier is read while it is fetched, so a new vertex waits in `reached`. */
static oc_status reach(void *state, const oc_batch *batch)
{
    const struct search *search = state;
    for (uint32_t i = 0; i < batch->edge_count; i++) {
        const oc_vertex vertex = batch->neighbors[i];
        if (!(oc_load(&search->reached[vertex / 64]) & oc_bit_of(vertex)) &&
            oc_keeps_vertex(search->filter, vertex) &&
            oc_keeps_weight(search->filter, batch->weights[i]))
            __atomic_fetch_or(&search->reached[vertex / 64], oc_bit_of(vertex), __ATOMIC_RELAXED);
    }
    return OC_OK;
}

static oc_status mark_named(struct oc_graph *graph, const char *text, uint64_t *bits)
{
    const char *path;
    oc_vertex vertex;
    OC_TRY(oc_find_vertex_file(graph->ids, text, &path));
    if (path)
        return oc_read_listed(graph, path, bits);
    OC_TRY(oc_require_vertex(graph->ids, text, &vertex));
    oc_set_bit(bits, vertex);
    return OC_OK;
}

/* `before` is what had been reached a round earlier. */
static oc_status search_around(struct cutting *cutting, struct search *search, uint64_t *before)
{
    struct oc_graph *graph = cutting->graph;
    oc_request request = {.weights = true, .split = true, .visit = reach, .state = search};
    for (const char *const *id = cutting->options.around; *id; id++)
        OC_TRY(mark_named(graph, *id, search->reached));
    for (uint32_t word = 0; cutting->kept && word < oc_bit_words(graph->ids->count); word++)
        search->reached[word] &= cutting->kept[word];
    for (uint64_t hop = 0, any = 1; hop < cutting->options.hops && any; hop++) {
        any = 0;
        for (uint32_t word = 0; word < oc_bit_words(graph->ids->count); word++) {
            any |= search->frontier[word] = search->reached[word] & ~before[word];
            before[word] = search->reached[word];
        }
        for (unsigned side = 0; side <= graph->edges->shape.directed; side++) {
            request.direction = side ? OC_IN : OC_OUT;
            OC_TRY(oc_fetch_edges(graph->edges, oc_vertex_bits(search->frontier, graph->ids->count),
                                  &request));
        }
        OC_TRY(oc_progress(cutting->context, "searching", hop, cutting->options.hops));
    }
    return OC_OK;
}

static oc_status keep_around(struct cutting *cutting)
{
    struct search search = {.filter = &cutting->filter};
    uint64_t *before = NULL;
    OC_TRY(new_set(cutting, &search.reached));
    oc_status status = new_set(cutting, &search.frontier);
    if (status == OC_OK)
        status = new_set(cutting, &before);
    if (status == OC_OK)
        status = search_around(cutting, &search, before);
    oc_graph_rest(cutting->graph);
    oc_free(cutting->context, search.frontier);
    oc_free(cutting->context, before);
    adopt_set(cutting, search.reached);
    return status;
}

/* ---- Cores and components ---- */

static oc_status copy_to_scratch(struct cutting *cutting, oc_import_report *report)
{
    struct oc_file file;
    OC_TRY(oc_file_scratch(cutting->context, OC_FILE_DIRECT, &file));
    const oc_status status = oc_copy_graph(cutting->graph, &cutting->filter, &file, report);
    adopt_set(cutting, NULL);
    cutting->filter = oc_all_arcs();
    oc_graph_close(cutting->copy);
    cutting->copy = NULL;
    if (status != OC_OK) {
        oc_file_close(&file);
        return status;
    }
    OC_TRY(oc_graph_from_file(&file, &cutting->copy));
    cutting->graph = cutting->copy;
    return OC_OK;
}

struct choice {
    struct cutting *cutting;
    uint64_t least, most; /* of the values that stay */
    struct oc_vertex_window window;
    struct oc_lanes *labels;
};

static oc_status keep_rows(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    struct choice *choice = state;
    (void)worker;
    for (const oc_cell *row = cells; row < cells + 2 * count; row += 2) {
        oc_vertex vertex;
        if (row[1].whole < choice->least || row[1].whole > choice->most)
            continue;
        OC_TRY(oc_vertex_of_rank(choice->cutting->graph->ids, &choice->window, (uint32_t)row->whole,
                                 &vertex));
        oc_set_bit(choice->cutting->kept, vertex);
    }
    return OC_OK;
}

static oc_status add_labels(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    const struct choice *choice = state;
    for (size_t row = 0; row < count; row++)
        OC_TRY(oc_lanes_add(choice->labels, worker, &cells[2 * row + 1].whole, 1));
    return OC_OK;
}

/* Sorted, the commonest label is the longest run. */
static oc_status find_commonest(struct choice *choice, const struct oc_output *output)
{
    uint64_t label = 0, length = 0, longest = 0;
    OC_TRY(oc_rows_in_order(output, add_labels, choice));
    OC_TRY(oc_lanes_rewind(choice->labels));
    for (struct oc_stretch stretch = {0}; !stretch.last;
         oc_lanes_take(choice->labels, stretch.count)) {
        OC_TRY(oc_lanes_look(choice->labels, &stretch));
        for (size_t i = 0; i < stretch.count; label = stretch.records[i++]) {
            length = stretch.records[i] == label ? length + 1 : 1;
            if (length > longest)
                choice->least = choice->most = stretch.records[i];
            longest = oc_max(longest, length);
        }
    }
    return OC_OK;
}

static oc_status keep_by_answer(struct cutting *cutting, oc_result *result, bool commonest)
{
    struct choice choice = {cutting, cutting->options.min_core, .most = UINT64_MAX};
    OC_TRY(keep_none(cutting));
    const struct oc_share share =
        oc_share_memory(cutting->graph, oc_rows_thread_bytes(&result->layout));
    const struct oc_output output = {result, 0, share.data / 2, share.buffers + share.data / 2};
    oc_status status = oc_graph_prepare(cutting->graph, share.data + share.buffers, false);
    if (status == OC_OK && commonest)
        status = oc_lanes_create(cutting->context, 1, 1, share.data / 2, &choice.labels);
    if (status == OC_OK && commonest)
        status = find_commonest(&choice, &output);
    oc_lanes_destroy(choice.labels);
    if (status == OC_OK)
        status = oc_rows_in_order(&output, keep_rows, &choice);
    oc_restore_threads(cutting->context, share.threads);
    return status;
}

static oc_status keep_by(struct cutting *cutting, const char *algorithm, bool commonest)
{
    const struct oc_arc_filter *filter = &cutting->filter;
    oc_result *result;
    if (filter->vertices || filter->least > -INFINITY || filter->most < INFINITY)
        OC_TRY(copy_to_scratch(cutting, NULL));
    OC_TRY(oc_compute(cutting->graph, oc_algorithm_named(algorithm), NULL, &result));
    const oc_status status = keep_by_answer(cutting, result, commonest);
    oc_result_free(result);
    return status;
}

/* ---- All of them ---- */

/* `file` is closed if the output is an export. */
static oc_status cut(struct cutting *cutting, const char *output, struct oc_file *file,
                     oc_import_report *report)
{
    const oc_subgraph_options *options = &cutting->options;
    cutting->filter.least = options->has_min_weight ? options->min_weight : -INFINITY;
    cutting->filter.most = options->has_max_weight ? options->max_weight : INFINITY;
    if (!(cutting->filter.least <= cutting->filter.most))
        return oc_fail(cutting->context, OC_ERROR_ARGUMENT, "--min-weight is above --max-weight");
    if (options->keep)
        OC_TRY(keep_listed(cutting));
    if (options->around)
        OC_TRY(keep_around(cutting));
    if (options->min_core > 0)
        OC_TRY(keep_by(cutting, "kcore", false));
    if (options->largest_component)
        OC_TRY(keep_by(cutting, "wcc", true));
    if (file->context)
        return oc_copy_graph(cutting->graph, &cutting->filter, file, report);
    OC_TRY(copy_to_scratch(cutting, report));
    return oc_export(cutting->graph, output, options->format);
}

oc_status oc_subgraph(oc_graph *graph, const oc_subgraph_options *options, const char *output,
                      oc_import_report *report)
{
    struct cutting cutting = {graph->context, .graph = graph};
    struct oc_file file = {0};
    oc_adopt_sized(&cutting.options, sizeof cutting.options, options);
    OC_TRY(oc_guard_output(graph->context, graph, output));
    const char *ending = output ? strrchr(output, '.') : NULL;
    oc_status status = ending && strcmp(ending, ".ocg") == 0 && !cutting.options.format
                           ? oc_open_graph_draft(graph->context, output, &file)
                           : OC_OK;
    if (status == OC_OK)
        status = cut(&cutting, output, &file, report);
    oc_file_close(&file);
    oc_free(cutting.context, cutting.kept);
    oc_graph_close(cutting.copy);
    return status;
}
