/* --report for an ordinary run: its statistics as a page. */
#include "tools/cli/page.h"
#include "tools/cli/terminal.h"

static void begin_table(struct oc_page *page, const char *caption)
{
    fprintf(page->out, "<table><caption>%s</caption>\n", caption);
}

static void put_row(struct oc_page *page, const char *name, const char *value)
{
    fputs("<tr><td>", page->out);
    oc_page_text(page, name);
    fprintf(page->out, "</td><td>%s</td></tr>\n", value);
}

static void put_real(struct oc_page *page, const char *name, double value)
{
    struct oc_words words;
    snprintf(words.text, sizeof words.text, "%.7g", value);
    put_row(page, name, words.text);
}

static void put_answer(struct oc_page *page, const oc_statistics *run)
{
    begin_table(page, run->verified ? "Answer, verified" : "Answer");
    put_row(page, "graph vertices", oc_count_words(run->vertices).text);
    put_row(page, "graph edges", oc_count_words(run->edges).text);
    for (const oc_figure *each = run->figures; each < run->figures + run->figure_count; each++)
        if (each->is_whole)
            put_row(page, each->name, oc_count_words(each->whole).text);
        else
            put_real(page, each->name, each->real);
    fputs("</table>\n", page->out);
}

static void put_resources(struct oc_page *page, const oc_statistics *run)
{
    begin_table(page, "Time and memory");
    put_row(page, "import", oc_time_words(run->seconds.import).text);
    put_row(page, "load", oc_time_words(run->seconds.load).text);
    put_row(page, "compute", oc_time_words(run->seconds.compute).text);
    put_row(page, "output", oc_time_words(run->seconds.output).text);
    put_row(page, "total", oc_time_words(run->seconds.total).text);
    put_row(page, "peak memory", oc_size_words(run->memory.peak).text);
    put_row(page, "budget", oc_size_words(run->memory.budget).text);
    fputs("</table>\n", page->out);
}

static void put_traffic(struct oc_page *page, const oc_statistics *run)
{
    begin_table(page, "Model I/O");
    put_row(page, "fetches", oc_count_words(run->model.fetches).text);
    put_row(page, "edges delivered", oc_count_words(run->model.edges).text);
    put_row(page, "blocks", oc_count_words(run->model.blocks).text);
    put_row(page, "block size", oc_size_words(run->model.block_bytes).text);
    put_real(page, "reads per edge", run->model.reads_per_edge);
    fputs("</table>\n", page->out);

    begin_table(page, "Physical I/O");
    put_row(page, "from SSD", oc_size_words(run->io.ssd_read_bytes).text);
    put_row(page, "requests", oc_count_words(run->io.ssd_requests).text);
    put_row(page, "over-read", oc_size_words(run->io.over_read_bytes).text);
    put_row(page, "from the cache", oc_size_words(run->io.cache_hit_bytes).text);
    put_row(page, "from NVRAM", oc_size_words(run->io.nvram_read_bytes).text);
    put_row(page, "logs written", oc_size_words(run->io.log_write_bytes).text);
    put_row(page, "logs read", oc_size_words(run->io.log_read_bytes).text);
    fputs("</table>\n", page->out);
}

oc_status oc_write_report(struct oc_call *call, const oc_statistics *statistics)
{
    struct oc_page page;
    OC_TRY(oc_page_begin(call, &page, statistics->algorithm, call->operands[0]));
    fprintf(page.out, "<p>Engine %s, storage %s, threads %u.</p>\n<div class=\"row\">\n",
            statistics->engine, statistics->storage, statistics->threads);
    put_answer(&page, statistics);
    put_resources(&page, statistics);
    put_traffic(&page, statistics);
    fputs("</div>\n<h2>Rounds</h2>\n", page.out);
    oc_page_rounds(&page, statistics->rounds, statistics->round_count,
                   "Bytes read from devices and logs");
    return oc_page_end(call, &page);
}
