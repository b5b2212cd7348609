#include <math.h>
#include <unistd.h>

#include "tests/support/graphs.h"
#include "tests/support/unit.h"

static oc_importer *importer_with(oc_context *context, oc_choice directed, oc_duplicates duplicates)
{
    oc_import_options options = OC_IMPORT_OPTIONS_INIT;
    options.directed = directed;
    options.duplicates = duplicates;
    oc_importer *importer;
    CHECK_OK(oc_importer_create(context, &options, &importer));
    return importer;
}

/* Destroys the importer too. */
static void check_refusal(oc_context *context, oc_importer *importer, const char *words)
{
    const char *path = unit_path("refused.ocg");
    CHECK_STATUS(oc_importer_finish(importer, path, NULL), OC_ERROR_INPUT);
    CHECK(strstr(oc_context_error(context), words));
    CHECK(access(path, F_OK) != 0);
    oc_importer_destroy(importer);
}

TEST(a_duplicate_is_named_by_the_users_ids)
{
    static const struct {
        uint64_t sources[3], targets[3];
        const char *words;
    } cases[] = {
        {{5, 7, 7}, {6, 5, 5}, "from 7 to 5 is given more than once"},
        {{5, 70, 70}, {6, 5, 5}, "from 70 to 5 "},
        {{5, UINT64_MAX, UINT64_MAX}, {6, 5, 5}, "from 18446744073709551615 to 5 "},
    };
    for (size_t i = 0; i < OC_LENGTH(cases); i++) {
        oc_importer *importer = importer_with(context, OC_CHOICE_AUTO, OC_DUPLICATES_ERROR);
        CHECK_OK(oc_importer_add_numbers(importer, cases[i].sources, cases[i].targets, NULL, 3));
        check_refusal(context, importer, cases[i].words);
    }
    const char *const names[] = {"ash", "birch", "ash"};
    oc_importer *importer = importer_with(context, OC_CHOICE_NO, OC_DUPLICATES_ERROR);
    CHECK_OK(oc_importer_add_names(importer, names, names + 1, NULL, 2));
    check_refusal(context, importer, "between ash and birch ");
}

TEST(opposite_infinities_have_no_sum)
{
    const uint64_t sources[] = {1, 1}, targets[] = {2, 2};
    const double weights[] = {INFINITY, -INFINITY};
    oc_importer *importer = importer_with(context, OC_CHOICE_YES, OC_DUPLICATES_SUM);
    CHECK_OK(oc_importer_add_numbers(importer, sources, targets, weights, 2));
    check_refusal(context, importer, "from 1 to 2 weighs both inf and -inf");
}

TEST(bad_arrays_are_refused)
{
    char long_name[OC_MAX_NAME_BYTES + 2] = "";
    memset(long_name, 'x', OC_MAX_NAME_BYTES + 1);
    const char *const names[] = {"", NULL, long_name};
    const uint64_t id = 1;
    const double weight = NAN;
    oc_importer *importer = importer_with(context, OC_CHOICE_AUTO, OC_DUPLICATES_MIN);
    for (size_t i = 0; i < OC_LENGTH(names); i++)
        CHECK_STATUS(oc_importer_add_names(importer, names + i, NULL, NULL, 1), OC_ERROR_INPUT);
    CHECK_STATUS(oc_importer_add_numbers(importer, &id, &id, &weight, 1), OC_ERROR_INPUT);
    CHECK_STATUS(oc_importer_add_range(importer, 0, UINT32_MAX), OC_ERROR_INPUT);
    CHECK_STATUS(oc_importer_add_range(importer, UINT64_MAX, 2), OC_ERROR_INPUT);
    oc_importer_destroy(importer);
}

static struct oc_graph *finish(oc_context *context, oc_importer *importer, oc_import_report *report)
{
    const char *path = unit_path("graph.ocg");
    struct oc_file file;
    struct oc_graph *graph;
    *report = (oc_import_report){.size = sizeof *report};
    CHECK_OK(oc_importer_finish(importer, path, report));
    CHECK_STATUS(oc_importer_finish(importer, path, NULL), OC_ERROR_ARGUMENT);
    oc_importer_destroy(importer);
    CHECK_OK(oc_file_open(context, path, OC_FILE_DIRECT, &file));
    CHECK_OK(oc_graph_from_file(&file, &graph));
    CHECK_OK(oc_graph_check_store(graph));
    return graph;
}

TEST(ranges_add_up_and_edges_without_weights_weigh_one)
{
    const uint64_t ids[] = {3, 4, 1000};
    const double weight = 2.5;
    oc_importer *importer = importer_with(context, OC_CHOICE_AUTO, OC_DUPLICATES_MIN);
    CHECK_OK(oc_importer_add_range(importer, 10, 10));
    CHECK_OK(oc_importer_add_range(importer, 0, 10));
    CHECK_OK(oc_importer_add_range(importer, 15, 10));
    CHECK_OK(oc_importer_add_range(importer, 26, 4));
    CHECK_OK(oc_importer_add_numbers(importer, ids, ids + 1, NULL, 1));
    CHECK_OK(oc_importer_add_numbers(importer, ids + 1, ids + 2, &weight, 1));
    oc_import_report report;
    struct oc_graph *graph = finish(context, importer, &report);
    CHECK(report.vertices == 30 && report.edges == 2 && report.directed && report.weighted);
    CHECK(graph->header->order == OC_ORDER_BY_ID && graph->header->linked == 30);
    CHECK(graph->header->min_weight == 1 && graph->header->max_weight == 2.5);
    oc_graph_destroy(graph);
}

TEST(the_longest_names_are_kept_whole)
{
    static char texts[41][OC_MAX_NAME_BYTES + 1];
    const char *names[OC_LENGTH(texts)];
    for (size_t i = 0; i < OC_LENGTH(texts); i++) {
        names[i] = memset(texts[i], 'x', OC_MAX_NAME_BYTES);
        texts[i][OC_MAX_NAME_BYTES - 1] = (char)('z' - i);
    }
    oc_importer *importer = importer_with(context, OC_CHOICE_AUTO, OC_DUPLICATES_MIN);
    CHECK_OK(oc_importer_add_names(importer, names, names + 1, NULL, 40));
    oc_import_report report;
    struct oc_graph *graph = finish(context, importer, &report);
    struct oc_name smallest;
    CHECK(report.named && report.vertices == 41 && report.edges == 40);
    CHECK_OK(oc_id_text(graph->ids, 0, &smallest));
    CHECK(strcmp(smallest.text, texts[40]) == 0);
    oc_graph_destroy(graph);
}

static bool go_on_until_zero(void *user, const char *task, uint64_t done, uint64_t total)
{
    (void)task, (void)done, (void)total;
    return (*(int *)user)-- != 0;
}

TEST(cancelling_at_any_report_leaves_nothing)
{
    const char *spec = "grid:70x70", *path = unit_path("cancelled.ocg");
    int reports = 0, left;
    context->settings.progress = go_on_until_zero;
    context->settings.user = &left;
    for (oc_status status = OC_ERROR_CANCELLED; status != OC_OK; reports++) {
        left = reports;
        status = oc_import(context, &spec, 1, path, NULL, NULL);
        CHECK(status == (left < 0 ? OC_ERROR_CANCELLED : OC_OK));
        CHECK((access(path, F_OK) == 0) == (status == OC_OK));
    }
    CHECK(reports > 5);
    context->settings.progress = NULL;
    context->settings.user = NULL;
}
