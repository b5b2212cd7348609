/* The multi-log from the inside.
 *
 * A log is a chain of pages in the pool, and chunks in the file. A chunk is the records of several
 * pages of one log. Chunks of any logs are packed into a segment, which is written with one
 * request, and reused when all its chunks have been consumed.
 *
 * Memory holds the addresses of only a log's last few chunks. When that list is full, the next
 * chunk takes it along to the disk and becomes the first entry of a new list, so bookkeeping does
 * not grow with a log, and a reader still knows many addresses ahead.
 */
#ifndef OC_LOGS_MULTILOG_PARTS_H
#define OC_LOGS_MULTILOG_PARTS_H

#include "base/parallel.h"
#include "base/queue.h"
#include "logs/multilog.h"

#define OC_LOG_LINKS 15
#define OC_LOG_STAGES 3
#define OC_LOG_ALIGNMENT 16
#define OC_NO_PAGE UINT32_MAX

struct oc_log_address {
    uint64_t offset : 44; /* in units of OC_LOG_ALIGNMENT */
    uint64_t size : 19;   /* of the records */
    uint64_t linked : 1;  /* a struct oc_log_links comes before them */
};

struct oc_log_links {
    uint64_t count;
    struct oc_log_address chunks[OC_LOG_LINKS];
};

struct oc_log_page {
    uint32_t next, size;
};

struct oc_log {
    uint64_t bytes;
    uint64_t staged_in; /* the epoch in which a chunk of it was last staged */
    uint32_t first_page, page_count;
    bool pinned; /* a reader has it, so its pages stay where they are */
    struct oc_log_links links;
};

/* A segment on its way to the disk. */
struct oc_log_stage {
    uint8_t *bytes;
    struct oc_ticket ticket;
};

struct oc_log_sizes {
    uint32_t page, chunk, segment;
    uint32_t top_pages, pages;
};

struct oc_multilog {
    oc_context *context;
    struct oc_multilog_plan plan;
    struct oc_log_sizes sizes;
    struct oc_log *logs;
    struct oc_log_top *tops; /* by worker, then log */
    uint8_t *pool;

    oc_spinlock pool_lock; /* guards what follows, and each log's pages, length and pin */
    struct oc_log_page *pages;
    uint32_t free_page, untouched_page;
    uint32_t filed_pages; /* those in use that are not top pages */

    /* Guards what follows and each log's links. It is taken before the pool's lock. */
    pthread_mutex_t file_lock;
    struct oc_file file;
    struct oc_queue *queue;
    uint8_t *stage_memory;
    struct oc_log_stage stages[OC_LOG_STAGES];
    unsigned stage;
    uint32_t staged_bytes, segment; /* of the stage being filled */
    uint64_t epoch;                 /* every chunk of an earlier one is on the disk */
    uint16_t *live_chunks;          /* by segment */
    uint32_t segment_room, first_free_segment;
    uint32_t hand; /* where the search for a log to spill goes on */
};

struct oc_log_sizes oc_log_sizes_for(const struct oc_multilog_plan *plan);

static inline uint8_t *oc_log_page_bytes(const struct oc_multilog *logs, uint32_t page)
{
    return logs->pool + (uint64_t)page * logs->sizes.page;
}

/* Returns a filed page to the pool. */
void oc_log_free_page(struct oc_multilog *logs, uint32_t page);

/* Puts every staged chunk on the disk. The caller holds the file's lock. */
oc_status oc_log_settle(struct oc_multilog *logs);

/* Lets the space of a chunk be reused. */
void oc_log_free_chunk(struct oc_multilog *logs, struct oc_log_address chunk);

#endif
