/* The checkers of paths and connectivity reject wrong answers. */
#include <math.h>

#include "tests/support/answers.h"

#define MOST_CELLS 256

/* A triangle with a tail, and an edge apart. */
static const char kite[] = "1 2 1\n2 3 2\n1 3 9\n3 4 5\n8 9 1\n";

static void expect_rejection(oc_result *result)
{
    oc_context *context = result->run.context;
    CHECK_STATUS(unit_verify(result), OC_ERROR_VERIFY);
    unit_finish(result);
}

static void reject_value(oc_context *context, const char *edges, const char *algorithm,
                         const char *id, double value)
{
    oc_result *result = unit_compute(context, edges, UNIT_DIRECTED, algorithm, "source=1");
    ((double *)unit_column(result, 0))[unit_vertex_of(result, id)] = value;
    expect_rejection(result);
}

TEST(wrong_distances_are_rejected)
{
    reject_value(context, kite, "sssp", "4", 7);
    reject_value(context, kite, "sssp", "4", 9);
    reject_value(context, kite, "sssp", "4", INFINITY);
    reject_value(context, kite, "sssp", "4", NAN);
    reject_value(context, kite, "sssp", "8", 3);
    reject_value(context, kite, "sssp", "1", 1);
    reject_value(context, "1 2 -1\n2 3 1\n3 2 -1\n3 4 0\n", "sssp", "4", -INFINITY);
    reject_value(context, "1 2 1\n2 3 -2\n3 2 1\n3 4 0\n", "sssp", "4", -5);
}

TEST(distances_that_only_support_each_other_are_rejected)
{
    oc_result *result =
        unit_compute(context, "1 2 5\n2 3 0\n3 2 0\n", UNIT_DIRECTED, "sssp", "source=1");
    double *distance = unit_column(result, 0);
    distance[unit_vertex_of(result, "2")] = distance[unit_vertex_of(result, "3")] = 4;
    expect_rejection(result);
}

/* `steps` are ids and distances, and end with a NULL id. */
struct step {
    const char *id;
    double distance;
};

static oc_status check_path(oc_context *context, const struct step *steps, double distance)
{
    oc_result *result =
        unit_compute(context, kite, UNIT_DIRECTED, "path", "source=1 target=4 weighted");
    oc_cell cells[MOST_CELLS];
    size_t count = 0;
    for (; steps[count].id; count++) {
        cells[3 * count].whole = count;
        cells[3 * count + 1].whole = unit_vertex_of(result, steps[count].id);
        cells[3 * count + 2].real = steps[count].distance;
    }
    unit_replace_rows(result, cells, count);
    oc_report_real(&result->run, "distance", distance);
    const oc_status status = unit_verify(result);
    unit_finish(result);
    return status;
}

TEST(a_path_must_be_whole_true_and_shortest)
{
    static const struct step right[] = {{"1", 0}, {"2", 1}, {"3", 3}, {"4", 8}, {0}};
    static const struct {
        double distance;
        struct step steps[6];
    } wrong[] = {{INFINITY, {{0}}},
                 {14, {{"1", 0}, {"3", 9}, {"4", 14}}},
                 {8, {{"1", 0}, {"3", 3}, {"4", 8}}},
                 {8, {{"1", 0}, {"2", 2}, {"3", 3}, {"4", 8}}},
                 {8, {{"1", 0}, {"3", 3}, {"2", 1}, {"4", 8}}},
                 {7, {{"2", 0}, {"3", 2}, {"4", 7}}},
                 {3, {{"1", 0}, {"2", 1}, {"3", 3}}},
                 {8, {{"1", 0}, {"2", 1}, {"3", 3}, {"4", 8}, {"4", 8}}}};
    CHECK_OK(check_path(context, right, 8));
    CHECK_STATUS(check_path(context, right, 7), OC_ERROR_VERIFY);
    for (size_t i = 0; i < OC_LENGTH(wrong); i++)
        CHECK_STATUS(check_path(context, wrong[i].steps, wrong[i].distance), OC_ERROR_VERIFY);
}

TEST(a_wrong_label_at_any_threshold_is_rejected)
{
    for (unsigned column = 0; column < 3; column++) {
        oc_result *result = unit_compute(context, kite, UNIT_DIRECTED, "wcc", "thresholds=6,1,10");
        uint32_t *labels = unit_column(result, column);
        const uint32_t *others = unit_column(result, (column + 1) % 3);
        memcpy(labels, others, oc_vertex_count(&result->run) * sizeof *labels);
        expect_rejection(result);
    }
}

TEST(wrong_widths_and_scores_are_rejected)
{
    reject_value(context, kite, "widest-path", "4", 1);
    reject_value(context, kite, "widest-path", "4", 6);
    reject_value(context, kite, "widest-path", "9", 1);
    reject_value(context, kite, "betweenness", "3", 1.001);
    reject_value(context, kite, "betweenness", "1", 3);
}

/* Gives the vertices with ids 1, 2, ... the labels in `ids`, a digit each. */
static void reject_labels(oc_context *context, const char *edges, const char *algorithm,
                          const char *ids, const char *figure, uint64_t classes)
{
    oc_result *result = unit_compute(context, edges, UNIT_DIRECTED, algorithm, "");
    uint32_t *label = unit_column(result, 0);
    const bool ranks = oc_answered_type(&result->run, 0) == OC_RANK;
    for (char id[] = "1"; *ids; ids++, id[0]++)
        label[unit_vertex_of(result, id)] =
            ranks ? (uint32_t)(*ids - '1') : unit_vertex_of(result, (char[]){*ids, 0});
    oc_report_count(&result->run, figure, classes);
    expect_rejection(result);
}

