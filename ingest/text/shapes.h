/* Tables that would pass for an edge list, and are none. */
#ifndef OC_INGEST_TEXT_SHAPES_H
#define OC_INGEST_TEXT_SHAPES_H

#include "ingest/text/layout.h"

/* How an adjacency matrix is labelled. */
struct oc_matrix_form {
    bool has_header;
    bool has_labels; /* in the first column */
    size_t size;
};

/* Whether the rows are surely a matrix. If not, the form is what it would be as one. */
bool oc_is_matrix(const struct oc_rows *sample, struct oc_matrix_form *form);

/* The message for rows that are a shape which is not read by default, or NULL. */
const char *oc_name_other_shape(const struct oc_rows *sample, size_t header, bool no_weights);

oc_status oc_refuse_other_shapes(struct oc_input *input, const struct oc_rows *sample,
                                 size_t header);

#endif
