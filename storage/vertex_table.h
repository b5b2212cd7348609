/* A table of values for vertices, from the inside: its columns end to end, in memory if they are
 * small, and otherwise in a scratch file behind a few cached pages. */
#ifndef OC_STORAGE_VERTEX_TABLE_H
#define OC_STORAGE_VERTEX_TABLE_H

#include <outcrop/table.h>

#include "base/context.h"

#define OC_MAX_TABLE_WIDTH 255

/* What a table's values take at most. It depends on neither the budget nor the threads, so that a
 * budget that is named for a run is enough for it. */
#define OC_VERTEX_TABLE_BYTES (512 * OC_KIB)

/* Every value starts as NaN. `headings` is NULL, or `width` texts end to end, each with its NUL.
 * `name` is for messages. Both are copied. */
oc_status oc_vertex_table_create(oc_context *context, const char *name, uint32_t vertices,
                                 unsigned width, const char *headings, oc_vertex_table **table);
void oc_vertex_table_destroy(oc_vertex_table *table); /* NULL is ignored */

/* Makes oc_table_values fail for a column, with a copy of `complaint`. */
oc_status oc_vertex_table_withhold(oc_vertex_table *table, unsigned column, const char *complaint);

static inline uint64_t oc_place_in_table(uint32_t vertices, unsigned column, oc_vertex vertex)
{
    return (uint64_t)column * vertices + vertex;
}

/* Values are put in ascending order of place, and can be read once the table is finished. */
oc_status oc_vertex_table_put(oc_vertex_table *table, uint64_t place, double value);
oc_status oc_vertex_table_finish(oc_vertex_table *table);

/* Of the headings and the values, however the file spelled and ordered them. */
uint64_t oc_vertex_table_digest(const oc_vertex_table *table);

#endif
