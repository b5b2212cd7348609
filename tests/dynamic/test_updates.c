#include <outcrop/import.h>
#include <stdio.h>
#include <unistd.h>

#include "dynamic/updates/open.h"
#include "dynamic/updates/pending.h"
#include "tests/dynamic/model.h"
#include "tests/support/unit.h"

#define MOST_IN_BATCH 3000

struct history {
    oc_context *context;
    char path[PATH_MAX];
    bool named;
    struct model model, held_model;
    char ids[MODEL_VERTICES][24];
    oc_edge_change changes[MOST_IN_BATCH];
};

/* A stored graph of one edge. */
static struct history *begin_history(oc_context *context, bool directed, bool named)
{
    struct history *history;
    CHECK_OK(OC_ALLOCATE(context, &history, 1));
    history->context = context;
    history->model.directed = directed;
    snprintf(history->path, PATH_MAX, "%s", unit_path("graph.ocg"));
    for (uint32_t vertex = 0; vertex < MODEL_VERTICES; vertex++)
        snprintf(history->ids[vertex], sizeof *history->ids, named ? "v%015ju" : "%ju",
                 (uintmax_t)model_id(vertex));

    const char *input = unit_path("edge.txt");
    FILE *file = fopen(input, "w");
    CHECK(file && fprintf(file, "%s %s\n", history->ids[300], history->ids[400]) > 0);
    CHECK(fclose(file) == 0);
    oc_import_options options = OC_IMPORT_OPTIONS_INIT;
    options.directed = directed ? OC_CHOICE_YES : OC_CHOICE_NO;
    CHECK_OK(oc_import(context, &input, 1, history->path, &options, NULL));
    model_set(&history->model, 300, 400, 1);
    return history;
}

static void update(struct history *history, uint64_t seed, size_t count, bool weighted)
{
    oc_context *context = history->context;
    oc_update_report report = {.size = sizeof report};
    const unsigned deletions = oc_random(seed, 0) % 3 * 3; /* in eight */
    for (size_t i = 0; i < count; i++) {
        const uint64_t word = oc_random(seed, 3 * i + 1);
        const uint32_t u = model_draw(oc_random(seed, 3 * i + 2));
        const uint32_t v = model_draw(oc_random(seed, 3 * i + 3));
        const bool deletes = word % 8 < deletions;
        /* Rare weights on few edges, so that the extremes come and go. */
        const float weight = weighted && u == v ? (float)(word / 8 % 40 + 1) / 2 : 1;
        history->changes[i] = (oc_edge_change){history->ids[u], history->ids[v], weight, deletes};
        model_set(&history->model, u, v, deletes ? 0 : weight);
    }
    CHECK_OK(oc_update_edges(context, history->path, history->changes, count, 0, &report));

    uint64_t edges = 0;
    for (uint32_t u = 0; u < MODEL_VERTICES; u++)
        for (uint32_t v = history->model.directed ? 0 : u; v < MODEL_VERTICES; v++)
            edges += history->model.weights[u][v] != 0;
    CHECK(report.edges == edges);
}

static void check_graph(const struct model *model, struct oc_graph *graph, uint64_t seed)
{
    const char *difference = model_difference(model, graph, seed);
    if (difference)
        fprintf(stderr, "seed %ju: %s differs\n", (uintmax_t)seed, difference);
    CHECK(!difference);
}

/* Returns its fingerprint. */
static uint64_t check_stored(struct history *history, const struct model *model, uint64_t seed)
{
    oc_context *context = history->context;
    struct oc_graph *graph;
    CHECK_OK(oc_open_updated(context, history->path, &graph));
    check_graph(model, graph, seed);
    const uint64_t fingerprint = graph->fingerprint;
    oc_graph_destroy(graph);
    return fingerprint;
}

