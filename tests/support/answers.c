#include "tests/support/answers.h"

#include <stdio.h>

#include "run/table.h"

oc_graph *unit_open(oc_context *context, const char *edges, enum unit_graph_flags direction)
{
    oc_import_options options = OC_IMPORT_OPTIONS_INIT;
    options.directed = direction & UNIT_DIRECTED ? OC_CHOICE_YES : OC_CHOICE_NO;
    const char *name = edges;
    if (strchr(edges, '\n')) {
        name = unit_path("edges.txt");
        CHECK_OK(oc_write_file(context, name, edges, strlen(edges)));
    }
    oc_graph *graph;
    CHECK_OK(oc_graph_open(context, name, &options, &graph));
    return graph;
}

oc_status unit_try(oc_graph *graph, const oc_algorithm *algorithm, const char *arguments,
                   oc_result **result)
{
    char words[1024], *rest;
    oc_argument list[32] = {0};
    size_t count = 0;
    snprintf(words, sizeof words, "%s", arguments);
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        CHECK(count + 1 < OC_LENGTH(list));
        list[count].name = strsep(&word, "=");
        list[count++].value = word;
    }
    return oc_compute(graph, algorithm, list, result);
}

oc_result *unit_compute(oc_context *context, const char *edges, enum unit_graph_flags direction,
                        const char *algorithm, const char *arguments)
{
    oc_result *result;
    CHECK_OK(unit_try(unit_open(context, edges, direction), oc_algorithm_named(algorithm),
                      arguments, &result));
    CHECK_OK(unit_verify(result));
    return result;
}

void unit_finish(oc_result *result)
{
    oc_graph *graph = result->run.graph;
    oc_result_free(result);
    oc_graph_close(graph);
}

oc_vertex unit_vertex_of(oc_result *result, const char *id)
{
    oc_context *context = result->run.context;
    oc_vertex vertex;
    CHECK_OK(oc_require_vertex(result->run.graph->ids, id, &vertex));
    return vertex;
}

void *unit_column(oc_result *result, unsigned column)
{
    oc_context *context = result->run.context;
    void *values;
    CHECK_OK(oc_answered_column(&result->run, column, &values));
    oc_run_detach(&result->run, values);
    result->run.answer.by_vertex[column].values = values;
    return values;
}

struct collection {
    oc_cell *cells;
    size_t count, capacity, width;
};

static oc_status collect(void *state, const oc_cell *row)
{
    struct collection *rows = state;
    CHECK((rows->count + 1) * rows->width <= rows->capacity);
    memcpy(rows->cells + rows->count++ * rows->width, row, rows->width * sizeof *row);
    return OC_OK;
}

size_t unit_rows(oc_result *result, oc_cell *cells, size_t cell_capacity)
{
    oc_context *context = result->run.context;
    struct collection rows = {cells, 0, cell_capacity, result->run.answer.width};
    CHECK_OK(oc_answered_rows(&result->run, collect, &rows));
    return rows.count;
}

void unit_replace_rows(oc_result *result, const oc_cell *cells, size_t row_count)
{
    oc_context *context = result->run.context;
    struct oc_answer *answer = &result->run.answer;
    oc_table_destroy(answer->table);
    CHECK_OK(oc_table_create(context, answer->columns, answer->width, 0, &answer->table));
    for (size_t row = 0; row < row_count; row++)
        CHECK_OK(oc_table_add(answer->table, 0, cells + row * answer->width));
    result->layout.row_count = row_count;
}

oc_status unit_verify(oc_result *result)
{
    return oc_run_verify(&result->run);
}

const char *unit_text(oc_result *result, uint64_t top)
{
    static char text[OC_MIB + 1];
    oc_context *context = result->run.context;
    const char *path = unit_path("rows.tsv");
    struct oc_file file;
    size_t size;
    CHECK_OK(oc_result_write(result, top, path, NULL));
    CHECK_OK(oc_file_open(context, path, 0, &file));
    CHECK_OK(oc_file_read_on(&file, text, sizeof text, &size));
    oc_file_close(&file);
    CHECK(size < sizeof text);
    text[size] = '\0';
    return text;
}
