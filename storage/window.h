/* A window turns many wanted byte ranges into few reads.
 *
 * Add ranges in ascending order until it is full, submit, do other work, then await. Each range
 * gets its address when it is added: in the cache if it is there, else in the window's buffer.
 */
#ifndef OC_STORAGE_WINDOW_H
#define OC_STORAGE_WINDOW_H

#include "storage/store.h"

struct oc_window_read {
    uint64_t offset;
    uint8_t
        *bytes; /* in the buffer or, on NVRAM, where the blocks lie: that read only tests them */
    uint32_t size;
};

struct oc_window {
    struct oc_store *store;
    uint8_t *buffer; /* reads fill it from the bottom, and copies of recent blocks from the top */
    uint32_t capacity, bottom, top;
    struct oc_window_read *reads;
    uint32_t read_count;
    bool scattered; /* its ranges are of a thin set, whose neighbours may be wanted next */
    struct oc_ticket ticket;
    uint64_t horizon;    /* where the last read ends, this window's or the one's before */
    uint64_t wanted_end; /* and where the last block ends that was really wanted from one */
    uint64_t wanted_bytes, hit_bytes;
};

/* The largest range that an empty window is sure to take. */
static inline uint32_t oc_window_range_limit(uint32_t capacity)
{
    return capacity - 2 * OC_BLOCK_BYTES;
}

/* A window lives in whole pages of its owner's memory. Opening returns where those end. */
uint64_t oc_window_bytes(uint32_t capacity);
uint8_t *oc_window_open(struct oc_window *window, struct oc_store *store, uint32_t capacity,
                        uint8_t *memory);

/* Empties a window. `horizon` is that of the window before it in a stream, or 0. */
void oc_window_begin(struct oc_window *window, uint64_t horizon, bool scattered);

const uint8_t *oc_window_extend(struct oc_window *window, uint64_t offset, uint32_t size);

/* Where the range will be once the window has been awaited, or NULL if it is full. */
static inline const uint8_t *oc_window_add(struct oc_window *window, uint64_t offset, uint32_t size)
{
    if (window->read_count > 0 && offset + size <= window->wanted_end) {
        const struct oc_window_read *last = &window->reads[window->read_count - 1];
        if (offset >= last->offset)
            return last->bytes + (offset - last->offset);
    }
    return oc_window_extend(window, offset, size);
}

oc_status oc_window_submit(struct oc_window *window, struct oc_queue *queue);
oc_status oc_window_await(struct oc_window *window, struct oc_queue *queue);

#endif
