/* A run lowers its threads until the need fits. So a need must not fall as threads rise, must cover
 * what is allocated, and must not grow as threads times vertices. */
#include <stdio.h>

#include "algorithms/table.h"
#include "tests/support/answers.h"

#define MOST_THREADS 64

static const struct form {
    const oc_algorithm *algorithm;
    const char *arguments;
} forms[] = {{&oc_bfs, "source=1 parents"},
             {&oc_sssp, "source=1"},
             {&oc_path, "source=1 target=2"},
             {&oc_path, "source=1 target=2 weighted"},
             {&oc_widest_path, "source=1"},
             {&oc_betweenness, "source=1"},
             {&oc_spanner, ""},
             {&oc_frt, ""},
             {&oc_wcc, ""},
             {&oc_wcc, "paper"},
             {&oc_wcc, "thresholds=3,1,2"},
             {&oc_scc, ""},
             {&oc_ldd, ""},
             {&oc_spanning_forest, ""},
             {&oc_spanning_forest, "paper"},
             {&oc_msf, ""},
             {&oc_biconnectivity, ""},
             {&oc_mis, ""},
             {&oc_matching, ""},
             {&oc_coloring, ""},
             {&oc_coloring, "paper"},
             {&oc_set_cover, ""},
             {&oc_set_cover, "method=filter"},
             {&oc_kcore, ""},
             {&oc_kcore, "paper"},
             {&oc_densest, ""},
             {&oc_triangles, "per-vertex"},
             {&oc_triangles, "method=filter"},
             {&oc_cliques, "k=4"},
             {&oc_lcc, ""},
             {&oc_similar, ""},
             {&oc_eigenvector, "tolerance=1"},
             {&oc_hits, "tolerance=1"},
             {&oc_harmonic, "registers=16"},
             {&oc_pagerank, "iterations=1"},
             {&oc_leiden, "iterations=2"},
             {&oc_cdlp, "iterations=1"}};

static const oc_algorithm *tested;
static bool held;

/* The need with other threads, on a graph of another shape. */
static oc_need need_with(oc_run *run, unsigned threads, uint32_t vertices, uint32_t degree)
{
    oc_shape *shape = &oc_run_edges(run)->shape;
    const oc_shape actual_shape = *shape;
    const unsigned actual_threads = run->context->threads;
    const uint64_t actual_memory = run->context->settings.memory;
    run->context->threads = threads;
    run->context->settings.memory = OC_KIB * OC_GIB; /* in less, a cursor shrinks as threads rise */
    shape->vertices = shape->linked = vertices;
    shape->max_degree = degree;
    shape->arcs = 8 * (uint64_t)vertices;
    const oc_need need = tested->need(run);
    run->context->threads = actual_threads;
    run->context->settings.memory = actual_memory;
    *shape = actual_shape;
    return (oc_need){need.least, oc_max(need.least, need.useful)};
}

static oc_status see_if_monotonic(oc_run *run)
{
    held = true;
    for (uint32_t n = 1000; n < 1000000000; n = 7 * n + 3)
        for (uint32_t degree = 8; degree < n; degree *= 11)
            for (unsigned threads = 1; threads < MOST_THREADS; threads++) {
                const oc_need fewer = need_with(run, threads, n, degree),
                              more = need_with(run, threads + 1, n, degree);
                held &= fewer.least <= more.least && fewer.useful <= more.useful;
            }
    return OC_OK;
}

static uint64_t for_more_threads(oc_run *run, uint32_t n)
{
    return need_with(run, MOST_THREADS, n, n / 2).least - need_with(run, 16, n, n / 2).least;
}

/* From 16 threads to 64, one bit a vertex for each would add 6 bytes a vertex. */
static oc_status see_if_linear(oc_run *run)
{
    const uint32_t n = 4000000000;
    /* The tiles of leiden are larger than that, but a hundred times the graph makes them ten. */
    held = tested == &oc_leiden ? for_more_threads(run, n) < 16 * for_more_threads(run, n / 100)
                                : for_more_threads(run, n) < n / 2;
    return OC_OK;
}

static oc_status see_if_covered(oc_run *run)
{
    const oc_need need = tested->need(run);
    const oc_status status = tested->psam(run);
    held = run->peak_bytes <= oc_max(need.least, need.useful) + OC_KIB;
    return status;
}

static void check_forms(oc_context *context, const char *spec, unsigned flags,
                        oc_status (*see)(oc_run *run))
{
    oc_graph *graph = unit_graph_of_spec(context, spec, flags);
    unsigned failures = 0;
    for (const struct form *form = forms; form < forms + OC_LENGTH(forms); form++) {
        oc_algorithm probe = *(tested = form->algorithm);
        oc_result *result = NULL;
        probe.psam = see;
        probe.vcore = NULL;
        held = false;
        unit_try(graph, &probe, form->arguments, &result);
        oc_result_free(result);
        if (!held)
            fprintf(stderr, "%s %s\n", probe.name, form->arguments);
        failures += !held;
    }
    oc_graph_close(graph);
    CHECK(failures == 0);
}

TEST(no_need_falls_as_threads_rise)
{
    check_forms(context, "path:3", UNIT_UNDIRECTED, see_if_monotonic);
    check_forms(context, "path:3", UNIT_DIRECTED, see_if_monotonic);
}

TEST(no_need_grows_as_threads_times_vertices)
{
    check_forms(context, "path:3", UNIT_DIRECTED, see_if_linear);
}

TEST(every_need_covers_what_is_allocated)
{
    const oc_settings settings = {.size = sizeof settings, .memory = OC_GIB, .threads = 12};
    oc_context *wide;
    check_forms(context, "grid:100x100", UNIT_UNDIRECTED, see_if_covered);
    CHECK_OK(oc_context_create(&settings, &wide));
    check_forms(wide, "kronecker:12", UNIT_DIRECTED | UNIT_WEIGHTED, see_if_covered);
    oc_context_destroy(wide);
}
