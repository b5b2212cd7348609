/* What edge_list.c, which studies the start of an edge list, tells edge_rows.c. */
#ifndef OC_INGEST_TEXT_EDGE_LIST_H
#define OC_INGEST_TEXT_EDGE_LIST_H

#include "ingest/text/layout.h"

struct oc_edge_list {
    struct oc_input *input;
    struct oc_row_layout layout;
    struct oc_dialect dialect;
    char *header; /* a copy, since files that were joined repeat it */
    size_t header_length;
    bool watch_third;       /* the first rows had two columns, and nobody said to ignore a third */
    bool quotes_names;      /* all of them, so that a bare NA is none */
    uint64_t first_with[2]; /* the first line whose weight has a decimal point; a decimal comma */
};

/* Reads the rest of the text. */
oc_status oc_read_edge_rows(struct oc_edge_list *list);

#endif
