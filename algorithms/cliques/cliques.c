/* The number of cliques of k vertices.
 *
 * A clique is its lowest vertex and a clique of k - 1 among that vertex's heads. Each batch of
 * pivots.h fills a bit matrix of the edges among the heads of each of its vertices, and the smaller
 * cliques are counted by intersecting rows (Chiba and Nishizeki, 1985; Shi, Dhulipala and Shun,
 * 2021).
 *
 * Work O(m d^(k - 2)) for at most d heads a vertex. Memory is O(n) words and one matrix, of O(m)
 * bits at worst; more memory makes fewer batches.
 */
#include "cliques.h"

#include <string.h>

#include "../common/need.h"
#include "../common/orientation.h"
#include "../common/pivots.h"

#define VERTICES_PER_TASK 64

/* Passes are a small part of the time once a batch is this many words. */
#define USEFUL_MATRIX_WORDS ((uint64_t)1 << 26)

struct cliques {
    oc_run *run;
    uint32_t k;
    struct oc_pivots pivots;
    uint64_t *matrices, capacity;
    uint32_t *starts;      /* where the matrix of each vertex in the batch is */
    uint64_t **found;      /* by each worker */
    uint64_t **candidates; /* each worker's: a row for each depth of the search */
};

static uint64_t matrix_words(uint32_t k, uint32_t heads)
{
    return heads + 1 < k ? 0 : (uint64_t)heads * oc_row_words(heads);
}

/* Lays out as many matrices as fit, and returns the vertex after the last. */
static oc_vertex lay_out_matrices(struct cliques *cliques)
{
    const uint32_t linked = oc_run_shape(cliques->run)->linked;
    oc_vertex v = cliques->pivots.end;
    for (uint64_t used = 0; v < linked && used <= UINT32_MAX; v++) {
        cliques->starts[v] = (uint32_t)used;
        used += matrix_words(cliques->k, cliques->pivots.heads.offsets[v + 1]);
        if (used > cliques->capacity)
            break;
    }
    return v;
}

/* In a tail's matrix, the pivot's row has the heads that the two share. */
static void fill_row(const struct cliques *cliques, const struct oc_pivot *pivot, oc_vertex tail,
                     const oc_vertex *heads, uint32_t count)
{
    const struct oc_pivots *pivots = &cliques->pivots;
    const uint32_t place = oc_place_in(heads, count, pivot->vertex);
    const uint32_t end = pivots->orientation.degrees ? count : place;
    uint64_t *row = cliques->matrices + cliques->starts[tail] + (size_t)place * oc_row_words(count);
    uint32_t near = end;
    while (near > 0 && heads[near - 1] >= pivots->window)
        near--;
    for (uint32_t first = 0; first < near; first += 64) {
        uint64_t word = 0;
#pragma GCC unroll 4
        for (uint32_t i = oc_min(first + 64, near); i-- > first;)
            word = 2 * word + oc_has_bit(pivot->marks, heads[i]);
        row[first / 64] = word;
    }
    for (uint32_t i = near; i < end; i++)
        row[i / 64] |= (uint64_t)oc_is_far_head(pivot, heads[i]) << i % 64;
}

static void fill_rows(void *state, const struct oc_pivot *pivot)
{
    const struct cliques *cliques = state;
    for (uint32_t i = 0; i < pivot->tail_count; i++) {
        const oc_csr_list heads = oc_heads_of_tail(&cliques->pivots, pivot, i);
        if (heads.count + 1 >= cliques->k)
            fill_row(cliques, pivot, pivot->tails[i], heads.entries, heads.count);
    }
}

static oc_status search_matrices(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct cliques *cliques = state;
    const oc_intersector *intersector = oc_run_intersector(cliques->run);
    const oc_vertex base = cliques->pivots.first;
    for (oc_vertex v = base + first; v < base + end; v++) {
        const uint32_t heads = oc_csr_list_of(cliques->pivots.heads, v).count;
        if (heads + 1 < cliques->k)
            continue;
        uint64_t *matrix = cliques->matrices + cliques->starts[v];
        *cliques->found[worker] += oc_count_matrix_cliques(
            intersector, matrix, heads, cliques->k - 1, cliques->candidates[worker]);
        memset(matrix, 0, matrix_words(cliques->k, heads) * sizeof *matrix);
    }
    return oc_run_progress(cliques->run, base + end, oc_run_shape(cliques->run)->linked);
}

