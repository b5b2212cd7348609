/* Rows as text. */
#ifndef OC_OUTPUT_TEXT_H
#define OC_OUTPUT_TEXT_H

#include "output/namers.h"
#include "output/sink.h"
#include "output/spell.h"

enum oc_dialect {
    OC_TSV,
    OC_CSV,
    OC_GRAPHALYTICS
};

oc_status oc_write_text(oc_result *result, uint64_t top, enum oc_dialect dialect,
                        const struct oc_namers *namers, struct oc_sink *sink);

/* Rows of numbers that fill most of a piece; or all, when ids must be asked for in order. */
static inline size_t oc_rows_per_piece(const struct oc_namers *namers)
{
    return namers->in_order ? OC_ROW_BLOCK : 4096;
}

/* Any cell but an id; see oc_is_id. Needs OC_NUMBER_ROOM. */
char *oc_spell_cell(char *out, oc_type type, oc_cell cell, enum oc_dialect dialect);

/* The cell's value, with "unreached" and "no vertex" as infinity. Not for an id. */
double oc_cell_number(oc_type type, oc_cell cell);

/* Replaces the ranks in one column by the ids, in a graph whose ids are numbers. `is_id` says of
 * each row whether it had one. `count` is at most OC_ROW_BATCH. */
oc_status oc_number_column(struct oc_ids *ids, oc_cell *column, size_t width, size_t count,
                           bool *is_id);

/* NumPy's .npy format: an array with a named field for each column. */
oc_status oc_write_npy(oc_result *result, uint64_t top, const struct oc_namers *namers,
                       struct oc_sink *sink);

#endif
