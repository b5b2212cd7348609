/* One libFuzzer program holds every target, and OUTCROP_FUZZ_TARGET chooses; see scripts/fuzz. */
#ifndef OC_TESTS_FUZZ_FUZZ_H
#define OC_TESTS_FUZZ_FUZZ_H

#include "base/context.h"

#define REQUIRE(condition)    \
    do {                      \
        if (!(condition))     \
            __builtin_trap(); \
    } while (0)

/* The path of a file in memory that holds these bytes until the next call. */
const char *fuzz_file(const uint8_t *bytes, size_t size);

/* The path of one of the sound graphs that seeds.py wrote, until the next call. */
#define FUZZ_GRAPHS 8
const char *fuzz_graph(unsigned number);

/* `format` is NULL to have it recognized, or "vertices" for the file of --vertices. */
oc_status fuzz_text(oc_context *context, const char *format, const uint8_t *bytes, size_t size);
oc_status fuzz_stored(oc_context *context, const uint8_t *bytes, size_t size);
oc_status fuzz_table(oc_context *context, const uint8_t *bytes, size_t size);

#endif
