/* For tests of primitives: an edge source copied into a matrix, and a run to call them in. */
#ifndef OC_TESTS_PSAM_MATRIX_H
#define OC_TESTS_PSAM_MATRIX_H

#include "tests/support/answers.h"

#define MATRIX_ORDER 1024

/* weights[from][to], or 0 for no arc. */
struct matrix {
    uint8_t weights[MATRIX_ORDER][MATRIX_ORDER];
};

/* Reads through one cursor, and checks the spans' order and flags on the way. */
void matrix_read(oc_edges *edges, oc_direction direction, struct matrix *matrix);

/* Calls `body` as an algorithm on a skewed graph with weights, loops and lists of several chunks.
 */
void matrix_run(oc_context *context, unsigned direction, oc_status (*body)(oc_run *run));

#endif
