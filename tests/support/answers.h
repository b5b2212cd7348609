/* For tests of checkers: run an algorithm on a small graph, damage its answer, and check again.
 *
 *     oc_result *result = unit_compute(context, "1 2\n3 4\n", UNIT_UNDIRECTED, "wcc", "");
 *     uint32_t *labels = unit_column(result, 0);
 *     labels[unit_vertex_of(result, "3")] = labels[unit_vertex(result, "1")];
 *     CHECK_STATUS(unit_verify(result), OC_ERROR_VERIFY);
 *     unit_finish(result);
 *
 * A failure in any of these but unit_verify ends the test.
 */
#ifndef OC_TESTS_ANSWERS_H
#define OC_TESTS_ANSWERS_H

#include <outcrop.h>

#include "run/run.h"
#include "tests/support/graphs.h"
#include "tests/support/unit.h"

/* `edges` is a SPEC, or an edge list with at least one newline. Close it with oc_graph_close. */
oc_graph *unit_open(oc_context *context, const char *edges, enum unit_graph_flags direction);

/* `arguments` is like "source=1 parents engine=vcore". */
oc_status unit_try(oc_graph *graph, const oc_algorithm *algorithm, const char *arguments,
                   oc_result **result);

/* Opens a graph, runs a built-in algorithm, and sees that its checker accepts the answer. */
oc_result *unit_compute(oc_context *context, const char *edges, enum unit_graph_flags direction,
                        const char *algorithm, const char *arguments);

/* Frees the result and closes its graph. */
void unit_finish(oc_result *result);

oc_vertex unit_vertex_of(oc_result *result, const char *id);

/* The answer's own column, by vertex, to read or to damage. A paged one is brought into memory.
 * To damage a figure or the total, call oc_report_count or oc_answer_total on &result->run. */
void *unit_column(oc_result *result, unsigned column);

/* Copies the table's rows end to end, in no set order, and returns how many there are. */
size_t unit_rows(oc_result *result, oc_cell *cells, size_t cell_capacity);
void unit_replace_rows(oc_result *result, const oc_cell *cells, size_t row_count);

oc_status unit_verify(oc_result *result);

/* The rows as the command writes them, valid until the next call. At most 1 MiB. */
const char *unit_text(oc_result *result, uint64_t top);

#endif
