/* Algorithms that work in phases or batches give the same answers when they have only the least
 * memory that they ask for, and so take more of them. */
#include "base/crc32c.h"
#include "tests/support/answers.h"

/* What page rounding and small structures may add to a `need`. */
#define SLACK (192 * OC_KIB)

static const oc_algorithm *squeezed;

/* Runs the algorithm with all its spare room taken, and the cache full so that it takes none. */
static oc_status run_squeezed(oc_run *run)
{
    oc_context *context = run->context;
    const uint64_t ballast = oc_excess(oc_run_room(run), squeezed->need(run).least);
    OC_TRY(oc_charge(context, oc_excess(ballast, SLACK)));
    const oc_status status = squeezed->psam(run);
    oc_refund(context, oc_excess(ballast, SLACK));
    return status;
}

static uint32_t digest(oc_graph *graph, const oc_algorithm *algorithm, const char *arguments,
                       uint64_t *fetches)
{
    oc_context *context = graph->context;
    oc_result *result;
    CHECK_OK(unit_try(graph, algorithm, arguments, &result));
    *fetches = oc_result_statistics(result)->model.fetches;
    const char *text = unit_text(result, 0);
    oc_result_free(result);
    return oc_crc32c(OC_ISA_SCALAR, 0, text, strlen(text));
}

static void compare(oc_graph *graph, const char *name, const char *arguments, bool must_reread)
{
    uint64_t with_room, without;
    squeezed = oc_algorithm_named(name);
    oc_algorithm tight = *squeezed;
    tight.psam = run_squeezed;
    CHECK(digest(graph, squeezed, arguments, &with_room) ==
          digest(graph, &tight, arguments, &without));
    CHECK(!must_reread || without > with_room);
}

TEST(answers_do_not_depend_on_the_room)
{
    for (unsigned direction = UNIT_UNDIRECTED; direction <= UNIT_DIRECTED; direction++) {
        oc_graph *graph = unit_open(context, "kronecker:14", direction);
        compare(graph, "mis", "preload verify", false);
        compare(graph, "matching", "preload verify", false);
        compare(graph, "coloring", "preload verify", false);
        compare(graph, "set-cover", "preload verify", false);
        compare(graph, "kcore", "preload verify", false);
        compare(graph, "densest", "preload verify", false);
        compare(graph, "cdlp", "iterations=3 preload verify", false);
        compare(graph, "frt", "preload", true);
        compare(graph, "triangles", "preload", true);
        compare(graph, "lcc", "preload", true);
        compare(graph, "cliques", "k=3 preload", true);
        oc_graph_close(graph);
    }
}
