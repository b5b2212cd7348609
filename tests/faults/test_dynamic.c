/* Graphs that change, while each call to the system fails in turn. */
#include <errno.h>
#include <outcrop/connectivity.h>
#include <outcrop/import.h>
#include <outcrop/updates.h>
#include <outcrop/versioned.h>
#include <stdio.h>
#include <unistd.h>

#include "dynamic/updates/open.h"
#include "tests/faults/jobs.h"

static const oc_edge_change first_batch[] = {{"ann", "cat", 1, false}};
static const oc_edge_change second_batch[] = {
    {"ann", "bob", 1, true}, {"dan", "eve", 2.5, false}, {"eve", "ann", 1, false}};

/* Leaves a graph of two edges, one of them in its log. */
static void store_graph(oc_context *context)
{
    const char *input = unit_path("edges.txt"), *path = unit_path("g.ocg");
    FILE *file = fopen(input, "w");
    CHECK(file && fputs("ann bob\n", file) >= 0 && fclose(file) == 0);
    CHECK_OK(oc_import(context, &input, 1, path, NULL, NULL));
    CHECK_OK(oc_update_edges(context, path, first_batch, 1, 0, NULL));
}

static uint64_t stored_arcs(oc_context *context)
{
    struct oc_graph *graph;
    CHECK_OK(oc_open_updated(context, unit_path("g.ocg"), &graph));
    const uint64_t arcs = graph->edges->shape.arcs;
    oc_graph_destroy(graph);
    return arcs;
}

static oc_status write_on(oc_context *context, struct machine *faulty, bool compacts)
{
    const char *path = unit_path("g.ocg");
    machine = *faulty;
    const oc_status status =
        compacts ? oc_compact(context, path, 0, NULL)
                 : oc_update_edges(context, path, second_batch, OC_LENGTH(second_batch), 0, NULL);
    *faulty = machine;
    machine = (struct machine){0};
    return status;
}

static void fail_each_call(oc_context *context, struct machine plan, bool compacts)
{
    uint64_t failures = 0;
    bool stale = true;
    for (plan.failing = 1;; plan.failing++) {
        struct machine faulty = plan;
        if (stale)
            store_graph(context);
        const oc_status status = write_on(context, &faulty, compacts);
        CHECK(context->budget.used == 0 && count_files(unit_path("")) <= 3 + 2);
        CHECK(stored_arcs(context) == (status == OC_OK && !compacts ? 3 : 2));
        stale = status == OC_OK;
        failures += !stale;
        if (faulty.counted < plan.failing)
            break;
    }
    CHECK(failures > 0);
}

TEST(a_writer_that_fails_leaves_the_graph_as_it_was)
{
    for (int compacts = 0; compacts < 2; compacts++) {
        fail_each_call(context, (struct machine){.calls = CALL_ALLOCATE, .error = ENOMEM},
                       compacts);
        fail_each_call(context,
                       (struct machine){.calls = CALL_ON_FILE, .error = EIO, .ring_refusal = EPERM},
                       compacts);
    }
}

/* Its writer may have been killed before it synced. Were a power cut to tear that batch and keep
 * the next, the log would be taken for damaged. */
TEST(the_last_batch_is_synced_before_another_follows)
{
    static const char *const verbs[] = {"cannot sync", "cannot write", "cannot sync"};
    size_t seen = 0;
    store_graph(context);
    for (uint64_t failing = 1;; failing++) {
        struct machine faulty = {.calls = CALL_SYNC | CALL_WRITE, .failing = failing, .error = EIO};
        if (write_on(context, &faulty, false) == OC_OK)
            break;
        if (strstr(oc_context_error(context), "g.ocg.updates"))
            CHECK(seen < OC_LENGTH(verbs) && strstr(oc_context_error(context), verbs[seen++]));
    }
    CHECK(seen == OC_LENGTH(verbs));
}

/* A power cut might bring back the old graph, which the log belongs to. */
TEST(a_log_stays_until_the_graph_that_replaced_it_is_durable)
{
    const char *input = unit_path("edges.txt");
    store_graph(context);
    CHECK_OK(oc_import(context, &input, 1, unit_path("g.ocg"), NULL, NULL));
    struct machine faulty = {.calls = CALL_SYNC, .failing = 1, .error = EIO, .lasting = true};
    CHECK_STATUS(write_on(context, &faulty, true), OC_ERROR_IO);
    CHECK(access(unit_path("g.ocg.updates"), F_OK) == 0);
}

static oc_status use_snapshots(oc_graph *graph)
{
    const uint64_t ids[] = {1, 2, 3};
    oc_versioned *versioned;
    oc_snapshot *grown = NULL, *shrunk = NULL;
    oc_graph *opened = NULL;
    OC_TRY(oc_versioned_copy(graph, &versioned));
    oc_snapshot *base = oc_versioned_acquire(versioned);
    oc_status status = oc_snapshot_insert_edges(base, ids, ids + 1, NULL, 2, &grown);
    if (status == OC_OK)
        status = oc_snapshot_delete_vertices(grown, ids, 1, &shrunk);
    if (status == OC_OK)
        status = oc_snapshot_open(shrunk, graph->context, &opened);
    oc_graph_close(opened);
    oc_snapshot_release(shrunk);
    oc_snapshot_release(grown);
    oc_snapshot_release(base);
    oc_versioned_destroy(versioned);
    return status;
}

static oc_status use_connectivity(oc_graph *graph)
{
    int ends[2];
    CHECK(pipe(ends) == 0 && write(ends[1], "+ a 0\n? a 1\n- 0 1\n- 1 2\n", 24) == 24);
    close(ends[1]);
    FILE *answers = fopen(unit_path("answers"), "w");
    CHECK(answers);
    const oc_status status =
        oc_connectivity_stream(graph->context, graph, ends[0], fileno(answers), NULL);
    close(ends[0]);
    CHECK(fclose(answers) == 0);
    return status;
}

static void fail_each_allocation(oc_context *context, oc_status (*use)(oc_graph *graph))
{
    for (uint64_t failing = 1, counted = 1; failing <= counted; failing++) {
        oc_graph *graph;
        CHECK_OK(oc_open_updated(context, unit_path("grid.ocg"), &graph));
        machine = (struct machine){.calls = CALL_ALLOCATE, .failing = failing, .error = ENOMEM};
        const oc_status status = use(graph);
        counted = oc_max(machine.counted, status == OC_OK ? 0 : failing + 1);
        machine = (struct machine){0};
        oc_graph_destroy(graph);
        CHECK((status == OC_OK || status == OC_ERROR_MEMORY) && context->budget.used == 0);
    }
}

TEST(structures_in_memory_leak_nothing_when_an_allocation_fails)
{
    const char *spec = "grid:20x20";
    CHECK_OK(oc_import(context, &spec, 1, unit_path("grid.ocg"), NULL, NULL));
    fail_each_allocation(context, use_snapshots);
    fail_each_allocation(context, use_connectivity);
}
