/* A Parquet file's row groups, side by side.
 *
 * How much memory a group needs is known from the headers of its pages. A worker waits until the
 * readers' share has that much free, so a small budget only means that fewer work at once.
 */
#include <limits.h>
#include <stdlib.h>

#include "base/parallel.h"
#include "ingest/formats/formats.h"
#include "ingest/parquet/pages.h"

#define NO_VALUE "__HIVE_DEFAULT_PARTITION__"

struct table {
    struct oc_input *input;
    struct oc_footer footer;
    size_t own_columns; /* those after them are the path's */
    struct oc_token constants[OC_MOST_PARTITIONS];
    char path[PATH_MAX + OC_TEXT_SLACK]; /* which holds those */
    size_t chosen[3], chosen_count;
    uint64_t next_group, rows_done;
    bool stopped;
};

struct worker {
    struct table *table;
    struct oc_feed *feed;
    struct oc_codecs codecs;
    struct oc_pages pages[3];
    struct oc_values values[3];
    uint8_t *memory;
    uint64_t size, held;
};

/* ---- Columns that are in the path, as in "year=2020/part-0.parquet" ---- */

static struct oc_token unescape(char *at, const char *end)
{
    char *out = at;
    const char *start = at;
    for (; at < end; at++, out++) {
        char digits[3] = "", *stop = digits;
        if (*at == '%' && end - at > 2)
            *out = (char)strtol(memcpy(digits, at + 1, 2), &stop, 16);
        if (stop == digits + 2)
            at += 2;
        else
            *out = (char)(digits[0] ? '%' : *at);
    }
    return (struct oc_token){start, (uint32_t)(out - start)};
}

static void add_partitions(struct table *table)
{
    struct oc_footer *footer = &table->footer;
    table->own_columns = footer->column_count;
    memcpy(table->path, table->input->path, strnlen(table->input->path, PATH_MAX));
    for (char *at = table->path, *slash; (slash = strchr(at, '/')); at = slash + 1) {
        char *equals = memchr(at, '=', (size_t)(slash - at));
        const size_t count = footer->column_count - table->own_columns;
        if (!equals || equals == at || count == OC_MOST_PARTITIONS)
            continue;
        footer->heads[footer->column_count++] =
            (struct oc_head_column){{at, equals}, OC_COLUMN_PARTITION};
        const bool null = oc_are_equal((struct oc_chars){equals + 1, slash}, oc_chars_of(NO_VALUE));
        table->constants[count] = unescape(equals + 1, null ? equals + 1 : slash);
    }
}

/* ---- Memory ---- */

static void give_back(struct worker *worker)
{
    const struct oc_reading *reading = worker->table->input->reading;
    oc_free(reading->context, worker->memory);
    oc_quota_give(&reading->undecided->pages, worker->held);
    worker->memory = NULL;
    worker->size = worker->held = 0;
}

static oc_status hold(struct worker *worker, uint64_t size, uint64_t codec_bytes)
{
    const struct oc_input *input = worker->table->input;
    const struct oc_reading *reading = input->reading;
    const uint64_t share = reading->memory / OC_FOOTER_SHARE * (OC_FOOTER_SHARE - 1);
    if (size <= worker->size && worker->size + codec_bytes <= worker->held)
        return OC_OK;
    give_back(worker);
    const uint64_t lacking = oc_excess(size + codec_bytes, share);
    if (lacking > 0)
        return oc_fail(reading->context, OC_ERROR_MEMORY,
                       "%s has pages that take %ju MiB, which needs --memory %juM or more; or "
                       "save it in smaller row groups",
                       input->text.name, (uintmax_t)oc_divide_up(size + codec_bytes, OC_MIB),
                       (uintmax_t)oc_memory_for_reader(reading->context, lacking / 2 * 3));
    /* A little more, since the next group is likely to differ by a little. */
    worker->held = oc_min(size + size / 16 + codec_bytes, share);
    worker->size = worker->held - codec_bytes;
    oc_quota_take(&reading->undecided->pages, worker->held, share);
    return OC_ALLOCATE(reading->context, &worker->memory, worker->size);
}

/* ---- A row group ---- */

static bool is_stored(const struct table *table, size_t i)
{
    return table->chosen[i] < table->own_columns;
}

static oc_status begin_group(struct worker *worker, const struct oc_row_group *group)
{
    const struct table *table = worker->table;
    uint64_t own = 0, packed = 0, codec = 0;
    for (size_t i = 0; i < table->chosen_count; i++) {
        struct oc_pages *pages = &worker->pages[i];
        if (!is_stored(table, i))
            continue;
        OC_TRY(oc_survey_pages(&table->footer, group, &table->footer.columns[table->chosen[i]],
                               pages));
        own += oc_pages_bytes(pages);
        packed = oc_max(packed, pages->needs.packed);
        codec = oc_max(codec, oc_codec_bytes(pages->chunk.codec,
                                             oc_max(pages->needs.page, pages->needs.dictionary)));
    }
    OC_TRY(hold(worker, own + packed + OC_TEXT_SLACK, codec));
    for (size_t i = 0, used = 0; i < table->chosen_count; i++) {
        if (!is_stored(table, i))
            continue;
        oc_place_pages(&worker->pages[i], worker->memory + used, worker->memory + own,
                       &worker->codecs);
        used += oc_pages_bytes(&worker->pages[i]);
    }
    return OC_OK;
}

