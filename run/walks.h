/* The walks of an ordered answer, in pages that a table reads through. */
#ifndef OC_RUN_WALKS_H
#define OC_RUN_WALKS_H

#include "run/table.h"

struct oc_walk_pages;

void oc_walk_pages_destroy(struct oc_walk_pages *walks); /* NULL is ignored */

/* What oc_answer_walks was given. Fails if it was not called. */
oc_status oc_planned_walks(oc_run *run, uint64_t *count, uint32_t *stride);

uint64_t oc_walk_pages_steps(const struct oc_walk_pages *walks);
uint64_t oc_walk_pages_count(const struct oc_walk_pages *walks);

/* As oc_table_read. */
oc_status oc_walk_pages_read(struct oc_walk_pages *walks, uint64_t page, oc_row_taker *take,
                             void *state, unsigned worker);

#endif
