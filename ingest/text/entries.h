/* The body that Matrix Market and DIMACS share: a counted list of "[tag] row column [value]". */
#ifndef OC_INGEST_TEXT_ENTRIES_H
#define OC_INGEST_TEXT_ENTRIES_H

#include "ingest/text/input.h"

struct oc_entries {
    struct oc_input *input;
    const char *comment_marks;
    char tag;        /* that opens each entry, or 0 */
    unsigned values; /* after the two vertices */
    uint64_t size_line;
    uint64_t rows, columns, promised;
    uint64_t column_offset; /* added to a column to give its vertex */
    uint64_t found;
};

/* Reads the rest of the text, and adds all the vertices that the size line gave. */
oc_status oc_read_entries(struct oc_entries *entries);

/* Takes the words of a size line; false unless there are `least` to `most`, all of them counts. */
bool oc_parse_sizes(struct oc_chars line, size_t least, size_t most, uint64_t *sizes);

#endif
