#include <outcrop/import.h>

#include "base/parallel.h"
#include "ingest/builder.h"
#include "tests/support/unit.h"

#define BATCH 500

struct job {
    bool named;
    uint64_t vertices, edges, memory;
    struct oc_builder *builder;
};

static oc_status add_batch(void *state, uint64_t task, unsigned worker)
{
    const struct job *job = state;
    uint64_t ids[2][BATCH];
    struct oc_token names[2][BATCH];
    for (unsigned end = 0; end < 2; end++)
        for (size_t i = 0; i < BATCH; i++) {
            const uint64_t vertex = oc_random(end, task * BATCH + i) % job->vertices;
            ids[end][i] =
                job->named ? (oc_hash(vertex) & 0x1f1f1f1f1f1f1f1f) | 0x4040404040404040 : vertex;
            names[end][i] = (struct oc_token){(const char *)&ids[end][i], sizeof **ids};
        }
    return job->named ? oc_builder_add_names(job->builder, worker, names[0], names[1], NULL, BATCH)
                      : oc_builder_add_numbers(job->builder, worker, ids[0], ids[1], NULL, BATCH);
}

struct traffic {
    uint64_t scratch_bytes, graph_bytes;
};

static struct traffic import_with(struct job job, unsigned threads)
{
    oc_settings settings = OC_SETTINGS_INIT;
    oc_context *context;
    settings.memory = job.memory;
    settings.threads = threads;
    CHECK(oc_context_create(&settings, &context) == OC_OK && context->threads == threads);

    struct oc_file file;
    oc_import_report report;
    CHECK_OK(oc_builder_create(context, &job.builder));
    CHECK_OK(oc_parallel(context, job.edges / BATCH, add_batch, &job));
    CHECK_OK(oc_file_scratch(context, OC_FILE_DIRECT, &file));
    CHECK_OK(oc_builder_finish(job.builder, &(struct oc_build_rules){0}, &file, &report));
    const uint64_t moved =
        oc_counted(context, OC_LOG_WRITE_BYTES) + oc_counted(context, OC_LOG_READ_BYTES);
    oc_builder_destroy(job.builder);
    oc_file_close(&file);
    oc_context_destroy(context);
    return (struct traffic){moved, report.bytes};
}

static void check_traffic(struct job job, unsigned threads)
{
    const struct traffic few = import_with(job, 2), many = import_with(job, threads);
    CHECK(many.graph_bytes == few.graph_bytes);
    CHECK(many.scratch_bytes <= oc_max(2 * few.scratch_bytes, few.graph_bytes));
}

TEST(many_threads_sort_a_name_once)
{
    check_traffic((struct job){true, 100000, 800000, .memory = 256 * OC_MIB}, 64);
    check_traffic((struct job){true, 40000, 400000, .memory = 64 * OC_MIB}, 16);
}

TEST(many_threads_spill_about_as_many_arcs)
{
    check_traffic((struct job){false, 200000, 1500000, .memory = 32 * OC_MIB}, 8);
    check_traffic((struct job){false, 100000, 2600000, .memory = 64 * OC_MIB}, 16);
}
