/* A Parquet file, made of the pages of output/pages.h: plain, and not compressed. */
#ifndef OC_OUTPUT_PARQUET_H
#define OC_OUTPUT_PARQUET_H

#include "output/pages.h"

/* A zeroed one may be closed. */
struct oc_parquet {
    oc_context *context;
    const struct oc_schema *schema;
    struct oc_sink *file;
    struct oc_sink *pages; /* for the caller to fill */

    uint8_t *held; /* the pages of the row group in hand, as they came */
    size_t held_bytes, capacity, group_bytes;
    uint64_t rows[2]; /* of its first column, and of its last */

    uint64_t *marks; /* for each row group its rows, and where each column ends */
    uint64_t groups, written;
};

/* What a row group may take of so much memory. */
static inline uint64_t oc_row_group_bytes(uint64_t memory)
{
    return oc_clamp(memory / 8, 2 * OC_PIECE_BYTES, 32 * OC_MIB);
}

oc_status oc_parquet_open(oc_context *context, const struct oc_schema *schema, uint64_t group_bytes,
                          struct oc_sink *file, struct oc_parquet *parquet);

/* `notes` are keys and values in turn, for the file's metadata. */
oc_status oc_parquet_finish(struct oc_parquet *parquet, const char *const *notes, size_t count);
void oc_parquet_close(struct oc_parquet *parquet);

#endif
