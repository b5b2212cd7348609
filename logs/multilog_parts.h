/* The multi-log from the inside.
 *
 * A log is a chain of pages in the pool, and chunks in the file. A chunk is the records of several
 * pages of one log. Chunks of any logs are packed into a segment, which is written with one
 * request, and reused when all its chunks have been consumed.
 *
 * Memory holds the addresses of only a log's last few chunks. When that list is full, the next
 * chunk takes it along to the disk and becomes the first entry of a new list, so bookkeeping does
 * not grow with a log, and a reader still knows many addresses ahead.
 *
 * Turning a page takes no lock: a worker pushes the full page on its log's chain, and has a stock
 * of free ones, which it refills by the batch. Several workers may spill at once, each through a
 * spiller with segments of its own. A spiller's lock comes before any other; no other two nest.
 */
#ifndef OC_LOGS_MULTILOG_PARTS_H
#define OC_LOGS_MULTILOG_PARTS_H

#include "base/locks.h"
#include "base/queue.h"
#include "logs/multilog.h"

#define OC_LOG_LINKS 15
#define OC_LOG_STAGES 3
#define OC_LOG_MOST_SPILLERS 16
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

struct oc_log_chain {
    _Alignas(8) uint32_t first;
    uint32_t count;
};

struct oc_log {
    uint64_t bytes;
    /* Anyone may push. Only the holder of the lock takes pages off, so a chain that looks the same
     * is the same. */
    struct oc_log_chain chain;
    bool pinned; /* a reader has it, so its pages stay where they are */

    oc_spinlock lock;   /* guards what follows */
    uint16_t staged_by; /* a bit for each spiller that may still hold a chunk of it */
    uint64_t staged_in; /* the epoch in which the last was staged */
    struct oc_log_links links;
};

/* A worker's part of the pool. */
struct oc_log_stock {
    struct oc_log_chain free;
    uint32_t unreported; /* pages that it has filed, and not added to filed_pages */
    uint8_t rest_of_line[52];
};

/* A segment on its way to the disk. */
struct oc_log_stage {
    uint8_t *bytes;
    struct oc_ticket ticket;
};

struct oc_log_spiller {
    oc_mutex lock;
    bool busy; /* a hint, for those who would rather not wait */
    struct oc_queue *queue;
    struct oc_log_stage stages[OC_LOG_STAGES];
    unsigned stage;
    bool open;                                     /* that stage is free, and has a segment */
    uint32_t segment, staged_bytes, staged_chunks; /* of that stage */
    uint64_t epoch; /* its chunks of any earlier one are on the disk */
};

struct oc_log_sizes {
    uint32_t page, chunk, segment;
    uint32_t top_pages, pages;
    uint32_t batch;      /* of pages that are taken from the pool, or returned, at once */
    uint32_t most_filed; /* leaves a page for every top, whatever the stocks hold */
    uint32_t calm_filed; /* a little less: where spilling starts and stops */
    unsigned spillers;
};

struct oc_multilog {
    oc_context *context;
    struct oc_multilog_plan plan;
    struct oc_log_sizes sizes;
    struct oc_log *logs;
    struct oc_log_top *tops; /* by worker, then log */
    struct oc_log_stock *stocks;
    struct oc_log_spiller *spillers;
    struct oc_log_page *pages;
    uint8_t *pool, *stage_memory;

    oc_mutex file_lock; /* guards the file's opening and its segments */
    struct oc_file file;
    uint16_t *live_chunks; /* by segment */
    uint32_t segment_room, first_free_segment, reserved_segments;

    oc_spinlock pool_lock; /* guards these two */
    uint32_t free_page, untouched_page;

    int64_t filed_pages; /* in chains or readers' hands; reports lag, so it may be negative */
    uint64_t epoch;      /* grows whenever a spiller settles */
    uint32_t hand;       /* where the search for a log to spill goes on */
};

struct oc_log_sizes oc_log_sizes_for(const struct oc_multilog_plan *plan);

static inline uint8_t *oc_log_page_bytes(const struct oc_multilog *logs, uint32_t page)
{
    return logs->pool + (uint64_t)page * logs->sizes.page;
}

/* Returns filed pages, at least one, to the pool. */
void oc_log_free_pages(struct oc_multilog *logs, struct oc_log_chain pages);

static inline void oc_log_push(struct oc_multilog *logs, struct oc_log_chain *chain, uint32_t page)
{
    logs->pages[page].next = chain->first;
    *chain = (struct oc_log_chain){page, chain->count + 1};
}

/* A chain publishes its pages: what was written before a push is seen after a load. */
static inline struct oc_log_chain oc_log_chain_of(const struct oc_log *log)
{
    struct oc_log_chain chain;
    __atomic_load(&log->chain, &chain, __ATOMIC_ACQUIRE);
    return chain;
}

/* If the chain is no longer `*seen`, updates that instead and returns false. */
static inline bool oc_log_replace_chain(struct oc_log *log, struct oc_log_chain *seen,
                                        struct oc_log_chain chain)
{
    return __atomic_compare_exchange(&log->chain, seen, &chain, true, __ATOMIC_ACQ_REL,
                                     __ATOMIC_ACQUIRE);
}

/* ---- multilog_spill.c ---- */

/* Spills if the pool is nearly full. */
oc_status oc_log_relieve(struct oc_multilog *logs, unsigned worker);

/* Waits until the pages that others are spilling are back in the pool. */
void oc_log_await_spills(struct oc_multilog *logs);

/* Puts on the disk what the spillers in a mask have staged, up to and in `epoch`. */
oc_status oc_log_settle(struct oc_multilog *logs, unsigned spillers, uint64_t epoch);

/* Lets the space of a chunk be reused. */
void oc_log_free_chunk(struct oc_multilog *logs, struct oc_log_address chunk);

#endif
