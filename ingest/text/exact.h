/* Lists whose names are to be taken exactly. Export writes one when the rules that make sense of
 * people's files would misread a graph's names; docs/inputs.md describes the spelling.
 *
 * Such a list opens with a heading of its own. Below it every id is a name, nothing is trimmed or
 * guessed, and a cell may be quoted, hold escapes such as \x0a and, in CSV, start with an
 * apostrophe that keeps a spreadsheet from computing it.
 */
#ifndef OC_INGEST_TEXT_EXACT_H
#define OC_INGEST_TEXT_EXACT_H

#include "ingest/text/input.h"

struct oc_exact_form {
    char separator;   /* a tab or a comma */
    unsigned columns; /* 1 for vertices, 2 for edges, 3 with weights */
};

/* Without a line end. A list of vertices has a tab for its separator. */
const char *oc_exact_heading(struct oc_exact_form form);
bool oc_is_exact_heading(struct oc_chars line);

/* Returns the end of the cell, which needs room for 4 * length + 3 bytes. */
char *oc_spell_exact(char *out, struct oc_chars name, char separator);

/* Whether the name starts like a formula, after any apostrophes. */
bool oc_needs_apostrophe(struct oc_chars name);

/* Takes a name off a row, which ends with `row->at` NULL. Returns its length, or 0 for what no name
 * can be. `name` has room for the longest. */
uint32_t oc_take_exact_name(struct oc_chars *row, char separator, char *name);

/* Reads the rest of a text, whose next line is `heading`. */
oc_status oc_read_exact(struct oc_input *input, struct oc_chars heading);

#endif
