/* Tables of values for vertices: seeds, labels, thresholds, or another run's answer.
 *
 * The argument of an OC_VERTEX_TABLE parameter is a file, a folder of parts, or "-". Each row is a
 * user's id and any number of values. The table is read, and put in the order of the
 * vertices, before the algorithm starts. Whatever its size, it needs no room in `need`.
 */
#ifndef OUTCROP_TABLE_H
#define OUTCROP_TABLE_H

#include "run.h"

OC_BEGIN_DECLS

typedef struct oc_vertex_table oc_vertex_table;

/* As the `choices` of the parameter, this makes every cell a label: any text, such as a class or a
 * component's name. Its value is the least rank among the vertices that have it in that column. */
#define OC_TABLE_OF_LABELS "LABELS"

/* `*table` is NULL if none was given. It lasts as long as the answer, so a checker may use it. */
OC_API oc_status oc_run_table(oc_run *run, const char *parameter, const oc_vertex_table **table);

/* The columns beside the id; 0 for a plain list of ids. */
OC_API unsigned oc_table_width(const oc_vertex_table *table);

/* Finds a column by its heading: as it is spelled, or else in any case. */
OC_API bool oc_table_column(const oc_vertex_table *table, const char *heading, unsigned *column);

/* "" if the file has no header, or there is no such column. */
OC_API const char *oc_table_heading(const oc_vertex_table *table, unsigned column);

/* Copies the values of `count` vertices from `first` on: NaN for a vertex with no row or an empty
 * cell. In a plain list of ids, column 0 is 1 for those listed. Safe from any thread, and takes no
 * memory. A large table is in scratch space, so read it in long runs or in ascending order.
 * Fails with OC_ERROR_INPUT for a column of text, unless the table is one of labels. */
OC_API oc_status oc_table_values(const oc_vertex_table *table, unsigned column, oc_vertex first,
                                 uint32_t count, double *values);

OC_END_DECLS

#endif
