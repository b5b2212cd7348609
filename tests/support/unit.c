/* Runs the registered tests, or those whose file or name contains the first argument. */
#include "tests/support/unit.h"

#include <CUnit/Basic.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

#define MOST_TESTS 2048

static struct {
    const char *file, *name;
    void (*run)(void);
} tests[MOST_TESTS];
static size_t test_count;
static char folder[256];

void unit_register(const char *file, const char *name, void (*test)(void))
{
    if (test_count == MOST_TESTS)
        abort();
    tests[test_count].file = file;
    tests[test_count].name = name;
    tests[test_count++].run = test;
}

const char *unit_path(const char *name)
{
    static char paths[8][512];
    static unsigned next;
    char *path = paths[next++ % 8];
    snprintf(path, sizeof paths[0], "%s/%s", folder, name);
    return path;
}

static int remove_below(const char *path, const struct stat *facts, int kind, struct FTW *place)
{
    (void)facts;
    (void)kind;
    return place->level > 0 ? remove(path) : 0;
}

void unit_run(void (*body)(oc_context *context))
{
    const oc_settings settings = {
        .size = sizeof settings, .memory = 256 * OC_MIB, .threads = 3, .scratch = folder};
    oc_context *context;
    nftw(folder, remove_below, 8, FTW_DEPTH | FTW_PHYS);
    CHECK_OK(oc_context_create(&settings, &context));
    body(context);
    CU_ASSERT_EQUAL(context->budget.used, 0);
    oc_context_destroy(context);
}

void unit_expect_status(oc_context *context, oc_status got, oc_status wanted, const char *call,
                        const char *file, unsigned line)
{
    char text[2048] = "";
    if (got != wanted)
        snprintf(text, sizeof text, "%s gave status %d, not %d: %s", call, got, wanted,
                 oc_context_error(context));
    CU_assertImplementation(got == wanted, line, text, file, "", CU_TRUE);
}

int main(int argc, char **argv)
{
    const char *parent = getenv("TMPDIR");
    snprintf(folder, sizeof folder, "%s/outcrop-unit-XXXXXX", parent ? parent : "/var/tmp");
    if (!mkdtemp(folder) || CU_initialize_registry() != CUE_SUCCESS)
        return 1;
    for (size_t i = 0; i < test_count; i++) {
        if (argc > 1 && !strstr(tests[i].file, argv[1]) && !strstr(tests[i].name, argv[1]))
            continue;
        CU_pSuite suite = CU_get_suite(tests[i].file);
        CU_add_test(suite ? suite : CU_add_suite(tests[i].file, NULL, NULL), tests[i].name,
                    tests[i].run);
    }
    CU_basic_set_mode(CU_BRM_NORMAL);
    CU_basic_run_tests();
    const bool passed = CU_get_number_of_failures() == 0 && CU_get_number_of_tests_run() > 0;
    CU_cleanup_registry();
    nftw(folder, remove_below, 8, FTW_DEPTH | FTW_PHYS);
    remove(folder);
    return passed ? 0 : 1;
}
