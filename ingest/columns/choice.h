/* Which columns of a table make its edges, whether the table is text, Parquet or Arrow. */
#ifndef OC_INGEST_COLUMNS_CHOICE_H
#define OC_INGEST_COLUMNS_CHOICE_H

#include "ingest/columns/headings.h"
#include "ingest/text/input.h"

/* Headings further right are only found by --columns. */
#define OC_STUDIED_COLUMNS 128

enum oc_column_kind {
    OC_COLUMN_TEXT,
    OC_COLUMN_NUMBERS,
    OC_COLUMN_FRACTIONS, /* numbers that are known not to be whole */
    OC_COLUMN_TIMES,
    OC_COLUMN_PARTITION, /* a value in a file's path, which counts only if its heading is plain */
    OC_COLUMN_OTHER      /* neither an end nor a weight */
};

struct oc_head_column {
    struct oc_chars heading;
    enum oc_column_kind kind;
};

struct oc_head {
    const struct oc_head_column *columns;
    size_t count;
};

/* What --columns asks for: the source, the target and perhaps the weight. */
struct oc_wanted {
    struct oc_chars names[3];
    size_t places[3]; /* OC_NO_COLUMN for those that are given by name */
    size_t count;
    bool by_name;
};

oc_status oc_parse_wanted(const struct oc_reading *reading, struct oc_wanted *wanted);

/* Whether --columns means this heading by `name`: 2 for surely, 1 if no other fits better. */
unsigned oc_answers_to(struct oc_chars heading, struct oc_chars name);

/* The headings that surely or likely are those of the ends. */
enum oc_twins oc_find_ends(struct oc_head head, size_t ends[2], struct oc_heading *stem);

/* Sets the source, the target and the weight. Returns false if other ends were as likely. */
bool oc_choose_columns(struct oc_head head, struct oc_row_layout *layout);

/* Notes what the headings of the chosen ends say of their ids. Without a header they are empty. */
void oc_study_ends(const struct oc_reading *reading, struct oc_chars source, struct oc_chars target,
                   struct oc_row_layout *layout);

/* Whether the headings are those of a table of vertices, such as "id,age". */
bool oc_heads_vertices(struct oc_head head);

/* All the steps for a table whose columns have types. Unless `headed`, they are only numbered. */
oc_status oc_settle_columns(struct oc_input *input, struct oc_head head, bool headed,
                            struct oc_row_layout *layout);

/* For one that was chosen, but `problem`: such as "holds booleans". */
oc_status oc_refuse_column(struct oc_input *input, struct oc_chars heading, const char *problem,
                           bool weight);

#endif
