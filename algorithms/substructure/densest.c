/* A subgraph whose density, edges over vertices, is within 2(1 + epsilon) of the greatest.
 *
 * Each round peels every vertex whose degree is at most 1 + epsilon times the mean, and the answer
 * is the densest of the subgraphs on the way (Bahmani, Kumar and Vassilvitskii, 2012).
 *
 * There are at most log n / log(1 + epsilon) rounds. Work O(m), memory O(n) words.
 */
#include <math.h>
#include <outcrop/reduce.h>

#include "algorithms/substructure/checks.h"
#include "algorithms/table.h"
#include "base/parallel.h"
#include "psam/marks.h"
#include "run/run.h"

#define WORDS_PER_TASK 256

struct densest {
    oc_run *run;
    uint32_t words;
    uint32_t *degrees; /* among the survivors */
    uint64_t *survivors, *peeled, *best;
    uint64_t vertices, arcs; /* of the survivors */
};

/* Moves the survivors of degree up to `most` to `peeled`, and counts what the others have now. */
static void peel(struct densest *densest, uint32_t most)
{
    uint64_t vertices = 0, arcs = 0;
    OC_PARALLEL_FOR(densest->run, schedule(dynamic, WORDS_PER_TASK) reduction(+ : vertices, arcs) if (densest->vertices > OC_FEW_VERTICES))
    for (uint32_t word = 0; word < densest->words; word++) {
        uint64_t staying = 0;
        for (uint64_t rest = densest->survivors[word]; rest;) {
            const oc_vertex v = oc_take_mark(&rest, word);
            const uint64_t stays = densest->degrees[v] > most;
            staying |= stays << (v % 64);
            arcs += stays * densest->degrees[v];
        }
        densest->peeled[word] = densest->survivors[word] & ~staying;
        densest->survivors[word] = staying;
        vertices += oc_bit_count(staying);
    }
    densest->vertices = vertices;
    densest->arcs = arcs;
}

static void lower_degrees(void *state, unsigned worker, const oc_vertex *vertices,
                          const uint32_t *losses, uint32_t count)
{
    struct densest *densest = state;
    uint64_t lost = 0;
    (void)worker;
    for (uint32_t i = 0; i < count; i++) {
        densest->degrees[vertices[i]] -= losses[i];
        lost += losses[i];
    }
    oc_fetch_add(&densest->arcs, -lost);
}

static oc_status write_members(void *state, uint64_t task, unsigned worker)
{
    const struct densest *densest = state;
    const uint32_t end = oc_min(densest->words, (task + 1) * WORDS_PER_TASK);
    for (uint32_t word = task * WORDS_PER_TASK; word < end; word++)
        for (uint64_t rest = densest->best[word]; rest;)
            OC_TRY(oc_answer_row(densest->run, worker,
                                 &(oc_cell){.whole = oc_take_mark(&rest, word)}));
    return OC_OK;
}

static oc_status start(oc_run *run, oc_edges *edges, struct densest *densest)
{
    const uint32_t linked = oc_run_shape(run)->linked;
    *densest = (struct densest){.run = run, .words = oc_mark_words(linked), .vertices = linked};
    OC_TRY(OC_NEW(run, &densest->degrees, linked));
    OC_TRY(oc_fetch_degrees(edges, oc_vertex_range(0, linked), OC_OUT, densest->degrees));
    OC_TRY(oc_marks_create(run, linked, &densest->survivors));
    OC_TRY(oc_marks_create(run, 0, &densest->peeled));
    OC_TRY(oc_marks_create(run, 0, &densest->best));
    peel(densest, 0);
    return OC_OK;
}

static oc_status find_densest(oc_run *run)
{
    static const oc_column column = {"id", OC_VERTEX};
    const oc_histogram_form form = oc_given(run, "paper") ? OC_HISTOGRAM_SPARSE : OC_HISTOGRAM_AUTO;
    const oc_vertex linked = oc_run_shape(run)->linked;
    struct densest densest;
    oc_edges *edges;
    oc_histogram *histogram;
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(oc_histogram_create(run, form, &histogram));
    OC_TRY(start(run, edges, &densest));

    double best_degree = 0;
    while (densest.arcs > 0) {
        const double mean_degree = (double)densest.arcs / (double)densest.vertices;
        if (mean_degree > best_degree) {
            best_degree = mean_degree;
            memcpy(densest.best, densest.survivors, oc_marks_bytes(run));
        }
        peel(&densest, (uint32_t)fmin((1 + oc_real(run, "epsilon")) * mean_degree, UINT32_MAX));
        if (densest.vertices > 0)
            OC_TRY(oc_neighbor_count(histogram, edges, oc_vertex_bits(densest.peeled, linked),
                                     OC_OUT, densest.survivors, lower_degrees, &densest));
        OC_TRY(oc_end_round(run, densest.vertices, 0));
    }
    oc_report_real(run, "density", best_degree / 2);
    OC_TRY(oc_answer_table(run, OC_ROWS, &column, 1));
    return oc_parallel(run->context, oc_divide_up(densest.words, WORDS_PER_TASK), write_members,
                       &densest);
}

static oc_need need(const oc_run *run)
{
    return (oc_need){4 * (uint64_t)oc_run_shape(run)->linked + 3 * oc_marks_bytes(run) +
                         oc_histogram_bytes(run) + oc_table_bytes(run),
                     0};
}

static const oc_parameter parameters[] = {
    {"epsilon", OC_REAL, .fallback = "0.001", .least = 0, .most = 1000,
     .help = "the density is at least the greatest over 2(1 + epsilon)"},
    {"paper", OC_FLAG, .help = "read only the lists of peeled vertices, each once"},
    {0}};

const oc_algorithm oc_densest = {.size = sizeof(oc_algorithm),
                                 .name = "densest",
                                 .summary = "the vertices of an approximately densest subgraph",
                                 .example = "--epsilon 0.01",
                                 .parameters = parameters,
                                 .need = need,
                                 .psam = find_densest,
                                 .verify = oc_check_densest,
                                 .verify_need = oc_core_check_need};
