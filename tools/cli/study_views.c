/* A study of I/O complexity as a table for a terminal, as JSON, and as a page. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tools/cli/page.h"
#include "tools/cli/study.h"
#include "tools/cli/terminal.h"

/* ---- What the table and the page share ---- */

static const char *const headings[] = {"n",     "m",       "block",   "B",
                                       "Q",     "k max",   "k mean",  "Q/(n+m/B)",
                                       "bound", "Q/bound", "words/v", "PSAM cost"};
#define COLUMNS (sizeof headings / sizeof *headings)

struct cells {
    struct oc_words at[COLUMNS];
};

static struct oc_words real_words(double value)
{
    struct oc_words words;
    snprintf(words.text, sizeof words.text, value < 100 ? "%#.3g" : "%.0f", value);
    return words;
}

static struct cells cells_of(const oc_audit *audit)
{
    const double bound = audit->claim.bound;
    const double share = bound > 0 ? (double)audit->transfers / bound : 0;
    return (struct cells){
        {oc_count_words(audit->n), oc_count_words(audit->m), oc_count_words(audit->block_bytes),
         real_words(audit->block_edges), oc_count_words(audit->transfers),
         oc_count_words(audit->k_max), real_words(audit->k_mean), real_words(audit->ratio),
         oc_count_words((uint64_t)fmin(bound + 0.5, 0x1p63)), real_words(share),
         real_words(audit->words_per_vertex), oc_count_words((uint64_t)audit->psam_cost)}};
}

static size_t row_count(const struct oc_study *study)
{
    return study->graph_count * study->block_count;
}

static const char *graph_of(const struct oc_study *study, size_t row)
{
    return study->graphs[row / study->block_count];
}

/* Graphs may differ in their engine, and by their weights in their bound. */
static bool is_new_case(const struct oc_study *study, size_t row)
{
    const oc_audit *audit = &study->audits[row];
    for (const oc_audit *earlier = study->audits; earlier < audit; earlier++)
        if (earlier->basis == audit->basis && strcmp(earlier->engine, audit->engine) == 0)
            return false;
    return true;
}

static void write_case(FILE *out, const char *algorithm, const oc_audit *audit)
{
    fprintf(out, "%s%s on %s", algorithm, audit->paper ? " --paper" : "", audit->engine);
    if (audit->method)
        fprintf(out, ", which runs %s", audit->method);
    if (!audit->claim.declared)
        fprintf(out, ": no bound is declared, so it is held to %s.", audit->claim.formula);
    else if (audit->basis)
        fprintf(out, ": the bound is %s, from ROSE's Table 1, %s.", audit->formula, audit->basis);
    else
        fprintf(out, ": the bound is %s, as declared.", audit->formula);
}

static const char *const findings[] = {
    [OC_UNDECIDED] = "undecided", [OC_WITHIN_BOUND] = "pass", [OC_BEYOND_BOUND] = "fail"};

static void write_verdict(FILE *out, const struct oc_study *study, size_t block)
{
    const oc_verdict *verdict = &study->verdicts[block];
    fputs("Verdict", out);
    if (study->block_count > 1)
        fprintf(out, " with %ju-byte blocks", (uintmax_t)study->blocks[block]);
    fprintf(out, ": %s. ", findings[verdict->finding]);
    if (!verdict->grew) {
        fputs("One size of graph cannot show growth.", out);
    } else if (!verdict->fitted) {
        fputs(verdict->finding == OC_WITHIN_BOUND
                  ? "Q keeps to the bound, and too little was read to fit its growth."
                  : "Too few runs were alike to fit the growth.",
              out);
    } else {
        if (study->first_judged > 0)
            fprintf(out, "From %s on, ", study->graphs[study->first_judged]);
        fprintf(out,
                "Q grows as (n + m)^%.2f where the bound allows %.2f, and ends at %s times it.",
                verdict->exponent, verdict->bound_exponent, real_words(verdict->share).text);
        if (verdict->finding == OC_UNDECIDED)
            fputs(" Larger graphs or smaller blocks would tell.", out);
    }
    if (verdict->grew && verdict->without_logs)
        fputs(" That leaves out the logs, which overflowed on too few graphs to judge.", out);
}

