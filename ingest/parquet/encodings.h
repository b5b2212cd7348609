/* The values of one page, a batch at a time. A page must have OC_TEXT_SLACK after it. */
#ifndef OC_INGEST_PARQUET_ENCODINGS_H
#define OC_INGEST_PARQUET_ENCODINGS_H

#include "ingest/parquet/footer.h"

/* For values that are not in the page as they are. */
#define OC_DECODING_BYTES (128 * OC_KIB)

/* Small numbers, in runs of one and in packs. Starts zeroed but for the first two. */
struct oc_runs {
    struct oc_bytes bytes;
    unsigned width;
    uint64_t left; /* of the run or the pack in hand */
    uint32_t value;
    const uint8_t *pack; /* NULL in a run */
    uint64_t bit;
};

/* These return false for damage. */
bool oc_take_runs(struct oc_runs *runs, uint32_t *numbers, size_t count);

/* Differences, packed in blocks of miniblocks. */
struct oc_deltas {
    struct oc_bytes bytes;
    uint64_t miniblocks, miniblock_size;
    uint64_t left, last, least;
    bool has_begun;
    const uint8_t *widths, *pack;
    uint64_t next_miniblock, taken; /* of the miniblock in hand */
    unsigned width;
};

struct oc_dictionary {
    const uint8_t *bytes;
    uint32_t *starts; /* of byte arrays */
    uint64_t count;
};

bool oc_index_dictionary(struct oc_dictionary *dictionary, struct oc_bytes page, size_t width);

struct oc_decoder {
    const struct oc_parquet_column *column;
    struct oc_dictionary dictionary;
    uint8_t *room; /* OC_DECODING_BYTES, and slack */

    uint64_t encoding;
    struct oc_bytes bytes;
    uint64_t taken;
    struct oc_runs indices;
    struct oc_deltas deltas, prefixes;
    struct oc_token last; /* with shared prefixes */
};

bool oc_can_decode(const struct oc_parquet_column *column, uint64_t encoding);
void oc_begin_values(struct oc_decoder *decoder, uint64_t encoding, struct oc_bytes bytes);

/* The largest batch. */
size_t oc_largest_batch(const struct oc_decoder *decoder);

/* Tokens last until the next call. */
bool oc_take_values(struct oc_decoder *decoder, size_t count, struct oc_values *values);

#endif
