/* Paged values, rewritten column by column, so that reading one column does not read them all.
 *
 * The file is a run of stripes. Each has the first column of its vertices, then the second, and
 * so on, each from a page boundary.
 */
#ifndef OC_VCORE_TRANSPOSED_H
#define OC_VCORE_TRANSPOSED_H

#include <outcrop/vcore.h>

#include "vcore/values.h"

struct oc_transposed {
    struct oc_file file;
    size_t row_bytes; /* of all columns of one vertex */
    uint8_t *buffer;
};

/* Close it whether or not this fails. */
oc_status oc_transpose(struct oc_transposed *transposed, struct oc_values *values,
                       oc_vertex vertices, const oc_value_column *columns);
void oc_transposed_close(struct oc_transposed *transposed, oc_context *context);

/* The field's offset is the size of the columns before it. */
oc_status oc_transposed_read(struct oc_transposed *transposed, struct oc_field field,
                             oc_vertex first, uint32_t count, uint8_t *copies);

#endif
