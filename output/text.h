/* Rows as text. */
#ifndef OC_OUTPUT_TEXT_H
#define OC_OUTPUT_TEXT_H

#include "output/namers.h"
#include "output/spell.h"

enum oc_dialect {
    OC_TSV,
    OC_CSV,
    OC_GRAPHALYTICS
};

/* The dialect's word for an infinite count, and for no vertex. */
const char *oc_word_for_none(enum oc_dialect dialect);

oc_status oc_write_text(struct oc_namers *namers, enum oc_dialect dialect, struct oc_sink *sink);

/* A cell of a type that is not an id's. Needs OC_NUMBER_ROOM. */
char *oc_spell_cell(char *out, oc_type type, oc_cell cell, enum oc_dialect dialect);

/* The cell's value, with "unreached" and "no vertex" as infinity. Not for an id. */
double oc_cell_number(oc_type type, oc_cell cell);

/* NumPy's .npy format: an array with a named field for each column. */
#define OC_NPY_NONE "18446744073709551615"
oc_status oc_write_npy(struct oc_namers *namers, struct oc_sink *sink);

#endif
