/* The codecs of Parquet's pages. */
#ifndef OC_INGEST_PARQUET_CODECS_H
#define OC_INGEST_PARQUET_CODECS_H

#include "ingest/parquet/footer.h"

/* For one thread. Starts zeroed but for its input. */
struct oc_codecs {
    const struct oc_input *input;
    void (*lz4[1])(void), (*brotli[3])(void); /* once they are loaded */
};

/* The most that oc_expand_page allocates for a page of `size` bytes. */
uint64_t oc_codec_bytes(uint64_t codec, uint64_t size);

/* These fail unless the result is exactly `size` bytes. Both buffers need OC_TEXT_SLACK. */
bool oc_expand_snappy(struct oc_bytes packed, uint8_t *page, size_t size);
oc_status oc_expand_page(struct oc_codecs *codecs, uint64_t codec, struct oc_bytes packed,
                         uint8_t *page, size_t size);

#endif