/* A head takes half a word, and at least a word of its tail's matrix. */
static oc_need batch_need(const oc_run *run)
{
    return oc_pivot_batch_need(run, false, USEFUL_MATRIX_WORDS);
}

static oc_need matrices_need(const oc_run *run)
{
    const uint32_t heads = oc_most_heads(run);
    const uint64_t all = oc_both_ways_arcs(run) / 2 * oc_row_words(heads);
    return (oc_need){8 * oc_max(matrix_words(0, heads), oc_min(all, oc_run_shape(run)->linked / 2)),
                     8 * oc_min(all, USEFUL_MATRIX_WORDS)};
}

static uint64_t fixed_bytes(const oc_run *run)
{
    const uint64_t heads = oc_most_heads(run),
                   rows = 8 * (uint64_t)OC_LARGEST_CLIQUE * oc_row_words(heads);
    return 4 * (uint64_t)oc_run_shape(run)->linked + oc_pivots_bytes(run, false) +
           oc_per_worker_bytes(run, sizeof(uint64_t)) + oc_per_worker_bytes(run, rows);
}

static oc_need need(const oc_run *run)
{
    const oc_need batch = oc_need_with(fixed_bytes(run), batch_need(run));
    const oc_need matrices = oc_need_with(0, matrices_need(run));
    return (oc_need){batch.least + matrices.least, batch.useful + matrices.useful};
}

static oc_status start(struct cliques *cliques)
{
    oc_run *run = cliques->run;
    const uint64_t spare = oc_excess(oc_run_room(run), need(run).least);
    oc_need batch = batch_need(run);
    batch.useful = oc_min(batch.useful, batch.least + spare / 4);
    OC_TRY(OC_NEW(run, &cliques->starts, oc_run_shape(run)->linked));
    OC_TRY(OC_NEW_PER_WORKER(run, &cliques->found, 1));
    OC_TRY(OC_NEW_PER_WORKER(run, &cliques->candidates,
                             (uint64_t)OC_LARGEST_CLIQUE * oc_row_words(oc_most_heads(run))));
    OC_TRY(oc_pivots_create(run, false, batch, &cliques->pivots));
    cliques->capacity = oc_buffer_bytes(run, matrices_need(run)) / sizeof *cliques->matrices;
    return OC_NEW(run, &cliques->matrices, cliques->capacity);
}

static oc_status count_cliques(oc_run *run)
{
    struct cliques cliques = {.run = run, .k = (uint32_t)oc_integer(run, "k")};
    struct oc_pivots *pivots = &cliques.pivots;
    uint64_t total = cliques.k == 1 ? oc_vertex_count(run) : 0;
    OC_TRY(start(&cliques));
    for (oc_vertex v = 0; cliques.k == 2 && v < oc_run_shape(run)->linked; v++)
        total += pivots->heads.offsets[v + 1];
    while (cliques.k > 2 && oc_batches_remain(pivots)) {
        OC_TRY(oc_hold_batch(pivots, lay_out_matrices(&cliques)));
        OC_TRY(oc_visit_pivots(pivots, fill_rows, &cliques));
        OC_TRY(oc_for_ranges(run, pivots->end - pivots->first, VERTICES_PER_TASK, search_matrices,
                             &cliques));
    }
    oc_answer_total(run, "cliques", total + oc_take_total(run, cliques.found));
    return OC_OK;
}

static const oc_parameter parameters[] = {{"k", OC_INTEGER, .required = true, .least = 1,
                                           .most = OC_LARGEST_CLIQUE,
                                           .help = "the vertices in a clique"},
                                          {0}};

const oc_algorithm oc_cliques = {.size = sizeof(oc_algorithm),
                                 .name = "cliques",
                                 .summary = "the number of cliques of k vertices",
                                 .example = "--k 4",
                                 .parameters = parameters,
                                 .need = need,
                                 .psam = count_cliques,
                                 .verify = oc_cliques_check,
                                 .verify_need = oc_cliques_check_need};