static void live_history(oc_context *context, bool directed, bool named)
{
    struct history *history = begin_history(context, directed, named);
    struct oc_graph *held = NULL;
    for (uint64_t step = 0; step < 40; step++) {
        const uint64_t seed = step + 100ULL * directed + 200ULL * named;
        update(history, seed, step < 4 ? 100 : MOST_IN_BATCH >> seed % 3 * 4, step > 12);
        check_stored(history, &history->model, seed);
        if (step % 9 != 2)
            continue;
        if (held)
            check_graph(&history->held_model, held, seed);
        oc_graph_destroy(held);
        CHECK_OK(oc_open_updated(context, history->path, &held));
        history->held_model = history->model;
        CHECK_OK(oc_compact(context, history->path, 0, NULL));
        check_stored(history, &history->model, seed);
    }
    oc_graph_destroy(held);
    oc_free(context, history);
}

TEST(an_undirected_graph_of_numbers_follows_a_matrix)
{
    live_history(context, false, false);
}

TEST(a_directed_graph_of_names_follows_a_matrix)
{
    live_history(context, true, true);
}

/* ---- The log as bytes ---- */

struct log_file {
    char path[PATH_MAX + sizeof OC_LOG_SUFFIX];
    uint8_t bytes[4096];
    size_t size;
};

static void read_log(const struct history *history, struct log_file *log)
{
    snprintf(log->path, sizeof log->path, "%s%s", history->path, OC_LOG_SUFFIX);
    FILE *file = fopen(log->path, "rb");
    CHECK(file);
    log->size = fread(log->bytes, 1, sizeof log->bytes, file);
    CHECK(fclose(file) == 0 && log->size < sizeof log->bytes);
}

static void write_log(const struct log_file *log, size_t size)
{
    unlink(log->path); /* some file systems flush a file that is truncated and written again */
    FILE *file = fopen(log->path, "wb");
    CHECK(file && fwrite(log->bytes, 1, size, file) == size);
    CHECK(fclose(file) == 0);
}

TEST(a_torn_batch_is_ignored_whole_and_then_replaced)
{
    struct history *history = begin_history(context, false, false);
    struct log_file first, both;
    update(history, 3, 4, false);
    history->held_model = history->model;
    const uint64_t fingerprint = check_stored(history, &history->model, 0);
    read_log(history, &first);
    update(history, 3 + 1000, 4, false);
    CHECK(check_stored(history, &history->model, 0) != fingerprint);
    read_log(history, &both);

    for (size_t size = first.size; size < both.size; size += 3) {
        write_log(&both, size);
        CHECK(check_stored(history, &history->held_model, size) == fingerprint);
    }
    history->model = history->held_model;
    update(history, 6, 2, false);
    check_stored(history, &history->model, 0);
    oc_free(context, history);
}

TEST(damage_before_the_last_batch_is_an_error)
{
    struct history *history = begin_history(context, true, false);
    struct log_file first, both;
    struct oc_graph *graph;
    update(history, 3, 4, false);
    read_log(history, &first);
    update(history, 3 + 1000, 4, false);
    read_log(history, &both);
    for (size_t at = 0; at < first.size; at++) {
        both.bytes[at] ^= 0x10;
        write_log(&both, both.size);
        CHECK_STATUS(oc_open_updated(context, history->path, &graph), OC_ERROR_DAMAGED);
        both.bytes[at] ^= 0x10;
    }
    oc_free(context, history);
}

static oc_status stay_in_shape(void *state, const oc_batch *batch)
{
    const oc_shape *shape = state;
    for (uint32_t i = 0; i < batch->edge_count; i++)
        if (batch->neighbors[i] >= shape->linked || shape->linked > shape->vertices)
            return OC_ERROR_VERIFY;
    OC_FOR_EACH_SPAN (batch, span)
        if (span->count > shape->max_degree)
            return OC_ERROR_VERIFY;
    return OC_OK;
}