static oc_status read_batch(struct worker *worker, uint64_t row, size_t *count)
{
    const struct table *table = worker->table;
    for (size_t i = 0; i < table->chosen_count; i++)
        if (is_stored(table, i))
            OC_TRY(oc_ready_rows(&worker->pages[i], count));
    for (size_t i = 0; i < table->chosen_count; i++)
        if (is_stored(table, i))
            OC_TRY(oc_take_rows(&worker->pages[i], *count, &worker->values[i]));
    return table->chosen_count == 1
               ? oc_feed_vertex_values(worker->feed, row, worker->values, *count)
               : oc_feed_values(worker->feed, row, worker->values, *count);
}

static oc_status read_group(struct worker *worker, const struct oc_row_group *group)
{
    const uint64_t rows_per_report = 1 << 16;
    struct table *table = worker->table;
    OC_TRY(begin_group(worker, group));
    for (uint64_t done = 0, reported = 0; done < group->rows;) {
        size_t count = oc_min(group->rows - done, OC_FEED_EDGES);
        OC_TRY(read_batch(worker, 1 + group->first_row + done, &count));
        done += count;
        if (done - reported < rows_per_report && done < group->rows)
            continue;
        const uint64_t all = oc_fetch_add(&table->rows_done, done - reported) + done - reported;
        reported = done;
        OC_TRY(oc_stream_progress_by(table->input->stream, all, table->footer.rows));
    }
    return OC_OK;
}

static oc_status read_groups(struct worker *worker)
{
    struct table *table = worker->table;
    for (size_t i = 0; i < table->chosen_count; i++) {
        worker->values[i].type = OC_VALUES_TEXT;
        for (size_t row = 0; !is_stored(table, i) && row < OC_FEED_EDGES; row++)
            worker->values[i].tokens[row] = table->constants[table->chosen[i] - table->own_columns];
    }
    for (uint64_t group; !oc_load(&table->stopped) &&
                         (group = oc_fetch_add(&table->next_group, 1)) < table->footer.group_count;)
        if (table->footer.groups[group].rows > 0)
            OC_TRY(read_group(worker, &table->footer.groups[group]));
    return OC_OK;
}

static oc_status work(void *state, uint64_t task, unsigned thread)
{
    (void)thread;
    struct table *table = state;
    struct worker *worker;
    OC_TRY(OC_ALLOCATE(table->input->text.context, &worker, 1));
    worker->table = table;
    worker->feed = oc_feed_of(table->input, (unsigned)task);
    worker->codecs.input = table->input;
    const oc_status status = read_groups(worker);
    if (status != OC_OK)
        oc_put(&table->stopped, true);
    give_back(worker);
    oc_free(table->input->text.context, worker);
    return status;
}

/* ---- The file ---- */

static oc_status choose_for_edges(struct table *table)
{
    const struct oc_footer *footer = &table->footer;
    struct oc_row_layout layout;
    OC_TRY(oc_settle_columns(table->input, (struct oc_head){footer->heads, footer->column_count},
                             true, &layout));
    table->chosen[0] = layout.source;
    table->chosen[1] = layout.target;
    table->chosen[2] = layout.weight;
    table->chosen_count = table->input->weighted ? 3 : 2;
    return footer->undirected ? oc_declare_direction(table->input, false) : OC_OK;
}

static oc_status choose_for_vertices(struct table *table)
{
    const struct oc_footer *footer = &table->footer;
    table->chosen_count = 1;
    for (size_t i = footer->column_count; i-- > 0;)
        if (oc_is_vertex_heading(footer->heads[i].heading))
            table->chosen[0] = i;
    return footer->column_count > 0 ? OC_OK : oc_refuse_parquet(table->input, "it has no columns");
}

static oc_status read_table(struct table *table, oc_status (*choose)(struct table *table))
{
    struct oc_input *input = table->input;
    const struct oc_footer *footer = &table->footer;
    OC_TRY(oc_read_footer(input, &table->footer));
    add_partitions(table);
    OC_TRY(choose(table));
    for (size_t i = 0; i < table->chosen_count; i++)
        if (footer->columns[table->chosen[i]].unreadable)
            return oc_refuse_column(input, footer->heads[table->chosen[i]].heading,
                                    footer->columns[table->chosen[i]].unreadable, i == 2);
    input->verbatim = true;
    input->all_names = footer->named;
    const unsigned workers = oc_stream_begin_body(input->stream, sizeof(struct worker));
    return oc_earliest_complaint(
        &input->text,
        oc_parallel(input->text.context, oc_min(workers, footer->group_count), work, table));
}

static oc_status read_file(struct oc_input *input, oc_status (*choose)(struct table *table))
{
    struct table table = {.input = input};
    const oc_status status = read_table(&table, choose);
    oc_close_footer(&table.footer);
    return status;
}

oc_status oc_read_parquet(struct oc_input *input)
{
    return read_file(input, choose_for_edges);
}

oc_status oc_read_parquet_vertices(struct oc_input *input)
{
    return read_file(input, choose_for_vertices);
}
