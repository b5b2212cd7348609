/* Arrays of 32-bit words that are in memory if there is room, and otherwise in scratch files. */
#ifndef OC_INGEST_ORDER_WORDS_H
#define OC_INGEST_ORDER_WORDS_H

#include "base/file.h"

/* How the memory for clustering is divided. No result depends on it. */
struct oc_room {
    oc_context *context;
    uint64_t working; /* for the logs and buffers of one step at a time */
    uint64_t pool;    /* what is left for arrays to stay in */
};

/* Takes what is available, and limits the threads to those that it has buffers for. Returns what to
 * give to oc_restore_threads. */
unsigned oc_open_room(oc_context *context, struct oc_room *room);

/* A zeroed one is closed. */
struct oc_words {
    struct oc_room *room;
    uint64_t count;
    uint32_t *held;
    uint64_t pooled; /* bytes */
    struct oc_file file;
};

/* Ranges start at multiples of this, and buffers are whole multiples that start on a page. */
#define OC_WORDS_UNIT (OC_PAGE_BYTES / 4)

oc_status oc_words_open(struct oc_room *room, uint64_t count, struct oc_words *words);
void oc_words_close(struct oc_words *words);

/* These two are safe from several threads. `*found` is `buffer`, or where the words are held. */
oc_status oc_words_read(struct oc_words *words, uint64_t first, uint64_t count, uint32_t *buffer,
                        const uint32_t **found);
oc_status oc_words_write(struct oc_words *words, uint64_t first, uint64_t count,
                         const uint32_t *buffer);

#endif
