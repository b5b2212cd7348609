/* Bytes set aside, to be read back once and in order. Only what outgrows a buffer goes to a
 * scratch file. One thread at a time. */
#ifndef OC_INGEST_TEXT_SPOOL_H
#define OC_INGEST_TEXT_SPOOL_H

#include "base/file.h"

#define OC_SPOOL_BYTES (256 * OC_KIB)

/* Starts zeroed but for its context. */
struct oc_spool {
    oc_context *context;
    struct oc_file file;
    uint8_t *buffer;
    uint64_t size, position; /* bytes written, and bytes read back */
};

oc_status oc_spool_write(struct oc_spool *spool, const void *bytes, size_t size);

/* The first read ends the writing. Read no more than was written. */
oc_status oc_spool_read(struct oc_spool *spool, void *bytes, size_t size);

void oc_spool_close(struct oc_spool *spool);

#endif