TEST(wrong_strong_components_are_rejected)
{
    const char *edges = "1 2\n2 1\n2 3\n3 4\n4 3\n";
    reject_labels(context, edges, "scc", "1111", "components", 1);
    reject_labels(context, edges, "scc", "1134", "components", 3);
    reject_labels(context, edges, "scc", "1144", "components", 2);
    reject_labels(context, edges, "scc", "1133", "components", 3);
}

TEST(wrong_clusters_are_rejected)
{
    reject_labels(context, "1 2\n2 3\n", "ldd", "121", "clusters", 2);
    reject_labels(context, "1 2\n2 3\n", "ldd", "233", "clusters", 1);

    oc_result *result = unit_compute(context, "path:200", UNIT_UNDIRECTED, "ldd", "beta=1");
    oc_vertex *center = unit_column(result, 0);
    for (oc_vertex v = 0; v < 200; v++)
        center[v] = 0;
    oc_report_count(&result->run, "clusters", 1);
    oc_report_count(&result->run, "cut_edges", 0);
    expect_rejection(result);
}

/* Replaces the rows by `rows`: words of two ids and perhaps a number, a digit each. */
static oc_result *with_rows(oc_context *context, const char *edges, const char *algorithm,
                            const char *rows)
{
    oc_result *result = unit_compute(context, edges, UNIT_UNDIRECTED, algorithm,
                                     strcmp(algorithm, "spanner") == 0 ? "k=1" : "");
    oc_cell cells[MOST_CELLS];
    size_t count = 0, width = result->run.answer.width;
    for (; *rows; rows++) {
        if (*rows == ' ')
            continue;
        if (count % width < 2)
            cells[count].whole = unit_vertex_of(result, (char[]){*rows, 0});
        else if (oc_answered_type(&result->run, 2) == OC_DOUBLE)
            cells[count].real = *rows - '0';
        else
            cells[count].whole = (uint64_t)(*rows - '0');
        count++;
    }
    unit_replace_rows(result, cells, count / width);
    oc_report_count(&result->run, "edges", count / width);
    return result;
}

static void expect_acceptance(oc_result *result)
{
    oc_context *context = result->run.context;
    CHECK_OK(unit_verify(result));
    unit_finish(result);
}

TEST(wrong_forests_are_rejected)
{
    expect_acceptance(with_rows(context, kite, "spanning-forest", "13 23 34 89"));
    expect_rejection(with_rows(context, kite, "spanning-forest", "12 23 13 89"));
    expect_rejection(with_rows(context, kite, "spanning-forest", "12 23 89"));
    expect_rejection(with_rows(context, kite, "spanning-forest", "12 23 14 89"));

    expect_acceptance(with_rows(context, kite, "msf", "121 232 345 891"));
    expect_rejection(with_rows(context, kite, "msf", "122 231 345 891"));
    oc_result *heavier = with_rows(context, kite, "msf", "121 139 345 891");
    oc_report_real(&heavier->run, "weight", 16);
    expect_rejection(heavier);
}

TEST(wrong_blocks_are_rejected)
{
    expect_acceptance(with_rows(context, kite, "biconnectivity", "120 230 130 341 892"));
    expect_rejection(with_rows(context, kite, "biconnectivity", "120 230 131 341 892"));
    expect_rejection(with_rows(context, kite, "biconnectivity", "120 230 130 341 891"));
    expect_rejection(with_rows(context, kite, "biconnectivity", "120 230 341 892"));
    expect_rejection(with_rows(context, kite, "biconnectivity", "120 230 230 341 892"));
}

TEST(wrong_spanners_are_rejected)
{
    const char *hexagon = "1 2\n2 3\n3 4\n4 5\n5 6\n6 1\n";
    const char *heptagon = "1 2\n2 3\n3 4\n4 5\n5 6\n6 7\n7 1\n";
    expect_acceptance(with_rows(context, hexagon, "spanner", "12 23 34 45 56"));
    expect_rejection(with_rows(context, heptagon, "spanner", "12 23 34 45 56 67"));
    expect_rejection(with_rows(context, hexagon, "spanner", "12 23 34 45"));
    expect_rejection(with_rows(context, hexagon, "spanner", "12 23 34 45 56 14"));
    expect_rejection(with_rows(context, hexagon, "spanner", "12 23 34 45 56 21"));
}

TEST(wrong_trees_are_rejected)
{
    for (int damage = 0; damage < 3; damage++) {
        oc_result *result = unit_compute(context, kite, UNIT_UNDIRECTED, "frt", "");
        oc_cell cells[MOST_CELLS];
        const size_t rows = unit_rows(result, cells, MOST_CELLS);
        for (size_t row = 0; damage == 0 && row < rows; row++)
            cells[3 * row + 2].real /= 8;
        if (damage == 1)
            cells[0] = cells[3];
        unit_replace_rows(result, cells, damage == 2 ? rows - 1 : rows);
        expect_rejection(result);
    }
}