/* Each line ends with `end`. */
static void write_findings(FILE *out, const struct oc_study *study, const char *end)
{
    for (size_t row = 0; row < row_count(study); row++) {
        const oc_audit *audit = &study->audits[row];
        if (is_new_case(study, row)) {
            write_case(out, study->algorithm, audit);
            fputs(end, out);
        }
    }
    for (size_t row = 0; row < row_count(study); row++) {
        const oc_audit *audit = &study->audits[row];
        if (audit->transfers > audit->edge_transfers)
            fprintf(out,
                    "In row %zu, Q is %s blocks of lists, and of logs %s read and %s written.%s",
                    row + 1, oc_count_words(audit->edge_transfers).text,
                    oc_count_words(audit->log_read_transfers).text,
                    oc_count_words(audit->log_write_transfers).text, end);
    }
    for (size_t i = 0; i < study->block_count; i++)
        if (study->growth[i].known)
            fprintf(
                out,
                "Growth exponent in n + m, with %ju-byte blocks: %.2f for Q, %.2f for the bound.%s",
                (uintmax_t)study->blocks[i], study->growth[i].transfers, study->growth[i].bound,
                end);
    fprintf(out,
            "Q is block transfers, B the edges in a block, k the fetches of a list; omega is %g.%s",
            study->audits->omega, end);
    for (size_t block = 0; block < study->block_count; block++) {
        write_verdict(out, study, block);
        fputs(end, out);
    }
}

/* ---- The table ---- */

static int widen(int width, const char *text)
{
    return (int)strlen(text) > width ? (int)strlen(text) : width;
}

void oc_print_study(const struct oc_study *study)
{
    int widths[COLUMNS] = {0}, name_width = widen(0, "graph");
    for (size_t row = 0; row < row_count(study); row++) {
        const struct cells cells = cells_of(&study->audits[row]);
        name_width = widen(name_width, graph_of(study, row));
        for (size_t i = 0; i < COLUMNS; i++)
            widths[i] = widen(widen(widths[i], headings[i]), cells.at[i].text);
    }
    printf("%-*s", name_width, "graph");
    for (size_t i = 0; i < COLUMNS; i++)
        printf("  %*s", widths[i], headings[i]);
    for (size_t row = 0; row < row_count(study); row++) {
        const struct cells cells = cells_of(&study->audits[row]);
        char name[1024];
        snprintf(name, sizeof name, "%s", graph_of(study, row));
        oc_make_printable(name);
        printf("\n%-*s", name_width, name);
        for (size_t i = 0; i < COLUMNS; i++)
            printf("  %*s", widths[i], cells.at[i].text);
    }
    fputs("\n\n", stdout);
    write_findings(stdout, study, "\n");
}

/* ---- JSON ---- */

static void print_string(const char *text)
{
    putchar('"');
    for (size_t length; *text; text += length ? length : 1) {
        length = oc_character_bytes(text);
        if (length == 0)
            fputs("\\ufffd", stdout);
        else if ((unsigned char)*text < ' ' || *text == '"' || *text == '\\')
            printf("\\u%04x", (unsigned)*text);
        else
            fwrite(text, 1, length, stdout);
    }
    putchar('"');
}

static void print_text(const char *key, const char *text)
{
    printf(", \"%s\": ", key);
    if (text && *text)
        print_string(text);
    else
        fputs("null", stdout);
}

static void print_count(const char *key, uint64_t count)
{
    printf(", \"%s\": %ju", key, (uintmax_t)count);
}

static void print_real(const char *key, double value)
{
    printf(", \"%s\": %.15g", key, value);
}

static void print_flag(const char *key, bool value)
{
    printf(", \"%s\": %s", key, value ? "true" : "false");
}

static void print_if_known(const char *key, bool known, double value)
{
    if (known)
        print_real(key, value);
    else
        print_text(key, NULL);
}

static void print_verdict(const oc_audit *audit, const oc_verdict *verdict)
{
    print_text("verdict", findings[verdict->finding]);
    print_text("verdict_formula", audit->claim.formula);
    print_real("verdict_bound", audit->claim.bound);
    print_if_known("verdict_exponent", verdict->fitted, verdict->exponent);
    print_if_known("verdict_bound_exponent", verdict->fitted, verdict->bound_exponent);
    print_flag("bound_declared", audit->claim.declared);
}

static void print_row(const oc_audit *audit, const struct oc_growth *growth)
{
    print_count("n", audit->n);
    print_count("m", audit->m);
    print_count("block_bytes", audit->block_bytes);
    print_count("transfers", audit->transfers);
    print_count("k_max", audit->k_max);
    print_real("k_mean", audit->k_mean);
    print_real("ratio", audit->ratio);
    print_real("words_per_vertex", audit->words_per_vertex);
    print_real("block_edges", audit->block_edges);
    print_count("fetches", audit->fetches);
    print_count("edges_fetched", audit->edges);
    print_real("omega", audit->omega);
    print_real("psam_cost", audit->psam_cost);
    print_real("bound", audit->bound);
    print_real("bound_factor", audit->factor);
    print_text("bound_formula", audit->formula);
    print_text("bound_basis", audit->basis);
    print_if_known("exponent", growth->known, growth->transfers);
    print_text("engine", audit->engine);
    print_text("source", audit->source);
    print_flag("paper", audit->paper);
    print_text("method", audit->method);
    print_count("edge_transfers", audit->edge_transfers);
    print_count("log_read_transfers", audit->log_read_transfers);
    print_count("log_write_transfers", audit->log_write_transfers);
    print_count("edge_log_transfers", audit->edge_log_transfers);
}

