#include "ingest/table/read.h"

#include <math.h>
#include <outcrop/bits.h>

#include "base/threads.h"
#include "ingest/table/steps.h"
#include "ingest/text/read.h"

/* Half of the memory is for a part and its decompressor, and then for the second sort. This much
 * for each thread keeps their stacks and buffers within the eighth that the first sort leaves. */
#define BYTES_PER_THREAD (8 * OC_MIB)

#define VALUES_AT_ONCE 2048

static oc_status parse_part(struct oc_table_part *part, const char *path, uint64_t history_bytes)
{
    struct oc_input *input = &part->input;
    OC_TRY(oc_stream_open(part->reading->context, path, &input->stream));
    OC_TRY(oc_open_input(input, path, NULL, history_bytes));
    if (input->format)
        return oc_fail(part->reading->context, OC_ERROR_INPUT,
                       "%s is not text, as a table of values for vertices must be; save it as CSV",
                       input->text.name);
    if (strcmp(path, "-") == 0 && oc_length(input->sample.lines) == 0)
        return oc_fail(part->reading->context, OC_ERROR_INPUT,
                       "there is no table on standard input, which can be read only once");
    OC_TRY(oc_study_table(part));
    return part->reading->has_width ? oc_sort_table_rows(part) : OC_OK;
}

static oc_status read_parts(struct oc_table_reading *reading, const char *path, uint64_t memory,
                            oc_vertex_table **table)
{
    OC_TRY(oc_paths_add(&reading->parts, path));
    for (size_t i = 0; i < reading->parts.count; i++) {
        struct oc_table_part part = {reading, .number = i};
        const oc_status status =
            parse_part(&part, reading->parts.items[i], oc_excess(memory / 2, oc_input_bytes()));
        oc_free(reading->context, part.header);
        oc_close_input(&part.input);
        OC_TRY(status);
    }
    OC_TRY(oc_vertex_table_create(reading->context,
                                  strcmp(path, "-") == 0 ? "standard input" : path,
                                  reading->ids->count, reading->width, reading->headings, table));
    for (unsigned column = 0; column < reading->width; column++)
        if (reading->complaints[column])
            OC_TRY(oc_vertex_table_withhold(*table, column, reading->complaints[column]));
    return reading->rows ? oc_join_table(reading, *table) : OC_OK;
}

static oc_status read_table(struct oc_graph *graph, const char *path, bool labels, bool only_ids,
                            oc_vertex_table **table)
{
    oc_context *context = graph->context;
    const unsigned threads = context->threads;
    const uint64_t memory = oc_available_with(context, 1) + oc_graph_cached_bytes(graph);
    struct oc_table_reading reading = {
        context,          graph->ids,          {.context = context}, .sorter_bytes = memory / 8 * 3,
        .labels = labels, .only_ids = only_ids};
    *table = NULL;
    oc_limit_threads(context, (unsigned)oc_clamp(memory / BYTES_PER_THREAD, 1, threads));
    const oc_status status = read_parts(&reading, path, memory, table);
    oc_sorter_destroy(reading.rows);
    oc_free(context, reading.headings);
    for (unsigned column = 0; column < reading.width; column++)
        oc_free(context, reading.complaints[column]);
    oc_paths_free(&reading.parts);
    oc_restore_threads(context, threads);
    if (status != OC_OK) {
        oc_vertex_table_destroy(*table);
        *table = NULL;
    }
    return status;
}

oc_status oc_read_table(struct oc_graph *graph, const char *path, bool labels,
                        oc_vertex_table **table)
{
    return read_table(graph, path, labels, false, table);
}

oc_status oc_read_listed(struct oc_graph *graph, const char *path, uint64_t *bits)
{
    const uint32_t vertices = graph->ids->count;
    oc_vertex_table *table;
    oc_status status = read_table(graph, path, true, true, &table);
    for (uint64_t first = 0; status == OC_OK && first < vertices; first += VALUES_AT_ONCE) {
        const uint32_t count = (uint32_t)oc_min(vertices - first, VALUES_AT_ONCE);
        double values[VALUES_AT_ONCE];
        status = oc_table_values(table, 0, (oc_vertex)first, count, values);
        for (uint32_t i = 0; status == OC_OK && i < count; i++)
            if (!isnan(values[i]))
                oc_set_bit(bits, (oc_vertex)(first + i));
    }
    oc_vertex_table_destroy(table);
    return status;
}
