/* Edges in and answers out through Apache Arrow's C stream interface, a batch at a time.
 *
 * No Arrow library is needed here. Take the struct's definition from the one that you use.
 */
#ifndef OUTCROP_ARROW_H
#define OUTCROP_ARROW_H

#include "import.h"
#include "result.h"

OC_BEGIN_DECLS

struct ArrowArrayStream;

/* Adds an edge for each row of a stream of record batches, as import does for a Parquet file: the
 * options `columns`, `missing` and `bipartite` apply too. The stream is read to its end, and stays
 * the caller's to release. Its own memory is outside the budget. Fails with OC_ERROR_INPUT for a
 * null end, a column of a type that cannot be one, or a failure of the stream. */
OC_API oc_status oc_importer_add_arrow(oc_importer *importer, struct ArrowArrayStream *stream);

/* Makes `stream` give the rows, or the `top` ones, with the types that Parquet output has. They
 * wait in scratch space, so the stream may be read by any thread and may outlive the result and
 * its context. The caller releases it. Fails as oc_result_write does. */
OC_API oc_status oc_result_arrow(oc_result *result, uint64_t top, struct ArrowArrayStream *stream);

/* Makes another stream of the same rows, from the first, for one that oc_result_arrow or this gave.
 * Safe from any thread. Fails, with no message, for any other stream and for memory. */
OC_API oc_status oc_arrow_again(const struct ArrowArrayStream *stream,
                                struct ArrowArrayStream *again);

OC_END_DECLS

#endif
