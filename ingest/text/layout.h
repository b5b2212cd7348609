/* What the first rows of an edge list say about the rest: separator, header and columns. */
#ifndef OC_INGEST_TEXT_LAYOUT_H
#define OC_INGEST_TEXT_LAYOUT_H

#include "ingest/columns/choice.h"

#define OC_SAMPLE_ROWS 128
#define OC_NO_ROW SIZE_MAX

/* The first rows that are not idle. They are valid until the text is next used. */
struct oc_rows {
    struct oc_chars rows[OC_SAMPLE_ROWS];
    uint64_t lines[OC_SAMPLE_ROWS];
    size_t count;
    char separator;
    bool whole;          /* the lines that were shown have no more */
    size_t marked_cells; /* if not 0, a line such as "#rust,#go" with so many cells is a row */
    bool from_comment;   /* the first row is a header that the text has already passed */
};

/* Looks at the next rows, and finds their separator unless one is given. */
oc_status oc_sample_rows(struct oc_text *text, char separator, struct oc_rows *sample);

/* The same for lines in hand, of which the first has the number `line`. */
void oc_sample_lines(struct oc_chars lines, uint64_t line, char separator, struct oc_rows *sample);

/* The same for an edge list, whose rows may have several lines and may start as comments do. */
void oc_sample_edges(struct oc_chars lines, uint64_t line, char separator, oc_choice comments,
                     struct oc_rows *sample);

bool oc_is_row(struct oc_chars line, char separator, size_t marked_cells);

/* Whether a comment is such as "#1,2", where the sample's rows are such as "1,2". */
bool oc_is_disabled_row(struct oc_chars line, const struct oc_rows *sample);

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

/* Whether a row has headings that surely are those of both ends of an edge. */
bool oc_has_usual_words(const struct oc_rows *sample, size_t row);

/* Whether a cell of Gephi's column "Type" makes its edge go both ways. */
static inline bool oc_says_undirected(struct oc_chars cell)
{
    return oc_is_one_of(cell, "undirected mutual");
}

/* Puts the last comment before the rows, if it is their header. */
oc_status oc_admit_commented_header(struct oc_input *input, struct oc_chars comment, uint64_t line,
                                    struct oc_rows *sample);

/* Whether oc_find_layout, without options, would take a row for a header or ask about one. */
bool oc_may_have_header(const struct oc_rows *sample);

/* Finds the header, which is OC_NO_ROW if there is none, and the columns. */
oc_status oc_find_layout(struct oc_input *input, const struct oc_rows *sample, size_t *header,
                         struct oc_row_layout *layout);

/* The value in a cell that NetworkX wrote, such as {'weight': np.float64(2.5)}; other text as it
 * is. `rest` ends the line. */
struct oc_chars oc_unwrap_weight(struct oc_chars cell, const char *rest);

#endif
