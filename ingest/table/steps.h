/* A table is read in three steps. Each part's first lines are studied (study.c, columns.c), its
 * rows are sorted by id (rows.c), and those of all parts are merged with the graph's ids (join.c).
 */
#ifndef OC_INGEST_TABLE_STEPS_H
#define OC_INGEST_TABLE_STEPS_H

#include "ingest/paths.h"
#include "ingest/text/layout.h"
#include "logs/sorter.h"
#include "storage/ids.h"
#include "storage/vertex_table.h"

/* Every other column holds values. */
struct oc_table_form {
    bool row_labels; /* fill column 0 */
    size_t id_column;
};

struct oc_table_reading {
    oc_context *context;
    struct oc_ids *ids;
    struct oc_paths parts;
    uint64_t sorter_bytes;
    bool labels;
    bool only_ids; /* all cells are taken for one label, and empty ones too */

    /* What the first part that is not empty has settled. */
    bool has_width, has_rows;
    unsigned width;
    char *headings; /* as oc_vertex_table_create takes them */
    struct oc_table_form form;
    /* By value: for a column of text among those of numbers, the error for a program that asks. */
    char *complaints[OC_MAX_TABLE_WIDTH];

    /* By id. A record is the id unless that is a name, the row's origin, and the values. */
    struct oc_sorter *rows;
};

/* A number takes a word. A label takes two, for a hash so long that no two labels share it, and an
 * empty one is zeros. */
#define OC_MAX_VALUE_WORDS (2 * OC_MAX_TABLE_WIDTH)

static inline unsigned oc_value_words(const struct oc_table_reading *reading)
{
    return reading->labels ? 2 * reading->width : reading->width;
}

struct oc_table_part {
    struct oc_table_reading *reading;
    size_t number;
    struct oc_input input;
    char separator;
    bool exact; /* its names are, as in ingest/text/exact.h */
    struct oc_table_form form;
    char *header; /* a copy, since files that were joined repeat it */
};

static inline size_t oc_column_of_value(struct oc_table_form form, size_t value)
{
    const size_t column = value + form.row_labels;
    return column + (column >= form.id_column);
}

/* What is left of a row, and the column that it starts with. */
struct oc_table_row {
    struct oc_chars rest;
    size_t column;
};

/* Where a row was, as a word that sorts in the order of reading. A row that starts like a comment
 * is `tentative`: it counts only if the graph has such a name. */
#define OC_ORIGIN_LINE_BITS 40

static inline uint64_t oc_origin(size_t part, uint64_t line, bool tentative)
{
    return ((uint64_t)part << OC_ORIGIN_LINE_BITS | line) << 1 | tentative;
}

static inline size_t oc_part_of(uint64_t origin)
{
    return origin >> (OC_ORIGIN_LINE_BITS + 1);
}

static inline uint64_t oc_line_of(uint64_t origin)
{
    return (origin >> 1) % ((uint64_t)1 << OC_ORIGIN_LINE_BITS);
}

static inline bool oc_is_tentative(uint64_t origin)
{
    return origin & 1;
}

/* An id, as the graph would have it. */
struct oc_table_id {
    uint64_t number;
    uint32_t length;
    char name[3 * OC_MAX_NAME_BYTES]; /* room for the change to UTF-8 */
};

/* Takes the id out of a whole row. False if the graph cannot have one that is spelled so. */
bool oc_take_table_id(const struct oc_table_part *part, struct oc_table_row *row,
                      struct oc_table_id *id);

#define OC_NOT_A_NUMBER "\"%s\" in column %zu is not a number"

/* `*point` is as for oc_parse_real. */
bool oc_parse_table_value(struct oc_chars cell, double *value, char *point);

/* How many of the first rows have their ids looked up, to settle how the table is laid out. */
#define OC_ROWS_ASKED 16

oc_status oc_row_names_a_vertex(const struct oc_table_part *part, struct oc_chars row, bool *found);

oc_status oc_settle_table_width(struct oc_table_part *part, uint64_t line, size_t width);

/* `header` is a row of the sample. One that `is_short` has nothing above the row labels. */
oc_status oc_settle_table_columns(struct oc_table_part *part, const struct oc_rows *sample,
                                  size_t header, bool is_short);

/* Finds the separator and the columns, and takes all that stands above the first row. */
oc_status oc_study_table(struct oc_table_part *part);

oc_status oc_sort_table_rows(struct oc_table_part *part);

/* Puts the sorted rows into the table. It may destroy their sorter, and leave NULL. */
oc_status oc_join_table(struct oc_table_reading *reading, oc_vertex_table *table);

#endif