TEST(a_log_with_good_checksums_and_wrong_contents_does_no_harm)
{
    struct history *history = begin_history(context, false, true);
    struct log_file sound, log;
    struct oc_logged_batch batch;
    const size_t start = sizeof(struct oc_update_log_header), body = start + sizeof batch;
    unsigned refused = 0;
    update(history, 3, 6, false);
    read_log(history, &sound);
    for (size_t at = start + 8; at < sound.size; at++) {
        log = sound;
        log.bytes[at] ^= (uint8_t)(1U << oc_hash(at) % (at % 4 ? 8 : 2));
        const uint32_t seed = oc_get32(log.bytes + start - 4);
        oc_set32(log.bytes + start + 4,
                 oc_crc32c(context->isa, seed, log.bytes + body, log.size - body));
        oc_set32(log.bytes + start,
                 oc_crc32c(context->isa, seed, log.bytes + start + 4, sizeof batch - 4));
        write_log(&log, log.size);

        struct oc_graph *graph;
        oc_status status = oc_open_updated(context, history->path, &graph);
        if (status == OC_OK)
            status = oc_fetch_edges(
                graph->edges, oc_vertex_range(0, graph->ids->count),
                &(oc_request){.visit = stay_in_shape, .state = &graph->edges->shape});
        CHECK(status == OC_OK || status == OC_ERROR_DAMAGED);
        refused += status == OC_ERROR_DAMAGED;
        oc_graph_destroy(graph);
    }
    CHECK(refused > 50);
    oc_free(context, history);
}

TEST(a_bad_change_is_named_and_rejects_its_batch)
{
    struct history *history = begin_history(context, false, false);
    const oc_edge_change changes[] = {{"1", "2", 1, false}, {"1", "alice", 1, false}};
    CHECK_STATUS(oc_update_edges(context, history->path, changes, 2, 0, NULL), OC_ERROR_INPUT);
    CHECK(strstr(oc_context_error(context), "change 2: 'alice' is a name"));
    check_stored(history, &history->model, 0);
    oc_free(context, history);
}

/* ---- An import takes no turn ---- */

struct usurper {
    const char *from[2], *to[2]; /* a graph and its log */
    bool done;
};

static bool usurp(void *user, const char *task, uint64_t done, uint64_t total)
{
    struct usurper *usurper = user;
    (void)done, (void)total;
    if (!usurper->done && strcmp(task, "merging changes") == 0)
        usurper->done = rename(usurper->from[0], usurper->to[0]) == 0 &&
                        rename(usurper->from[1], usurper->to[1]) == 0;
    return true;
}

TEST(an_update_spares_the_log_of_a_graph_that_replaces_its_own)
{
    enum {
        CHANGES = 4200 /* whose lists are long enough for a report of progress */
    };
    static char ids[CHANGES][12];
    static oc_edge_change changes[CHANGES];
    struct history *history = begin_history(context, false, false);
    update(history, 3, 4, false);
    struct usurper usurper = {{history->path, unit_path("graph.ocg.updates")},
                              {unit_path("busy.ocg"), unit_path("busy.ocg.updates")},
                              false};
    oc_import_options options = OC_IMPORT_OPTIONS_INIT;
    options.degree = 300;
    CHECK_OK(oc_import(context, (const char *[]){"uniform:13"}, 1, usurper.to[0], &options, NULL));
    for (int i = 0; i < CHANGES; i++) {
        snprintf(ids[i], sizeof *ids, "%d", i);
        changes[i] = (oc_edge_change){ids[i], ids[i], 1, false};
    }

    const oc_settings settings = {.size = sizeof settings, .progress = usurp, .user = &usurper};
    oc_context *writer;
    CHECK_OK(oc_context_create(&settings, &writer));
    const oc_status status = oc_update_edges(writer, usurper.to[0], changes, CHANGES, 0, NULL);
    oc_context_destroy(writer);
    CHECK(usurper.done);
    CHECK(status == OC_ERROR_BUSY);
    snprintf(history->path, PATH_MAX, "%s", usurper.to[0]);
    check_stored(history, &history->model, 0);
    oc_free(context, history);
}
