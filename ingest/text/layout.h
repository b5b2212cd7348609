/* What the first rows of an edge list say about the rest: separator, header and columns. */
#ifndef OC_INGEST_TEXT_LAYOUT_H
#define OC_INGEST_TEXT_LAYOUT_H

#include "ingest/text/input.h"

#define OC_SAMPLE_ROWS 128
#define OC_NO_ROW SIZE_MAX

/* The first rows that are not idle. They are valid until the text is next used. */
struct oc_rows {
    struct oc_chars rows[OC_SAMPLE_ROWS];
    uint64_t lines[OC_SAMPLE_ROWS];
    size_t count;
    char separator;
};

/* Looks at the next rows, and finds their separator unless one is given. */
oc_status oc_sample_rows(struct oc_text *text, char separator, struct oc_rows *sample);

/* The same for lines in hand, of which the first has the number `line`. */
void oc_sample_lines(struct oc_chars lines, uint64_t line, char separator, struct oc_rows *sample);

/* Whether the rows are in the order of their bytes, as export writes names. */
bool oc_rows_ascend(const struct oc_rows *sample);

/* Whether the rows are names alone, as export lists them, and not a table: they ascend, without
 * quotes or a header, and some have no separator. */
bool oc_is_bare_list(const struct oc_rows *sample);

/* The separator that a header such as "id,label" shows, if all the rows have it; else 0. */
char oc_separator_in_header(const struct oc_rows *sample);

enum oc_cell_kind {
    OC_CELL_EMPTY,
    OC_CELL_NUMBER, /* or the mark of a missing one */
    OC_CELL_TEXT
};

enum oc_cell_kind oc_kind_of_cell(struct oc_chars cell);

static inline struct oc_chars oc_sampled(const struct oc_rows *sample, size_t row, size_t column)
{
    return oc_cell_at(sample->rows[row], sample->separator, column).text;
}

/* The columns of a row, up to the last that is not empty. */
size_t oc_row_width(const struct oc_rows *sample, size_t row);

enum oc_heading {
    OC_HEADING_SOURCE,
    OC_HEADING_TARGET,
    OC_HEADING_WEIGHT,
    OC_HEADING_MEASURE,  /* the weight, if no column is called that */
    OC_HEADING_ATTRIBUTE /* no weight, though it may be a number */
};

bool oc_heading_is(struct oc_chars heading, enum oc_heading meaning);

/* Whether a cell heads a column of vertices. */
bool oc_is_vertex_heading(struct oc_chars heading);

/* The first column of a row whose cell has that meaning, or OC_NO_COLUMN. */
size_t oc_find_heading(const struct oc_rows *sample, size_t row, enum oc_heading meaning);

/* Whether a row has headings for both ends of an edge. */
bool oc_has_usual_words(const struct oc_rows *sample, size_t row);

/* Whether oc_find_layout, without options, would take a row for a header or ask about one. */
bool oc_may_have_header(const struct oc_rows *sample);

/* Finds the header, which is OC_NO_ROW if there is none, and the columns. */
oc_status oc_find_layout(struct oc_input *input, const struct oc_rows *sample, size_t *header,
                         struct oc_layout *layout);

/* The value in a cell that NetworkX wrote, such as {'weight': 2.5}; other text as it is. `rest`
 * ends the line. */
struct oc_chars oc_unwrap_weight(struct oc_chars cell, const char *rest);

#endif
