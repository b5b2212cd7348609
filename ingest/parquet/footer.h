/* What the end of a Parquet file says: its columns, and where each row group keeps them. */
#ifndef OC_INGEST_PARQUET_FOOTER_H
#define OC_INGEST_PARQUET_FOOTER_H

#include "base/parquet.h"
#include "ingest/columns/choice.h"
#include "ingest/columns/values.h"

/* Room that is left after the file's own columns, for those that its path gives. */
#define OC_MOST_PARTITIONS 16

/* A footer may take one part in this many of what a reader may, and pages the rest. */
#define OC_FOOTER_SHARE 4

struct oc_parquet_column {
    enum oc_physical_type physical;
    enum oc_value_type type;
    size_t width; /* of a value; 0 for a byte array */
    unsigned places;
    bool optional;
    const char *unreadable; /* what it holds instead, or NULL */
    uint64_t leaf;          /* its place among a row group's chunks */
};

struct oc_row_group {
    const uint8_t *description;
    uint64_t first_row, rows;
};

/* A zeroed one may be closed. */
struct oc_footer {
    struct oc_input *input;
    uint8_t *bytes;
    size_t size;
    uint64_t data_end;
    struct oc_head_column *heads;
    struct oc_parquet_column *columns;
    size_t column_count;
    struct oc_row_group *groups;
    uint64_t group_count, rows;
    bool undirected, named; /* as our own exports say */
};

oc_status oc_read_footer(struct oc_input *input, struct oc_footer *footer);
void oc_close_footer(struct oc_footer *footer);

struct oc_chunk {
    uint64_t start; /* of its first page */
    uint64_t codec;
};

oc_status oc_find_chunk(const struct oc_footer *footer, const struct oc_row_group *group,
                        const struct oc_parquet_column *column, struct oc_chunk *chunk);

/* Fails with "NAME: the Parquet file is damaged: WHAT". */
oc_status oc_refuse_parquet(const struct oc_input *input, const char *what);

#endif
