/* GUESS's GDF: a table of vertices under "nodedef>", then one of edges under "edgedef>". */
#include "ingest/formats/formats.h"
#include "ingest/text/layout.h"

#define TITLE_BYTES 8

struct gdf {
    struct oc_input *input;
    char separator;
    bool in_edges;
    size_t weight, directed; /* columns */
};

static bool has_title(struct oc_chars line, const char *title)
{
    return oc_length(line) >= TITLE_BYTES &&
           oc_is_one_of((struct oc_chars){line.at, line.at + TITLE_BYTES}, title);
}

bool oc_is_gdf(const struct oc_sample *sample)
{
    struct oc_chars lines = sample->lines, line = {lines.at, lines.at};
    while (lines.at < lines.end && oc_is_comment(line = oc_next_line(&lines), "#"))
        continue;
    return has_title(line, "nodedef> edgedef>");
}

/* A heading is a name and then a type. */
static void read_headings(struct gdf *file, struct oc_chars line)
{
    struct oc_text_cell cell;
    struct oc_chars name;
    file->in_edges = has_title(line, "edgedef>");
    file->separator = ',';
    for (const char *each = ";|\t,"; *each; each++)
        if (memchr(line.at, *each, oc_length(line)))
            file->separator = *each;
    file->weight = file->directed = OC_NO_COLUMN;
    for (size_t column = 0; oc_next_cell(&line, file->separator, &cell); column++) {
        oc_next_word(&cell.text, &name);
        if (oc_is_one_of(name, "weight"))
            file->weight = column;
        if (oc_is_one_of(name, "directed"))
            file->directed = column;
    }
}

/* GDF quotes with apostrophes too. */
static struct oc_text_cell cell_at(const struct gdf *file, struct oc_chars row, size_t column)
{
    struct oc_text_cell cell = {.text = {row.end, row.end}};
    for (size_t i = 0; i <= column && column != OC_NO_COLUMN; i++) {
        if (row.at)
            row = oc_trim(row);
        const bool opens = row.at && oc_length(row) > 1 && *row.at == '\'';
        const char *open = row.at;
        const char *closing = opens ? memchr(open + 1, '\'', oc_length(row) - 1) : NULL;
        if (closing)
            row.at = closing + 1;
        if (!oc_next_cell(&row, file->separator, &cell))
            return (struct oc_text_cell){.text = {row.end, row.end}};
        if (closing)
            cell = (struct oc_text_cell){.text = {open + 1, closing}};
    }
    return cell;
}

static oc_status read_row(const struct gdf *file, struct oc_chars row)
{
    struct oc_input *input = file->input;
    const uint64_t line = input->text.line;
    const struct oc_text_cell ends[2] = {cell_at(file, row, 0), cell_at(file, row, 1)};
    const struct oc_chars given = cell_at(file, row, file->weight).text;
    double weight = 1;
    if (!file->separator)
        return oc_bad_line(&input->text, line, "expected \"nodedef>\" or \"edgedef>\"");
    if (oc_length(ends[0].text) == 0 || (file->in_edges && oc_length(ends[1].text) == 0))
        return oc_bad_line(&input->text, line, "\"%s\" lacks an id", OC_SHOWN(row));
    if (!file->in_edges)
        return oc_feed_cells(oc_feed_of(input, 0), line, &ends[0], NULL, 1);
    if (oc_length(given) > 0)
        OC_TRY(oc_take_optional_weight(input, line, given, &weight));
    /* Without the column, tools disagree. Arcs lose nothing. */
    return oc_feed_directed(oc_feed_of(input, 0), line, ends, weight,
                            !oc_is_one_of(cell_at(file, row, file->directed).text, "false 0"));
}

oc_status oc_read_gdf(struct oc_input *input)
{
    struct gdf file = {.input = input};
    for (struct oc_chars line;; oc_text_take_line(&input->text, line)) {
        OC_TRY(oc_text_skip_comments(&input->text, file.separator ? "" : "#", &line));
        if (!line.at)
            return oc_declare_weights(input, input->weighted);
        if (has_title(line, "nodedef> edgedef>"))
            read_headings(&file, line);
        else
            OC_TRY(read_row(&file, line));
    }
}
