/* Names are streamed: in order, with those of a log among them, and in few reads. */
#include <outcrop.h>
#include <stdio.h>

#include "dynamic/keys.h"
#include "storage/graph.h"
#include "tests/support/unit.h"

#define NAMES 20000

/* Lengths vary, so that names straddle the reads. */
static const char *name_of(uint32_t number, char name[64])
{
    snprintf(name, 64, "n%06u%.*s", number, (int)(number % 41),
             "-----------------------------------------");
    return name;
}

/* The log has the first name, the last, and runs of others. */
static bool is_logged(uint32_t number)
{
    return number % 1024 < 3 || number == NAMES - 1;
}

static const char *store_names(oc_context *context)
{
    const char *path = unit_path("names.ocg");
    FILE *edges = fopen(unit_path("edges.txt"), "w"), *changes = fopen(unit_path("changes"), "w");
    char name[64], hub[64];
    CHECK(edges && changes);
    for (uint32_t i = 0; i < NAMES; i++)
        fprintf(is_logged(i) ? changes : edges, "%s%s %s\n", is_logged(i) ? "+ " : "",
                name_of(i, name), name_of(500, hub));
    fclose(edges);
    fclose(changes);
    CHECK_OK(oc_import(context, &(const char *){unit_path("edges.txt")}, 1, path, NULL, NULL));
    CHECK_OK(oc_update(context, path, unit_path("changes"), 0, NULL));
    return path;
}

static oc_status expect_next(void *state, oc_vertex vertex, struct oc_token key)
{
    uint32_t *rank = state;
    char name[64];
    (void)vertex;
    name_of((*rank)++, name);
    return key.length == strlen(name) && !memcmp(key.text, name, key.length) ? OC_OK
                                                                             : OC_ERROR_VERIFY;
}

static void check_names(oc_context *context, const char *path)
{
    oc_graph *graph;
    uint32_t visited = 0;
    CHECK_OK(oc_graph_open(context, path, NULL, &graph));
    CHECK_OK(oc_graph_prepare(graph, UINT64_MAX, false));
    CHECK_OK(oc_visit_keys(graph->ids, expect_next, &visited));
    oc_graph_close(graph);
    CHECK(visited == NAMES);
}

TEST(names_are_visited_and_compacted_in_few_reads)
{
    const char *path = store_names(context);
    check_names(context, path);
    CHECK_OK(oc_compact(context, path, 0, NULL));
    check_names(context, path);
    CHECK(oc_counted(context, OC_SSD_REQUESTS) < NAMES / 100);
}
