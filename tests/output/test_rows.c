/* Made-up answers, whose right order is known, through each way that rows can leave. */
#include <math.h>
#include <unistd.h>

#include "output/rows.h"
#include "tests/support/answers.h"

#define VERTICES 150000

static uint32_t value_of(uint32_t rank, uint32_t modulus)
{
    return (uint32_t)(oc_hash(rank) % modulus);
}

static oc_status read_paged(void *state, oc_vertex first, uint32_t count, void *values)
{
    memcpy(values, (const uint32_t *)state + first, count * sizeof(uint32_t));
    return OC_OK;
}

/* The rank of a vertex's partner is also its number, so both columns must come out equal. */
static oc_status make_columns(oc_run *run)
{
    static uint32_t paged[VERTICES];
    const uint32_t modulus = (uint32_t)oc_integer(run, "modulus");
    const oc_vertex *ranked;
    uint32_t *numbers;
    oc_vertex *partners;
    OC_TRY(oc_run_ranked(run, &ranked));
    OC_TRY(OC_NEW(run, &numbers, VERTICES));
    OC_TRY(OC_NEW(run, &partners, VERTICES));
    for (uint32_t rank = 0; rank < VERTICES; rank++) {
        numbers[ranked[rank]] = paged[ranked[rank]] = value_of(rank, modulus);
        partners[ranked[rank]] = ranked[value_of(rank, modulus)];
    }
    if (oc_chosen(run, "first", "partner"))
        OC_TRY(oc_answer_column(run, "partner", OC_VERTEX, partners));
    OC_TRY(oc_chosen(run, "first", "paged")
               ? oc_answer_paged_column(run, "number", OC_UINT32, read_paged, NULL, paged)
               : oc_answer_column(run, "number", OC_UINT32, numbers));
    return oc_chosen(run, "first", "partner")
               ? OC_OK
               : oc_answer_column(run, "partner", OC_VERTEX, partners);
}

/* An edge from each vertex to the one before, larger end first, weighing minus its value. */
static oc_status make_edges(oc_run *run)
{
    const oc_column columns[] = {{"u", OC_VERTEX}, {"v", OC_VERTEX}, {"w", OC_DOUBLE}};
    const oc_vertex *ranked;
    OC_TRY(oc_run_ranked(run, &ranked));
    run->answer.table_allowance = OC_MIB; /* some pages stay, and some spill */
    OC_TRY(oc_answer_table(run, OC_EDGES, columns, 3));
    for (uint32_t rank = VERTICES - 1; rank > 0; rank--) {
        const oc_cell row[] = {
            {ranked[rank]}, {ranked[rank - 1]}, {.real = -1.0 - value_of(rank - 1, VERTICES)}};
        OC_TRY(oc_answer_row(run, rank % oc_threads(run), row));
    }
    return OC_OK;
}

static const oc_parameter parameters[] = {
    {"modulus", OC_INTEGER, .fallback = "150000"},
    {"first", OC_CHOICE, .fallback = "number", .choices = "number|partner|paged"},
    {0}};
static const oc_algorithm columns = {sizeof columns, "columns", .parameters = parameters,
                                     .psam = make_columns};
static const oc_algorithm edges = {sizeof edges, "edges", .psam = make_edges};

/* A random graph on exactly these vertices, so that ranks and vertices are unrelated. */
static oc_graph *open_scrambled(oc_context *context)
{
    static struct unit_edge list[VERTICES];
    for (uint32_t i = 0; i < VERTICES; i++)
        list[i] = (struct unit_edge){value_of(i, 97) * 1001, value_of(~i, VERTICES), 1};
    oc_graph *graph = unit_graph(context, VERTICES, list, VERTICES, UNIT_UNDIRECTED);
    CHECK(unit_vertex(graph, 1001) != 1001);
    return graph;
}

static uint32_t ids[VERTICES], firsts[VERTICES], seconds[VERTICES];

static void check_columns(oc_result *result, uint32_t modulus, uint32_t top)
{
    oc_context *context = result->run.context;
    const uint32_t count = top && top < VERTICES ? top : VERTICES, last = count - 1;
    uint32_t wrong = 0, not_worse = 0;
    CHECK_OK(oc_result_copy(result, top, (void *[]){ids, firsts, seconds}));
    for (uint32_t i = 0; i < count; i++) {
        wrong += firsts[i] != value_of(ids[i], modulus) || seconds[i] != firsts[i];
        if (top == 0)
            wrong += ids[i] != i;
        else if (i > 0)
            wrong +=
                firsts[i] > firsts[i - 1] || (firsts[i] == firsts[i - 1] && ids[i] <= ids[i - 1]);
    }
    for (uint32_t rank = 0; rank < VERTICES; rank++)
        not_worse += value_of(rank, modulus) > firsts[last] ||
                     (value_of(rank, modulus) == firsts[last] && rank <= ids[last]);
    CHECK(wrong == 0);
    CHECK(top == 0 || not_worse == count);
}

