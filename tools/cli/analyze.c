/* The command that runs an algorithm, and presents its answer, statistics and summary. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/cli/call.h"
#include "tools/cli/options.h"
#include "tools/cli/page.h"
#include "tools/cli/terminal.h"

/* ---- A short table, for a terminal ---- */

#define ROWS_SHOWN 10
#define MOST_ROWS_SHOWN 100 /* when --top asks for more */
#define CELL_BYTES 48

struct preview {
    const oc_layout *layout;
    size_t count, capacity;
    char cells[MOST_ROWS_SHOWN + 1][OC_WIDEST_ROW][CELL_BYTES]; /* the first row is the header */
};

static void set_cell(char *cell, const char *text)
{
    if (snprintf(cell, CELL_BYTES, "%s", text) >= CELL_BYTES) {
        size_t end = CELL_BYTES - sizeof "...";
        while (end > 0 && (cell[end] & 0xc0) == 0x80) /* never within a UTF-8 character */
            end--;
        memcpy(cell + end, "...", sizeof "...");
    }
    oc_make_printable(cell);
}

static oc_status keep_row(void *state, const char *const *text, const double *numbers)
{
    struct preview *preview = state;
    preview->count++;
    for (unsigned i = 0; i < preview->layout->column_count; i++) {
        const oc_type type = preview->layout->all_columns[i].type;
        if ((type == OC_FLOAT || type == OC_DOUBLE) && numbers[i] != floor(numbers[i]))
            snprintf(preview->cells[preview->count][i], CELL_BYTES, "%.7g", numbers[i]);
        else
            set_cell(preview->cells[preview->count][i], text[i]);
    }
    return preview->count < preview->capacity ? OC_OK : OC_ERROR_CANCELLED;
}

static int characters_in(const char *text)
{
    int count = 0;
    for (; *text; text++)
        count += (*text & 0xc0) != 0x80;
    return count;
}

static void print_preview(const struct preview *preview)
{
    const unsigned columns = preview->layout->column_count;
    int widths[OC_WIDEST_ROW] = {0};
    for (size_t row = 0; row <= preview->count; row++)
        for (unsigned i = 0; i < columns; i++)
            if (characters_in(preview->cells[row][i]) > widths[i])
                widths[i] = characters_in(preview->cells[row][i]);
    oc_clear_progress();
    for (size_t row = 0; row <= preview->count; row++)
        for (unsigned i = 0; i < columns; i++) {
            const char *cell = preview->cells[row][i];
            if (i + 1 < columns)
                printf("%s%*s", cell, widths[i] - characters_in(cell) + 2, "");
            else
                puts(cell);
        }
}

static oc_status show_table(oc_result *result, uint64_t top)
{
    const oc_layout *layout = oc_result_layout(result);
    const uint64_t wanted = top && top < layout->row_count ? top : layout->row_count;
    static struct preview preview; /* too large for a stack, and mostly never touched */
    preview.layout = layout;
    preview.count = 0;
    preview.capacity = top ? MOST_ROWS_SHOWN : ROWS_SHOWN;
    for (unsigned i = 0; i < layout->column_count; i++)
        set_cell(preview.cells[0][i], layout->all_columns[i].name);
    const oc_status status = oc_result_each(result, top, keep_row, &preview);
    if (preview.count < preview.capacity)
        OC_TRY(status);
    print_preview(&preview);
    if (preview.count < wanted)
        printf("... %s more rows: -o FILE writes them all%s\n",
               oc_count_words(wanted - preview.count).text,
               top ? "" : ", and --top K shows the largest");
    return OC_OK;
}

static oc_status write_rows(const struct oc_call *call, oc_result *result)
{
    const char *path = oc_option(call, "output"), *format = oc_option(call, "output-format");
    const char *limit = oc_option(call, "top");
    const uint64_t top = limit ? strtoull(limit, NULL, 10) : 0;
    const oc_layout_kind kind = oc_result_layout(result)->kind;
    if (path || call->command->is_relayed || !isatty(STDOUT_FILENO))
        return oc_result_write(result, top, path, format);

    oc_status status;
    if (kind == OC_LAYOUT_VERTICES || kind == OC_LAYOUT_TABLE) {
        status = show_table(result, top);
    } else {
        oc_clear_progress();
        oc_allow_progress(false);
        status = oc_result_write(result, top ? top : ROWS_SHOWN, NULL, NULL);
        if (status == OC_OK && kind == OC_LAYOUT_WALKS && !top)
            printf("... at most %d walks are shown: -o FILE writes them all\n", ROWS_SHOWN);
    }
    fflush(stdout);
    return status;
}

/* ---- The summary ---- */

static void say_figures(const struct oc_call *call, const oc_statistics *statistics)
{
    char figures[1024] = "";
    for (size_t i = 0; i < statistics->figure_count; i++) {
        const oc_figure *figure = &statistics->figures[i];
        struct oc_words value = oc_count_words(figure->whole);
        const size_t used = strlen(figures);
        if (!figure->is_whole)
            snprintf(value.text, sizeof value.text, "%.10g", figure->real);
        snprintf(figures + used, sizeof figures - used, "%s %s %s", i ? "," : ":", figure->name,
                 value.text);
    }
    oc_say(call, "%s on %s vertices and %s edges%s%s", statistics->algorithm,
           oc_count_words(statistics->vertices).text, oc_count_words(statistics->edges).text,
           figures, statistics->verified ? " (verified)" : "");
}

