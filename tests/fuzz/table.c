/* The reader of tables of values. It asks the graph about ids, so it gets a sound one. */
#include <math.h>

#include "ingest/table/read.h"
#include "tests/fuzz/fuzz.h"

/* Programs index their arrays with labels. */
static void check_table(const oc_vertex_table *table, uint32_t vertices, bool labels)
{
    double values[64];
    const uint32_t count = (uint32_t)oc_min(vertices, OC_LENGTH(values));
    REQUIRE(oc_table_width(table) <= OC_MAX_TABLE_WIDTH);
    for (unsigned column = 0; column < oc_table_width(table); column++) {
        const oc_status status = oc_table_values(table, column, 0, count, values);
        REQUIRE(status == OC_OK || (status == OC_ERROR_INPUT && !labels));
        for (uint32_t v = 0; labels && v < count; v++)
            REQUIRE(isnan(values[v]) || (values[v] >= 0 && values[v] < vertices));
    }
}

/* The length picks the graph and the kind of table, so that a saved input is a plain file. */
oc_status fuzz_table(oc_context *context, const uint8_t *bytes, size_t size)
{
    const bool labels = size / FUZZ_GRAPHS % 2;
    struct oc_file file;
    struct oc_graph *graph = NULL;
    oc_vertex_table *table;
    REQUIRE(oc_file_open(context, fuzz_graph(size % FUZZ_GRAPHS), 0, &file) == OC_OK);
    REQUIRE(oc_graph_from_file(&file, &graph) == OC_OK);
    const oc_status status = oc_read_table(graph, fuzz_file(bytes, size), labels, &table);
    if (status == OC_OK)
        check_table(table, graph->ids->count, labels);
    oc_vertex_table_destroy(table);
    oc_graph_destroy(graph);
    return status;
}
