#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

const char *fuzz_file(const uint8_t *bytes, size_t size)
{
    static int fd = -1;
    static char path[32];
    if (fd < 0) {
        fd = memfd_create("input", 0);
        snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    }
    REQUIRE(ftruncate(fd, (off_t)size) == 0 && pwrite(fd, bytes, size, 0) == (ssize_t)size);
    return path;
}

const char *fuzz_graph(unsigned number)
{
    static char path[4096];
    snprintf(path, sizeof path, "%s/%u.ocg", getenv("OUTCROP_FUZZ_GRAPHS"), number);
    return path;
}

static oc_status feed(oc_context *context, const char *target, const uint8_t *bytes, size_t size)
{
    if (strcmp(target, "stored") == 0)
        return fuzz_stored(context, bytes, size);
    if (strcmp(target, "table") == 0)
        return fuzz_table(context, bytes, size);
    const bool recognized = strcmp(target, "any") == 0 || strcmp(target, "compressed") == 0 ||
                            strcmp(target, "archive") == 0;
    return fuzz_text(context, recognized ? NULL : target, bytes, size);
}

/* Any input may be refused, but with a message, and without keeping memory. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    const char *target = getenv("OUTCROP_FUZZ_TARGET");
    const oc_settings settings = {.size = sizeof settings, .memory = 64 * OC_MIB, .threads = 1};
    oc_context *context;
    REQUIRE(target && oc_context_create(&settings, &context) == OC_OK);
    const oc_status status = feed(context, target, bytes, size);
    REQUIRE(status == OC_OK || oc_context_error(context)[0] != '\0');
    REQUIRE(context->budget.used == context->budget.libraries);
    oc_context_destroy(context);
    return 0;
}
