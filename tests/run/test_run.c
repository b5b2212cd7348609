#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/support/answers.h"

static const oc_parameter parameters[] = {
    {"count", OC_INTEGER, .fallback = "3", .least = 1, .most = 1e7},
    {"share", OC_REAL, .least = 0, .most = 1},
    {"mode", OC_CHOICE, .fallback = "fast", .choices = "fast|slow"},
    {"loud", OC_FLAG, .help = ""},
    {"sources", OC_SOME_VERTICES, .help = ""},
    {"megabytes", OC_INTEGER, .help = ""},
    {0}};

static oc_need need_as_asked(const oc_run *run)
{
    return (oc_need){(uint64_t)oc_integer(run, "megabytes") * OC_MIB + oc_threads(run) * OC_MIB, 0};
}

static oc_status take_rounds(oc_run *run)
{
    uint8_t *memory;
    if (!run->on_vcore)
        OC_TRY(OC_NEW(run, &memory, need_as_asked(run).least));
    for (int64_t round = 0; round < oc_integer(run, "count"); round++)
        OC_TRY(oc_end_round(run, 2, 5));
    oc_answer_total(run, "sources", oc_some_vertices(run, "sources").end);
    return OC_OK;
}

static const oc_algorithm in_memory = {sizeof in_memory, "probe", .parameters = parameters,
                                       .need = need_as_asked, .psam = take_rounds};

TEST(arguments_are_checked_and_have_defaults)
{
    static const char *const wrong[] = {"count=0",
                                        "count=2.5",
                                        "count=",
                                        "count",
                                        "share=2",
                                        "share=nan",
                                        "mode=fas",
                                        "loud=very",
                                        "color=on",
                                        "engine=vcore",
                                        "checkpoint=x",
                                        "verify",
                                        "megabytes=99999999999999999999"};
    oc_graph *graph = unit_open(context, "a b\nb c\n", UNIT_DIRECTED);
    oc_result *result;
    for (size_t i = 0; i < OC_LENGTH(wrong); i++) {
        CHECK_STATUS(unit_try(graph, &in_memory, wrong[i], &result), OC_ERROR_ARGUMENT);
        CHECK(!result);
    }
    CHECK_STATUS(unit_try(graph, NULL, "", &result), OC_ERROR_ARGUMENT);
    CHECK_STATUS(unit_try(graph, &in_memory, "sources=b,x", &result), OC_ERROR_INPUT);

    CHECK_OK(unit_try(graph, &in_memory, "share=0.25 loud=0 sources=c,b,c", &result));
    const oc_run *run = &result->run;
    CHECK(oc_integer(run, "count") == 3 && !oc_given(run, "count"));
    CHECK(oc_real(run, "share") == 0.25 && oc_chosen(run, "mode", "fast") &&
          !oc_given(run, "loud"));
    CHECK(strcmp(unit_text(result, 0), "2\n") == 0);
    unit_finish(result);
}

TEST(a_long_run_merges_rounds_and_keeps_their_sums)
{
    oc_result *result;
    CHECK_OK(unit_try(unit_open(context, "path:2", UNIT_UNDIRECTED), &in_memory, "count=10001",
                      &result));
    const oc_statistics *statistics = oc_result_statistics(result);
    oc_round sum = {0};
    for (size_t i = 0; i < statistics->round_count; i++) {
        sum.rounds += statistics->rounds[i].rounds;
        sum.messages += statistics->rounds[i].messages;
    }
    CHECK(statistics->round_count > 128 && statistics->round_count <= 256);
    CHECK(sum.rounds == 10001 && sum.messages == 50005);
    unit_finish(result);
}

static oc_status try_in_budget(uint64_t megabytes, const oc_algorithm *algorithm, const char *path,
                               char outcome[1024])
{
    const oc_settings settings = {sizeof settings, megabytes * OC_MIB, .threads = 16};
    oc_context *context;
    oc_graph *graph;
    oc_result *result;
    CHECK_OK(oc_context_create(&settings, &context));
    CHECK_OK(oc_graph_open(context, path, NULL, &graph));
    const oc_status status = unit_try(graph, algorithm, "megabytes=30", &result);
    snprintf(outcome, 1024, "%s",
             result ? oc_result_statistics(result)->engine : oc_context_error(context));
    oc_result_free(result);
    oc_graph_close(graph);
    oc_context_destroy(context);
    return status;
}

