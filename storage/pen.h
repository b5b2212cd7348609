/* Writing one file from several threads, at any offsets, in the whole blocks that direct I/O needs.
 *
 * Each thread has a pen, which gathers bytes, takes the checksums of their blocks and writes them
 * behind the thread's back. A block that several strokes share is a seam. It waits in the sheet,
 * and the pen that brings its last bytes writes it. No byte may be written twice.
 */
#ifndef OC_STORAGE_PEN_H
#define OC_STORAGE_PEN_H

#include "base/locks.h"
#include "base/queue.h"

/* A file for pens. Set `file`, and `sums` if they are wanted; the rest starts zeroed. */
struct oc_sheet {
    struct oc_file *file;
    uint32_t *sums; /* of the first `sum_count` blocks */
    uint64_t sum_count;
    uint64_t reserved; /* the file may be this long, which can be more than was written */
    oc_mutex lock;     /* guards the seams */
    struct oc_seam *seams;
};

/* Sets the file's blocks aside up to `end`. Pens do so themselves, by guesswork, beyond that. */
void oc_sheet_reserve(struct oc_sheet *sheet, uint64_t end);

/* Writes zeros from `offset` to the end of its block, unless it starts one. */
oc_status oc_sheet_pad(struct oc_sheet *sheet, uint64_t offset);

/* Drops the seams that a failure has left. */
void oc_sheet_close(struct oc_sheet *sheet);

/* One half of the buffer fills while the other is on its way to the file. */
struct oc_pen {
    uint8_t *at, *end;
    struct oc_sheet *sheet;
    uint8_t *block;  /* where the unsent bytes' first block starts */
    uint64_t offset; /* of that block in the file */
    size_t skipped;  /* bytes at its start that are not this stroke's */
    struct oc_queue *queue;
    uint8_t *buffer;
    size_t half_bytes;
    unsigned half;
    struct oc_ticket tickets[2];
    uint8_t apart[64];
};

/* A zeroed set is closed. */
struct oc_pens {
    oc_context *context;
    struct oc_pen *pens;
    unsigned count;
    uint8_t *buffers;
};

/* They take about `memory` together, but from 32 KiB to 2 MiB each. */
oc_status oc_pens_open(oc_context *context, unsigned count, uint64_t memory, struct oc_pens *pens);

/* Ends every stroke, and waits until all but the seams is in the file. */
oc_status oc_pens_lift(struct oc_pens *pens);

/* Close pens before their sheets' files. */
void oc_pens_close(struct oc_pens *pens);

/* Starts a stroke, or goes on with the one that has come to that very place. */
oc_status oc_pen_move(struct oc_pen *pen, struct oc_sheet *sheet, uint64_t offset);

oc_status oc_pen_write_long(struct oc_pen *pen, const void *bytes, size_t size);

static inline oc_status oc_pen_write(struct oc_pen *pen, const void *bytes, size_t size)
{
    if (OC_UNLIKELY((size_t)(pen->end - pen->at) <= size))
        return oc_pen_write_long(pen, bytes, size);
    uint8_t *at = pen->at;
    pen->at = at + size;
    memcpy(at, bytes, size);
    return OC_OK;
}

#endif