void oc_print_study_json(const struct oc_study *study)
{
    for (size_t row = 0; row < row_count(study); row++) {
        printf("%s{\"graph\": ", row ? "},\n " : "[");
        print_string(graph_of(study, row));
        print_row(&study->audits[row], &study->growth[row % study->block_count]);
        print_verdict(&study->audits[row], &study->verdicts[row % study->block_count]);
    }
    puts("}]");
}

/* ---- The page ---- */

static void put_table(struct oc_page *page, const struct oc_study *study)
{
    fputs("<div class=\"row\"><table>\n<tr><th>graph</th>", page->out);
    for (size_t i = 0; i < COLUMNS; i++)
        fprintf(page->out, "<th>%s</th>", headings[i]);
    for (size_t row = 0; row < row_count(study); row++) {
        const struct cells cells = cells_of(&study->audits[row]);
        fputs("</tr>\n<tr><td>", page->out);
        oc_page_text(page, graph_of(study, row));
        fputs("</td>", page->out);
        for (size_t i = 0; i < COLUMNS; i++)
            fprintf(page->out, "<td>%s</td>", cells.at[i].text);
    }
    fputs("</tr>\n</table></div>\n", page->out);
}

static int by_x(const void *a, const void *b)
{
    const struct oc_point *first = a, *second = b;
    return (first->x > second->x) - (first->x < second->x);
}

/* Several graphs are charted by their size, with a pair of lines for each block size; one graph is
 * charted by block size. `points` has room for two a row. */
static void put_growth(struct oc_page *page, const struct oc_study *study, struct oc_point *points)
{
    const bool by_size = study->graph_count > 1;
    const size_t pairs = by_size ? study->block_count : 1, count = row_count(study) / pairs;
    struct oc_series series[2 * OC_MOST_BLOCK_SIZES];
    for (size_t line = 0; line < 2 * pairs; line++, points += count) {
        const size_t pair = line / 2;
        const bool is_bound = line % 2;
        for (size_t i = 0; i < count; i++) {
            const oc_audit *audit = &study->audits[i * pairs + pair];
            points[i] =
                (struct oc_point){by_size ? oc_graph_size(audit) : (double)audit->block_bytes,
                                  is_bound ? audit->claim.bound : (double)audit->transfers};
        }
        qsort(points, count, sizeof *points, by_x);
        series[line] = (struct oc_series){"", points, count, (unsigned)pair, is_bound};
        snprintf(series[line].name, sizeof series[line].name, "%s%s%.16s",
                 is_bound ? "bound" : "measured", by_size ? ", " : "",
                 by_size ? oc_size_words(study->blocks[pair]).text : "");
    }
    oc_page_chart(page, &(struct oc_chart){"Measured against bound",
                                           by_size ? "n + m" : "block size in bytes",
                                           "block transfers", true, series, 2 * pairs});
}

oc_status oc_write_study_report(struct oc_call *call, const struct oc_study *study)
{
    struct oc_page page;
    char what[128], graphs[32];
    snprintf(what, sizeof what, "I/O complexity of %s", study->algorithm);
    snprintf(graphs, sizeof graphs, "%zu graphs", study->graph_count);
    struct oc_point *points = calloc(2 * row_count(study), sizeof *points);
    if (!points)
        return oc_call_fail(call, OC_ERROR_MEMORY, "out of memory");
    const oc_status status =
        oc_page_begin(call, &page, what, study->graph_count > 1 ? graphs : study->graphs[0]);
    if (status == OC_OK) {
        fputs("<p>", page.out);
        write_findings(page.out, study, "<br>\n");
        fputs("</p>\n", page.out);
        put_growth(&page, study, points);
    }
    free(points);
    OC_TRY(status);

    fputs("<h2>Counts</h2>\n", page.out);
    put_table(&page, study);
    for (size_t graph = 0; graph < study->graph_count; graph++) {
        const oc_audit *audit = oc_study_audit(study, graph, 0);
        fputs("<h2>Rounds on ", page.out);
        oc_page_text(&page, study->graphs[graph]);
        fprintf(page.out, ", with %ju-byte blocks</h2>\n", (uintmax_t)audit->block_bytes);
        oc_page_rounds(&page, audit->rounds, audit->round_count, "Bytes transferred");
    }
    return oc_page_end(call, &page);
}