/* 32M allows 8 of the 16 threads, so the budget that is named must allow for the others. */
TEST(a_refusal_names_the_least_budget_that_works)
{
    const char *path = unit_path("graph.ocg"), *advice = "--memory ";
    char outcome[1024];
    CHECK_OK(oc_generate(context, "grid:30x30", path, NULL, NULL));
    CHECK(try_in_budget(32, &in_memory, path, outcome) == OC_ERROR_MEMORY);
    const char *named = strstr(outcome, advice);
    CHECK(named);
    const uint64_t megabytes = strtoull(named + strlen(advice), NULL, 10);
    CHECK(try_in_budget(megabytes, &in_memory, path, outcome) == OC_OK);
    CHECK(try_in_budget(megabytes - 1, &in_memory, path, outcome) == OC_ERROR_MEMORY);

    oc_algorithm either = in_memory;
    either.vcore = take_rounds;
    CHECK(try_in_budget(32, &either, path, outcome) == OC_OK && strcmp(outcome, "vcore") == 0);
    CHECK(try_in_budget(megabytes, &either, path, outcome) == OC_OK);
    CHECK(strcmp(outcome, "psam") == 0);
}

static uint64_t memory_needed(oc_settings settings, const char *path)
{
    oc_context *context;
    oc_graph *graph;
    oc_result *result;
    uint64_t bytes;
    const oc_argument arguments[] = {{"megabytes", "300"}, {0}};
    CHECK_OK(oc_context_create(&settings, &context));
    CHECK_OK(oc_graph_open(context, path, NULL, &graph));
    CHECK_OK(oc_memory_needed(graph, &in_memory, arguments, &bytes));
    CHECK((oc_compute(graph, &in_memory, arguments, &result) == OC_OK) ==
          (bytes <= settings.memory));
    oc_result_free(result);
    oc_graph_close(graph);
    oc_context_destroy(context);
    return bytes;
}

/* Gives a small graph the checksum table of one of 64 GiB. The added blocks are never read. */
static void lengthen_checksums(const char *path)
{
    uint8_t block[OC_BLOCK_BYTES];
    struct oc_header header;
    struct oc_section *table = &header.sections[OC_SECTION_CHECKSUMS];
    const int fd = open(path, O_RDWR);
    CHECK(pread(fd, block, sizeof block, 0) == sizeof block);
    memcpy(&header, block, sizeof header);
    table->size = 64 * OC_MIB;
    memcpy(block, &header, sizeof header);
    oc_set32(block + sizeof block - 4, oc_block_seal(OC_ISA_SCALAR, block, 0));
    CHECK(pwrite(fd, block, sizeof block, 0) == sizeof block);
    CHECK(ftruncate(fd, (off_t)(table->offset + table->size)) == 0 && close(fd) == 0);
}

TEST(the_named_budget_allows_for_the_device_and_for_more_checksums)
{
    const char *path = unit_path("graph.ocg");
    const oc_storage devices[] = {OC_STORAGE_PREAD, OC_STORAGE_MMAP};
    CHECK_OK(oc_generate(context, "grid:30x30", path, NULL, NULL));
    lengthen_checksums(path);
    for (size_t i = 0; i < OC_LENGTH(devices); i++) {
        oc_settings settings = {sizeof settings, OC_MIN_MEMORY, .threads = 4,
                                .storage = devices[i]};
        settings.memory = memory_needed(settings, path);
        CHECK(memory_needed(settings, path) == settings.memory);
    }
}

static oc_status ask_for_degrees(void *edges, const oc_batch *batch)
{
    static uint32_t degrees[20000];
    const oc_vertex vertex = batch->spans->vertex;
    OC_TRY(oc_fetch_degrees(edges, oc_vertex_range(0, OC_LENGTH(degrees)), OC_OUT, degrees));
    CHECK(degrees[vertex] == batch->spans->count);
    return OC_OK;
}

/* So small a fetch runs on the calling thread, outside any parallel region. */
static oc_status visit_one_list(oc_run *run)
{
    oc_edges *edges;
    OC_TRY(oc_run_undirected(run, &edges));
    return oc_fetch_edges(edges, oc_vertex_range(5, 6),
                          &(oc_request){.visit = ask_for_degrees, .state = edges});
}

