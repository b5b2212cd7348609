/* The cells of a row, as spreadsheets, pandas and R write them. */
#ifndef OC_INGEST_TEXT_CELLS_H
#define OC_INGEST_TEXT_CELLS_H

#include "ingest/text/tokens.h"

#define OC_BLANKS ' ' /* as a separator: any run of spaces and tabs */
#define OC_COMMENT_MARKS "#%/"

struct oc_text_cell {
    struct oc_chars text; /* without its quotes and the blanks around it */
    bool quoted;          /* so quotes within the text are escaped */
    bool unclosed;        /* its opening quote is the line's last */
};

/* Takes the next cell off `row`, which ends with `row->at` NULL. Returns false after the last. */
bool oc_next_cell(struct oc_chars *row, char separator, struct oc_text_cell *cell);

/* An empty cell if the row is too short. */
struct oc_text_cell oc_cell_at(struct oc_chars row, char separator, size_t column);

/* Copies a cell without its escapes, and returns the length. */
size_t oc_copy_cell(const struct oc_text_cell *cell, char *copy);

/* Also takes off no-break spaces, which come with text pasted from the web. */
struct oc_chars oc_trim_cell(struct oc_chars text);

/* A line without the byte-order mark that joining files leaves at its start. */
struct oc_chars oc_without_mark(struct oc_chars line);

/* What follows the #, % or // at the start of a text, or else all of it. */
struct oc_chars oc_without_comment_mark(struct oc_chars text);

size_t oc_count_cells(struct oc_chars row, char separator);

/* How the lines of an edge list make rows. */
struct oc_dialect {
    char separator;  /* 0 while it is unknown */
    bool marked_ids; /* a line that starts like "#rust" may be a row */
};

/* Whether a line starts with a comment's mark, and no blank follows that. */
bool oc_is_tightly_marked(struct oc_chars line);

/* Whether it also has as many cells as the rows have. */
bool oc_has_shape_of_row(struct oc_chars line, char separator, size_t cells);

/* Whether its first cell is such as #N/A, by any separator if that is 0. */
bool oc_opens_with_error_value(struct oc_chars line, char separator);

/* Takes the first row off `lines`, without its last '\n': a line and, while a quote is open, the
 * next. `*open` says on entry whether one is, and on return whether the lines ran out. */
struct oc_chars oc_next_row(struct oc_chars *lines, const struct oc_dialect *dialect, bool *open);

/* Whether a line is blank, a comment, or nothing but separators. */
bool oc_is_idle_row(struct oc_chars line);

#endif
