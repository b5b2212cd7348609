/* A tape: bytes that are written, and then read back in the same order. It stays in memory while
 * it can, and goes on in a scratch file. For one thread at a time. */
#ifndef OC_INGEST_TAPE_H
#define OC_INGEST_TAPE_H

#include "base/file.h"

/* A zeroed one is closed. */
struct oc_tape {
    oc_context *context;
    uint8_t *buffer;
    size_t at, capacity, largest_capacity;
    uint64_t length;
    uint64_t offset; /* of the buffer in the file */
    bool spilled, reading;
    struct oc_file file;
};

/* It takes at most `memory`, or 24 KiB if that is more, as it is needed. */
struct oc_tape oc_blank_tape(oc_context *context, uint64_t memory);
void oc_tape_close(struct oc_tape *tape);

oc_status oc_tape_write(struct oc_tape *tape, const void *bytes, size_t size);

/* Ends the writing, and starts a reading from the first byte. Read no more than was written. */
oc_status oc_tape_rewind(struct oc_tape *tape);
oc_status oc_tape_read(struct oc_tape *tape, void *bytes, size_t size);

/* Makes it blank again. */
void oc_tape_erase(struct oc_tape *tape);

#endif