TEST(columns_come_in_order_and_top_breaks_ties_by_id)
{
    static const struct {
        const char *arguments;
        uint32_t modulus;
    } cases[] = {{"", VERTICES},
                 {"modulus=3", 3},
                 {"modulus=3000", 3000},
                 {"first=partner", VERTICES},
                 {"first=paged modulus=3", 3}};
    static const uint32_t tops[] = {0, 1, 7, 3000, VERTICES + 1};
    oc_graph *graph = open_scrambled(context);
    for (size_t i = 0; i < OC_LENGTH(cases); i++) {
        oc_result *result;
        double value;
        CHECK_OK(unit_try(graph, &columns, cases[i].arguments, &result));
        for (size_t j = 0; j < OC_LENGTH(tops); j++)
            check_columns(result, cases[i].modulus, tops[j]);
        for (unsigned column = 1; column <= 2; column++) {
            CHECK_OK(oc_result_value(result, "4321", column, &value));
            CHECK(value == value_of(4321, cases[i].modulus));
        }
        CHECK_STATUS(oc_result_value(result, "150000", 1, &value), OC_ERROR_INPUT);
        CHECK_STATUS(oc_result_value(result, "1", 3, &value), OC_ERROR_ARGUMENT);
        oc_result_free(result);
    }
    oc_graph_close(graph);
}

static void check_edges(oc_result *result)
{
    static double weights[VERTICES];
    oc_context *context = result->run.context;
    uint32_t wrong = 0;
    double heaviest = -INFINITY;
    CHECK(oc_result_layout(result)->row_count == VERTICES - 1);
    CHECK_OK(oc_result_copy(result, 0, (void *[]){firsts, seconds, weights}));
    for (uint32_t i = 0; i + 1 < VERTICES; i++) {
        wrong +=
            firsts[i] != i || seconds[i] != i + 1 || weights[i] != -1.0 - value_of(i, VERTICES);
        heaviest = fmax(heaviest, weights[i]);
    }
    CHECK(wrong == 0);
    CHECK_OK(oc_result_copy(result, 1, (void *[]){firsts, NULL, weights}));
    CHECK(weights[0] == heaviest && weights[0] == -1.0 - value_of(firsts[0], VERTICES));
}

TEST(edges_come_sorted_with_the_smaller_id_first)
{
    oc_result *result;
    CHECK_OK(unit_try(open_scrambled(context), &edges, "", &result));
    CHECK(oc_result_statistics(result)->io.log_write_bytes > 0);
    check_edges(result);
    unit_finish(result);
}

static oc_status tally_joined(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    uint64_t *right = state;
    for (const oc_cell *row = cells; row < cells + 3 * count; row += 3)
        *right += worker == 0 && row[1].whole == row[0].whole + 1 &&
                  row[2].real == -1.0 - value_of((uint32_t)row[0].whole, VERTICES);
    return OC_OK;
}

TEST(vertices_are_ranked_by_sorting_when_the_ranks_do_not_fit)
{
    oc_result *result;
    uint64_t right = 0;
    CHECK_OK(unit_try(open_scrambled(context), &edges, "", &result));
    const struct oc_gathering gathering = {result, 2 * OC_MIB, .take = tally_joined,
                                           .state = &right};
    CHECK(oc_must_join(&gathering));
    CHECK_OK(oc_gather_rows(&gathering));
    CHECK(right == VERTICES - 1);
    unit_finish(result);
}

static oc_status make_nonsense(oc_run *run)
{
    oc_vertex *parents;
    OC_TRY(OC_NEW(run, &parents, oc_vertex_count(run)));
    parents[0] = oc_vertex_count(run);
    return oc_answer_column(run, "parent", OC_VERTEX, parents);
}

TEST(a_vertex_out_of_range_is_an_error_and_leaves_no_file)
{
    const oc_algorithm nonsense = {sizeof nonsense, "nonsense", .psam = make_nonsense};
    oc_result *result;
    CHECK_OK(unit_try(unit_open(context, "path:3", UNIT_UNDIRECTED), &nonsense, "", &result));
    CHECK_STATUS(oc_result_write(result, 0, unit_path("out.tsv"), NULL), OC_ERROR_ARGUMENT);
    CHECK(access(unit_path("out.tsv"), F_OK) != 0);
    unit_finish(result);
}
