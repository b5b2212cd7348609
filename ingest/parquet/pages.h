/* One column of one row group, a page at a time. */
#ifndef OC_INGEST_PARQUET_PAGES_H
#define OC_INGEST_PARQUET_PAGES_H

#include "ingest/parquet/codecs.h"
#include "ingest/parquet/encodings.h"

/* What its pages' headers call for. */
struct oc_chunk_needs {
    uint64_t packed, page, dictionary, index;
};

struct oc_pages {
    const struct oc_footer *footer;
    struct oc_codecs *codecs;
    struct oc_chunk chunk; /* whose start moves on */
    struct oc_chunk_needs needs;
    uint8_t *packed, *page, *dictionary;
    uint64_t left; /* of the rows in the page */
    struct oc_runs levels;
    struct oc_decoder decoder;
};

/* Reads the headers, and checks that they hold the group's rows. */
oc_status oc_survey_pages(const struct oc_footer *footer, const struct oc_row_group *group,
                          const struct oc_parquet_column *column, struct oc_pages *pages);

/* The memory that is the column's own. Columns share what is for packed pages. */
uint64_t oc_pages_bytes(const struct oc_pages *pages);
void oc_place_pages(struct oc_pages *pages, uint8_t *own, uint8_t *packed,
                    struct oc_codecs *codecs);

/* Loads a page if the last is used up, and lowers `*count` to what can be taken at once. */
oc_status oc_ready_rows(struct oc_pages *pages, size_t *count);
oc_status oc_take_rows(struct oc_pages *pages, size_t count, struct oc_values *values);

#endif