TEST(a_visitor_may_ask_a_view_for_many_degrees)
{
    const oc_algorithm visiting = {sizeof visiting, "visiting", .psam = visit_one_list};
    oc_result *result;
    CHECK_OK(unit_try(unit_open(context, "path:20000", UNIT_DIRECTED), &visiting, "", &result));
    unit_finish(result);
}

struct release {
    oc_run *run;
    void *memory;
    char name;
};

static char released[4];

static void note_release(void *object)
{
    const struct release *release = object;
    released[strlen(released)] = release->name;
    oc_run_free(release->run, release->memory);
}

static oc_status defer_and_fail(oc_run *run)
{
    for (const char *name = "abc"; *name; name++) {
        struct release *release;
        OC_TRY(OC_NEW(run, &release, 1));
        *release = (struct release){.run = run, .name = *name};
        OC_TRY(oc_run_allocate(run, &release->memory, 100, 1));
        OC_TRY(oc_run_defer(run, note_release, release));
    }
    return oc_run_fail(run, OC_ERROR_INPUT, "vertex %s is odd", oc_vertex_name(run, 0));
}

TEST(a_failed_run_releases_everything_last_first)
{
    const oc_algorithm failing = {sizeof failing, "failing", .psam = defer_and_fail};
    oc_graph *graph = unit_open(context, "7 7\n", UNIT_DIRECTED);
    oc_result *result;
    CHECK_STATUS(unit_try(graph, &failing, "", &result), OC_ERROR_INPUT);
    CHECK(strcmp(oc_context_error(context), "vertex 7 is odd") == 0);
    CHECK(strcmp(released, "cba") == 0);
    oc_graph_close(graph);
}

TEST(a_cancelled_run_leaves_the_graph_usable)
{
    int stop = 1;
    oc_graph *graph = unit_open(context, "path:50", UNIT_UNDIRECTED);
    oc_result *result;
    context->settings.progress = oc_until_flagged;
    context->settings.user = &stop;
    CHECK_STATUS(unit_try(graph, oc_algorithm_named("bfs"), "source=0", &result),
                 OC_ERROR_CANCELLED);
    stop = 0;
    CHECK_OK(unit_try(graph, oc_algorithm_named("bfs"), "source=0", &result));
    CHECK(strcmp(unit_text(result, 1), "49\t49\n") == 0);
    context->settings.user = NULL;
    unit_finish(result);
}

/* ---- Two graphs, and two runs at once ---- */

struct job {
    const char *spec, *corner;
    pthread_barrier_t *start;
    double hops;
    oc_status status;
};

static oc_status search_often(struct job *job, oc_graph *graph)
{
    const oc_argument arguments[] = {{"source", "0"}, {"verify", NULL}, {0}};
    for (int i = 0; i < 5; i++) {
        oc_result *result;
        OC_TRY(oc_compute(graph, oc_algorithm_named("bfs"), arguments, &result));
        const oc_status status = oc_result_value(result, job->corner, 1, &job->hops);
        oc_result_free(result);
        OC_TRY(status);
    }
    return OC_OK;
}

static void *do_job(void *state)
{
    struct job *job = state;
    const oc_settings settings = {sizeof settings, 64 * OC_MIB, .threads = 2};
    oc_context *context;
    oc_graph *graph = NULL;
    job->status = oc_context_create(&settings, &context);
    if (job->status == OC_OK)
        job->status = oc_graph_open(context, job->spec, NULL, &graph);
    pthread_barrier_wait(job->start);
    if (job->status == OC_OK)
        job->status = search_often(job, graph);
    oc_graph_close(graph);
    oc_context_destroy(context);
    return NULL;
}

TEST(two_graphs_run_at_once_in_one_process)
{
    pthread_barrier_t start;
    pthread_t other;
    struct job jobs[] = {{"grid:90x70", "6299", .start = &start},
                         {"star:50000", "49999", .start = &start}};
    pthread_barrier_init(&start, NULL, 2);
    CHECK(pthread_create(&other, NULL, do_job, &jobs[0]) == 0);
    do_job(&jobs[1]);
    pthread_join(other, NULL);
    pthread_barrier_destroy(&start);
    CHECK(jobs[0].status == OC_OK && jobs[0].hops == 89 + 69);
    CHECK(jobs[1].status == OC_OK && jobs[1].hops == 1);
}
