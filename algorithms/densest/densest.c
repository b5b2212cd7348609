/* A subgraph whose density, edges over vertices, is within 2(1 + epsilon) of the greatest.
 *
 * Each round peels every vertex whose degree is at most 1 + epsilon times the mean, and the answer
 * is the densest of the subgraphs on the way (Bahmani, Kumar and Vassilvitskii, 2012).
 *
 * There are at most log n / log(1 + epsilon) rounds. Work O(m), memory O(n) words.
 */
#include "densest.h"

#include <math.h>
#include <string.h>

#define WORDS_PER_TASK 256

struct densest {
    oc_run *run;
    uint64_t *members;
};

static oc_status write_members(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct densest *densest = state;
    for (uint32_t word = first; word < end; word++)
        OC_FOR_EACH_BIT (densest->members, word, v)
            OC_TRY(oc_answer_row(densest->run, worker, &(oc_cell){.whole = v}));
    return OC_OK;
}

static oc_status find_densest(oc_run *run)
{
    static const oc_column column = {"id", OC_VERTEX};
    const uint32_t linked = oc_run_shape(run)->linked;
    struct densest densest = {.run = run};
    oc_edges *edges;
    oc_peeling *peeling;
    uint32_t *degrees;
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(oc_new_bits(run, &densest.members, 0));
    OC_TRY(OC_NEW(run, &degrees, linked));
    OC_TRY(oc_peeling_create(run, edges, oc_given(run, "paper"), degrees, &peeling));

    double best_degree = 0;
    for (const oc_survivors *left = oc_peeling_survivors(peeling); left->arcs > 0;) {
        const double mean_degree = (double)left->arcs / left->vertices;
        if (mean_degree > best_degree) {
            best_degree = mean_degree;
            memcpy(densest.members, left->bits, oc_bits_bytes(run));
        }
        uint32_t level = (uint32_t)fmin((1 + oc_real(run, "epsilon")) * mean_degree, linked);
        oc_peel_next(peeling, &level);
        OC_TRY(oc_peel_edges(peeling));
    }
    oc_report_real(run, "density", best_degree / 2);
    OC_TRY(oc_answer_table(run, OC_ROWS, &column, 1));
    return oc_for_ranges(run, oc_bit_words(linked), WORDS_PER_TASK, write_members, &densest);
}

static oc_need need(const oc_run *run)
{
    return (oc_need){.least = 4 * (uint64_t)oc_run_shape(run)->linked + oc_bits_bytes(run) +
                              oc_peeling_bytes(run) + oc_table_bytes(run)};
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
                                 .verify = oc_densest_check,
                                 .verify_need = oc_densest_check_need};