static void say_costs(const struct oc_call *call, const oc_statistics *statistics)
{
    oc_say(call, "  time    %s, of which %s computing on %s with %u thread%s (%s)",
           oc_time_words(statistics->seconds.total).text,
           oc_time_words(statistics->seconds.compute).text, statistics->engine, statistics->threads,
           statistics->threads == 1 ? "" : "s", statistics->method);
    oc_say(call, "  memory  %s of %s", oc_size_words(statistics->memory.peak).text,
           oc_size_words(statistics->memory.budget).text);
    oc_say(call, "  model   %s fetches, %s blocks, %.3g reads per edge",
           oc_count_words(statistics->model.fetches).text,
           oc_count_words(statistics->model.blocks).text, statistics->model.reads_per_edge);
    oc_say(call, "  read    %s in %s requests (%s), %s from the cache",
           oc_size_words(statistics->io.ssd_read_bytes).text,
           oc_count_words(statistics->io.ssd_requests).text, statistics->storage,
           oc_size_words(statistics->io.cache_hit_bytes).text);
    if (statistics->nvram)
        oc_say(call, "  nvram   %s read (%s)", oc_size_words(statistics->io.nvram_read_bytes).text,
               statistics->nvram);
    if (statistics->io.log_write_bytes)
        oc_say(call, "  logs    %s written, %s read",
               oc_size_words(statistics->io.log_write_bytes).text,
               oc_size_words(statistics->io.log_read_bytes).text);
}

/* ---- The command ---- */

oc_status oc_present(struct oc_call *call, oc_result *result)
{
    const char *statistics_path = oc_option(call, "stats"), *json;
    OC_TRY(write_rows(call, result));
    if (statistics_path) {
        OC_TRY(oc_result_json(result, &json));
        oc_clear_progress();
        OC_TRY(oc_write_file(call->context, statistics_path, json, strlen(json)));
    }
    if (oc_option(call, "report"))
        OC_TRY(oc_write_report(call, oc_result_statistics(result)));
    say_figures(call, oc_result_statistics(result));
    say_costs(call, oc_result_statistics(result));
    return OC_OK;
}

/* An algorithm of a user's may have an option of this name, which then is its own. */
static uint64_t trials_wanted(const struct oc_call *call)
{
    bool is_taken = false;
    oc_find_option(call, "trials", &is_taken);
    const char *trials = is_taken ? NULL : oc_option(call, "trials");
    return trials ? strtoull(trials, NULL, 10) : 0;
}

static oc_status compute(struct oc_call *call, oc_graph *graph, oc_result **result)
{
    const uint64_t trials = trials_wanted(call);
    for (uint64_t trial = 1;; trial++) {
        OC_TRY(oc_compute(graph, call->algorithm, call->arguments, result));
        if (trials > 0) {
            oc_clear_progress();
            fprintf(stderr, "trial %ju  %.6f s computing\n", (uintmax_t)trial,
                    oc_result_statistics(*result)->seconds.compute);
        }
        if (trial >= trials)
            return OC_OK;
        oc_result_free(*result);
    }
}

static oc_status analyze(struct oc_call *call)
{
    oc_graph *graph;
    oc_result *result;
    OC_TRY(oc_check_extension(call, oc_option(call, "output")));
    OC_TRY(oc_graph_open(call->context, call->operands[0], &call->import, &graph));
    oc_status status = compute(call, graph, &result);
    if (status == OC_OK)
        status = oc_present(call, result);
    oc_result_free(result);
    oc_graph_close(graph);
    return status;
}

static const oc_parameter parameters[] = {
    {"output", OC_TEXT, .choices = "FILE",
     .help = "write the rows here; .csv, .tsv, .npy and .gz go by the extension"},
    {"top", OC_INTEGER, .least = 1, .most = (double)INT64_MAX,
     .help = "only this many rows, with the largest values, largest first"},
    {"output-format", OC_CHOICE, .choices = "tsv|csv|parquet|npy|graphalytics",
     .help = "whatever the extension"},
    {"stats", OC_TEXT, .choices = "FILE", .help = "write time, memory and I/O counts as JSON"},
    {"report", OC_TEXT, .choices = "FILE", .help = "write them as an HTML page with charts"},
    {0}};

const struct oc_command oc_analyze_command = {
    .name = "ALGORITHM",
    .operands = "GRAPH",
    .details = "GRAPH is a stored graph, any file that import reads, - for standard input, or a\n"
               "SPEC such as kronecker:20.",
    .example = "edges.txt",
    .least_operands = 1,
    .most_operands = 1,
    .takes = OC_TAKES_GRAPH,
    .parameters = parameters,
    .run = analyze,
};
