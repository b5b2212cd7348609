#include <math.h>
#include <stdio.h>

#include "ingest/table/read.h"
#include "tests/support/answers.h"

static oc_status read_text(oc_graph *graph, const char *text, oc_vertex_table **table)
{
    const char *path = unit_path("table");
    FILE *file = fopen(path, "w");
    CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0);
    return oc_read_table(graph, path, false, table);
}

static uint64_t digest_of(oc_context *context, oc_graph *graph, const char *text)
{
    oc_vertex_table *table;
    CHECK_OK(read_text(graph, text, &table));
    const uint64_t digest = oc_vertex_table_digest(table);
    oc_vertex_table_destroy(table);
    return digest;
}

TEST(a_digest_goes_by_the_contents)
{
    static const char *const others[] = {"a 2\nb 1\n", "a 1\n", "a 1\nc 2\n", "a 1 NA\nb 2 NA\n",
                                         "id x\na 1\nb 2\n"};
    oc_graph *graph = unit_open(context, "a b\nb c\n", UNIT_DIRECTED);
    const uint64_t digest = digest_of(context, graph, "a 1\nb 2\n");
    CHECK(digest == digest_of(context, graph, "b,2.0\nc,\na,1\n"));
    for (size_t i = 0; i < OC_LENGTH(others); i++)
        CHECK(digest != digest_of(context, graph, others[i]));
    oc_graph_close(graph);
}

TEST(a_faulty_table_leaves_nothing_behind)
{
    static const char *const faulty[] = {"id,x\nz,1\n", "id,x\na,1\na,2\n", "id,x\na,y\n"};
    oc_graph *graph = unit_open(context, "a b\n", UNIT_DIRECTED);
    const unsigned threads = context->threads;
    for (size_t i = 0; i < OC_LENGTH(faulty); i++) {
        oc_vertex_table *table;
        CHECK_STATUS(read_text(graph, faulty[i], &table), OC_ERROR_INPUT);
        CHECK(!table && context->threads == threads);
    }
    oc_graph_close(graph);
}

TEST(values_in_scratch_space_are_read_with_no_memory_free)
{
    oc_graph *graph = unit_open(context, "path:50000", UNIT_UNDIRECTED);
    const oc_vertex vertex = unit_vertex(graph, 40000);
    oc_vertex_table *table;
    double values[2];
    CHECK_OK(read_text(graph, "id,low,high\n40000,3,4\n", &table));
    oc_graph_close(graph);
    const uint64_t rest = oc_available(context);
    CHECK_OK(oc_charge(context, rest));
    CHECK_OK(oc_table_values(table, 1, vertex, 2, values));
    CHECK(values[0] == 4 && isnan(values[1]));
    oc_refund(context, rest);

    CHECK(strcmp(oc_table_heading(table, 1), "high") == 0 && !*oc_table_heading(table, 2));
    CHECK_STATUS(oc_table_values(table, 0, 49999, 2, values), OC_ERROR_ARGUMENT);
    oc_vertex_table_destroy(table);
}
