/* Kernels unlike ours: older ones, those with larger pages, and file systems without direct I/O. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/file.h"
#include "tests/faults/jobs.h"
#include "tests/support/answers.h"

struct attempt {
    oc_status status;
    char storage[16], message[1024];
    uint64_t components;
};

static struct attempt run_on(struct machine kernel, oc_settings settings, const char *name,
                             const char *arguments)
{
    struct attempt attempt = {0};
    oc_context *context;
    oc_graph *graph = NULL;
    oc_result *result = NULL;
    settings.size = sizeof settings;
    machine = kernel;
    attempt.status = oc_context_create(&settings, &context);
    if (attempt.status == OC_OK)
        attempt.status = oc_graph_open(context, unit_path("graph.ocg"), NULL, &graph);
    if (attempt.status == OC_OK)
        attempt.status = unit_try(graph, oc_algorithm_named(name), arguments, &result);
    if (attempt.status == OC_OK) {
        attempt.status = oc_result_write(result, 0, unit_path("rows.csv"), NULL);
        attempt.components = oc_reported_count(&result->run, "components");
        snprintf(attempt.storage, sizeof attempt.storage, "%s",
                 oc_result_statistics(result)->storage);
    }
    snprintf(attempt.message, sizeof attempt.message, "%s", oc_context_error(context));
    oc_result_free(result);
    oc_graph_close(graph);
    oc_context_destroy(context);
    machine = (struct machine){0};
    return attempt;
}

TEST(a_ring_that_cannot_read_is_not_used_or_named)
{
    const struct machine old = {.has_no_probe = true, .ring_cannot_transfer = true};
    const struct machine filtered = {.ring_cannot_transfer = true};
    CHECK_OK(oc_generate(context, "grid:300x300", unit_path("graph.ocg"), NULL, NULL));
    for (int i = 0; i < 2; i++) {
        const struct attempt attempt =
            run_on(i ? old : filtered, (oc_settings){0}, "biconnectivity", "");
        CHECK(attempt.status == OC_OK && attempt.components == 1);
        CHECK(strcmp(attempt.storage, "pread") == 0);
    }
    const struct attempt named = run_on(old, (oc_settings){.storage = OC_STORAGE_URING}, "wcc", "");
    CHECK(named.status == OC_ERROR_IO && strstr(named.message, "Linux 5.6"));
}

TEST(with_64_kib_pages_the_budget_that_is_named_works)
{
    static const char *const runs[][2] = {{"wcc", "engine=psam"},
                                          {"msf", ""},
                                          {"bfs", "source=0 engine=psam"},
                                          {"scc", ""},
                                          {"lcc", ""},
                                          {"kcore", "engine=psam"},
                                          {"matching", ""},
                                          {"spanner", ""},
                                          {"biconnectivity", ""}};
    const struct machine large_pages = {.page_bytes = 65536};
    CHECK_OK(oc_generate(context, "grid:300x300", unit_path("graph.ocg"), NULL, NULL));
    for (size_t i = 0; i < OC_LENGTH(runs); i++) {
        /* What the caller holds stands in for a graph that fills the least budget. */
        oc_settings settings = {.memory = OC_MIN_MEMORY, .memory_held = 22 * OC_MIB, .threads = 8};
        struct attempt attempt = run_on(large_pages, settings, runs[i][0], runs[i][1]);
        const char *advice = strstr(attempt.message, "use --memory ");
        CHECK(attempt.status == OC_ERROR_MEMORY && advice);
        settings.memory = strtoull(advice + strlen("use --memory "), NULL, 10) * OC_MIB;
        attempt = run_on(large_pages, settings, runs[i][0], runs[i][1]);
        if (attempt.status != OC_OK)
            printf("\n%s: %s\n", runs[i][0], attempt.message);
        CHECK(attempt.status == OC_OK);
    }
}

static uint64_t cached_bytes(int fd, uint64_t size)
{
    static uint8_t cached[16384];
    const uint64_t page = (uint64_t)sysconf(_SC_PAGESIZE);
    uint64_t bytes = 0;
    void *mapping = mmap(NULL, size, PROT_NONE, MAP_SHARED, fd, 0);
    CHECK(size / page <= sizeof cached && mincore(mapping, size, cached) == 0);
    for (uint64_t i = 0; i < size / page; i++)
        bytes += cached[i] & 1 ? page : 0;
    munmap(mapping, size);
    return bytes;
}

TEST(without_direct_io_the_page_cache_holds_a_few_megabytes)
{
    const uint64_t size = 48 * OC_MIB, step = 256 * OC_KIB;
    struct oc_file file;
    uint8_t *buffer;
    uint64_t most = 0;
    CHECK_OK(OC_ALLOCATE(context, &buffer, step));
    machine.refuses_direct_at_open = true;
    CHECK_OK(oc_file_scratch(context, OC_FILE_DIRECT, &file));
    machine = (struct machine){0};
    for (uint64_t at = 0; at < 2 * size; at += step) {
        CHECK_OK(at < size ? oc_file_write(&file, at, buffer, step)
                           : oc_file_read(&file, at - size, buffer, step));
        most = oc_max(most, cached_bytes(file.fd, size));
    }
    CHECK(!file.direct && most > 0 && most <= 12 * OC_MIB);
    oc_file_close(&file);
    oc_free(context, buffer);
}
