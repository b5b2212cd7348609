/* Bounds as numbers, and verdicts on counts that are made up to have a known growth. */
#include <math.h>

#include "tests/support/answers.h"

static oc_status do_nothing(oc_run *run)
{
    (void)run;
    return OC_OK;
}

static const oc_parameter parameters[] = {
    {"max-steps", OC_INTEGER, .fallback = "7"}, {"epsilon", OC_REAL, .fallback = "0.25"}, {0}};
static const oc_algorithm idler = {sizeof idler, "idle", .parameters = parameters,
                                   .psam = do_nothing, .io_bound = "2 n"};

TEST(a_bound_is_worth_what_it_says)
{
    /* path:1024 has 2046 arcs in 3069 bytes. The hub is vertex 1, which is 1022 hops from the end.
     */
    const double n = 1024, scan = 3069 / 256.0;
    const struct {
        const char *formula;
        double value;
    } cases[] = {{NULL, 2 * n},
                 {"n + m/B", n + scan},
                 {"O(n+m / B)", n + scan},
                 {"m/B", 12},
                 {"m", 2046},
                 {"D (n + m/B)", 1022 * (n + scan)},
                 {"(n + m/B) log n", 10 * (n + scan)},
                 {"n log^2 n + alpha", 100 * n + 1},
                 {"sqrt(n) * n^1.5", n * n},
                 {"max-steps n / epsilon^2", 7 * 16 * n},
                 {"(1 + 2 + 3) (1 + 2 + 3) (n + n)", 72 * n}};
    oc_graph *graph = unit_open(context, "path:1024", UNIT_UNDIRECTED);
    for (size_t i = 0; i < OC_LENGTH(cases); i++) {
        const oc_audit_options options = {sizeof options, .block_bytes = 256,
                                          .bound = cases[i].formula};
        oc_audit audit = {.size = sizeof audit};
        CHECK_OK(oc_audit_algorithm(graph, &idler, NULL, &options, &audit));
        CHECK(fabs(audit.bound / cases[i].value - 1) < 1e-9);
        CHECK(audit.claim.declared && audit.claim.bound == audit.bound && !audit.basis);
    }
    const oc_audit_options unreported = {sizeof unreported, .bound = "iterations m/B"};
    CHECK_STATUS(
        oc_audit_algorithm(graph, &idler, NULL, &unreported, &(oc_audit){.size = sizeof(oc_audit)}),
        OC_ERROR_ARGUMENT);
    oc_graph_close(graph);
}

TEST(a_malformed_bound_is_refused)
{
    char deep[1000] = "";
    memset(deep, '(', sizeof deep - 1);
    const char *const wrong[] = {"",    "n +", "n - 1", "(n",     "n)",    "n^",   "n^m",
                                 "log", "k n", "nm/B",  "seed n", "n / 0", "n, m", deep};
    for (size_t i = 0; i < OC_LENGTH(wrong); i++) {
        const oc_audit_options options = {sizeof options, .bound = wrong[i]};
        CHECK_STATUS(oc_check_audit(context, &idler, NULL, &options), OC_ERROR_ARGUMENT);
    }
}

TEST(an_older_description_has_no_bound)
{
    oc_algorithm older = idler;
    older.size = offsetof(oc_algorithm, io_bound);
    older.io_bound = "not a bound";
    CHECK_OK(oc_check_audit(context, &older, NULL, NULL));
}

#define GRAPHS 5

/* Each graph is twice the last, and has a scan of n / 10. Transfers are given for each vertex. */
static oc_finding finding_of(const double lists[GRAPHS], const double logs[GRAPHS])
{
    static oc_audit audits[GRAPHS];
    const oc_audit *pointers[GRAPHS];
    for (unsigned i = 0; i < GRAPHS; i++) {
        const double n = 1000 << i;
        audits[i] = (oc_audit){.size = sizeof(oc_audit),
                               .engine = "vcore",
                               .n = (uint64_t)n,
                               .m = (uint64_t)(10 * n),
                               .block_edges = 100,
                               .edge_transfers = (uint64_t)(lists[i] * n),
                               .transfers = (uint64_t)((lists[i] + (logs ? logs[i] : 0)) * n),
                               .claim = {"n + m/B", true, 1.1 * n, 2, {n, n / 10}}};
        pointers[GRAPHS - 1 - i] = &audits[i];
    }
    oc_verdict verdict = {.size = sizeof verdict};
    oc_judge_audits(pointers, GRAPHS, &verdict);
    return verdict.finding;
}

static const double flat[GRAPHS] = {1, 1, 1, 1, 1};

TEST(only_growth_above_the_bound_breaks_it)
{
    CHECK(finding_of((double[]){90, 90, 90, 90, 90}, NULL) == OC_WITHIN_BOUND);
    CHECK(finding_of((double[]){1, 1.4, 2, 2.8, 4}, NULL) == OC_BEYOND_BOUND);
    CHECK(finding_of((double[]){0.1, 0.14, 0.2, 0.28, 0.4}, NULL) == OC_UNDECIDED);
}

TEST(a_search_that_reaches_little_neither_convicts_nor_acquits)
{
    CHECK(finding_of((double[]){0.001, 0, 3, 3, 3}, NULL) == OC_WITHIN_BOUND);
    CHECK(finding_of((double[]){3, 6, 12, 24, 0.001}, NULL) == OC_BEYOND_BOUND);
    CHECK(finding_of((double[]){0, 0, 0, 0, 50}, NULL) == OC_UNDECIDED);
}

TEST(logs_are_judged_once_they_have_settled)
{
    CHECK(finding_of(flat, (double[]){0, 0, 0, 1, 9}) == OC_WITHIN_BOUND);
    CHECK(finding_of(flat, (double[]){1, 6, 9, 10, 10}) == OC_WITHIN_BOUND);
    CHECK(finding_of(flat, (double[]){1, 6, 12, 24, 48}) == OC_BEYOND_BOUND);
}

TEST(no_audits_decide_nothing)
{
    oc_verdict verdict = {.size = sizeof verdict};
    oc_judge_audits(NULL, 0, &verdict);
    CHECK(verdict.finding == OC_UNDECIDED && !verdict.grew);
}
