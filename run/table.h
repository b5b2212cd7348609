/* The rows of a table, in the order that they arrived.
 *
 * Each worker packs rows into a page of its own. Full pages stay in memory up to an allowance, and
 * go to a scratch file after that.
 */
#ifndef OC_RUN_TABLE_H
#define OC_RUN_TABLE_H

#include "run/answer.h"

#define OC_TABLE_PAGE_BYTES (256 * OC_KIB)

/* Takes a few rows, which lie end to end. It may change them. */
typedef oc_status oc_row_taker(void *state, oc_cell *cells, size_t count, unsigned worker);
#define OC_ROW_BATCH 512

/* A batch lies on the stack, so wide rows come fewer at a time. */
#define OC_BATCH_CELLS ((size_t)OC_ROW_BATCH * OC_MAX_COLUMNS)
static inline size_t oc_batch_rows(size_t width)
{
    return width <= OC_MAX_COLUMNS ? OC_ROW_BATCH : OC_BATCH_CELLS / width;
}

oc_status oc_table_create(oc_context *context, const oc_column *columns, unsigned width,
                          uint64_t allowance, struct oc_table **table);
void oc_table_destroy(struct oc_table *table); /* NULL is ignored */

oc_status oc_table_add(struct oc_table *table, unsigned worker, const oc_cell *cells);

/* Makes the rows those of `walks`, which are in the order of output, and which the table then owns.
 * For any other table the second gives NULL. */
struct oc_walk_pages;
void oc_table_hold_walks(struct oc_table *table, struct oc_walk_pages *walks);
struct oc_walk_pages *oc_table_walks(const struct oc_table *table);

/* The rest are not for use while rows are being added. */

/* Leaves one page open, so that the table's size no longer depends on how many workers filled it.
 */
oc_status oc_table_pack(struct oc_table *table);

uint64_t oc_table_rows(const struct oc_table *table);
uint64_t oc_table_pages(const struct oc_table *table);

/* Passes a page's rows to `take`, at most oc_batch_rows at a time. Safe from several threads. */
oc_status oc_table_read(struct oc_table *table, uint64_t page, oc_row_taker *take, void *state,
                        unsigned worker);

#endif
