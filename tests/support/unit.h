/* Unit tests on CUnit. TEST(name) { ... } defines and registers one; each file is a suite.
 *
 * A test gets a fresh `context`, with three threads and 256 MiB, and fails if it leaves any
 * memory charged to it.
 */
#ifndef OC_TESTS_UNIT_H
#define OC_TESTS_UNIT_H

#include <CUnit/CUnit.h>

#include "base/context.h"

void unit_register(const char *file, const char *name, void (*test)(void));
void unit_run(void (*body)(oc_context *context));
void unit_expect_status(oc_context *context, oc_status got, oc_status wanted, const char *call,
                        const char *file, unsigned line);

#define TEST(name)                                                 \
    static void name(oc_context *context);                         \
    static void run_##name(void)                                   \
    {                                                              \
        unit_run(name);                                            \
    }                                                              \
    __attribute__((constructor)) static void register_##name(void) \
    {                                                              \
        unit_register(__FILE__, #name, run_##name);                \
    }                                                              \
    static void name(__attribute__((unused)) oc_context *context)

/* Ends the test if the condition is false. Only for the thread that runs the test. */
#define CHECK(condition)                                                                          \
    do {                                                                                          \
        if (!CU_assertImplementation(!!(condition), __LINE__, #condition, __FILE__, "", CU_TRUE)) \
            __builtin_trap();                                                                     \
    } while (0)

/* Ends the test, showing the context's message, unless the call gives that status. */
#define CHECK_STATUS(call, wanted)                                                \
    do {                                                                          \
        const oc_status unit_got = (call);                                        \
        unit_expect_status(context, unit_got, wanted, #call, __FILE__, __LINE__); \
        if (unit_got != (wanted))                                                 \
            __builtin_trap();                                                     \
    } while (0)

#define CHECK_OK(call) CHECK_STATUS(call, OC_OK)

/* A path in a folder that is emptied after each test. It is valid until the eighth call after. */
const char *unit_path(const char *name);

#endif
