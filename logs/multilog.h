/* The multi-log: many append-only logs that share a pool of pages and one scratch file.
 *
 * Each worker appends to a top page of its own for each log. Full pages stay in the pool while it
 * lasts, so logs that fit never touch the disk. After that, the pages of the longest logs are
 * packed together and written behind the workers' backs, in large requests.
 *
 * A log is a bag of records: they come back whole, in pieces that each hold many, and in no set
 * order. A record is aligned as far as the sizes of all records allow, up to 16 bytes.
 */
#ifndef OC_LOGS_MULTILOG_H
#define OC_LOGS_MULTILOG_H

#include "base/context.h"

#define OC_LOG_LEAST_PAGE 256
#define OC_LOG_LARGEST_PAGE (64 * OC_KIB)
#define OC_LOG_LARGEST_PIECE (256 * OC_KIB)

struct oc_multilog;

struct oc_multilog_plan {
    uint32_t logs;
    uint32_t open_logs; /* the most that are appended to between flushes; 0 for all */
    unsigned workers;
    uint32_t largest_record; /* at most OC_LOG_LARGEST_PAGE */
    /* All that the multi-log may take, readers aside. It is raised to oc_multilog_least. A spilled
     * piece is about memory / logs long, and under 16 KiB the disk spends its time on requests. */
    uint64_t memory;
};

/* The most that a large allocation costs beyond its size: two of the system's pages. */
uint64_t oc_mapping_overhead(void);

uint64_t oc_multilog_least(const struct oc_multilog_plan *plan);

/* What to plan for, so that `bytes` of records stay in memory and pages are not short. */
uint64_t oc_multilog_memory_for(const struct oc_multilog_plan *plan, uint64_t bytes);

/* About what is written and read back when the logs come to hold `bytes`, evenly. */
uint64_t oc_multilog_traffic(const struct oc_multilog_plan *plan, uint64_t bytes);

/* The most bytes for which that is 0. */
uint64_t oc_multilog_capacity(const struct oc_multilog_plan *plan);

/* The scratch file is made when it is first needed. Besides `memory`, it takes a byte for each
 * 32 KiB of the file at worst. */
oc_status oc_multilog_create(oc_context *context, const struct oc_multilog_plan *plan,
                             struct oc_multilog **logs);

/* Close the readers first. NULL is ignored. */
void oc_multilog_destroy(struct oc_multilog *logs);

/* ---- Appending ---- */

/* The free part of a top page. */
struct oc_log_top {
    uint8_t *at, *end;
};

/* One worker's way in. Workers append at the same time, each through its own. */
struct oc_log_writer {
    struct oc_multilog *logs;
    struct oc_log_top *tops; /* by log */
};

struct oc_log_writer oc_multilog_writer(struct oc_multilog *logs, unsigned worker);

/* A top page starts this far before its end. */
uint32_t oc_multilog_page_bytes(const struct oc_multilog *logs);

/* Files the top page, and starts an empty one. */
oc_status oc_log_turn_page(struct oc_log_writer writer, uint32_t log);

/* Makes room for `size` bytes at writer.tops[log].at. Write there, then advance `at`. */
static inline oc_status oc_log_make_room(struct oc_log_writer writer, uint32_t log, size_t size)
{
    const struct oc_log_top *top = &writer.tops[log];
    return OC_UNLIKELY((size_t)(top->end - top->at) < size) ? oc_log_turn_page(writer, log) : OC_OK;
}

static inline oc_status oc_log_append(struct oc_log_writer writer, uint32_t log, const void *record,
                                      size_t size)
{
    OC_TRY(oc_log_make_room(writer, log, size));
    uint8_t *at = writer.tops[log].at;
    writer.tops[log].at = at + size;
    memcpy(at, record, size);
    return OC_OK;
}

/* For the odd record that is longer than a page, up to 16 KiB. It goes to the disk as a piece of
 * its own. */
oc_status oc_log_append_oversized(struct oc_log_writer writer, uint32_t log, const void *record,
                                  size_t size);

/* Files every worker's top pages of logs `first` to `end - 1`, which makes them ready to read.
 * Nobody may append to those logs meanwhile. */
oc_status oc_multilog_flush(struct oc_multilog *logs, uint32_t first, uint32_t end);

/* The same for one worker's top pages. Workers may do this at the same time. */
oc_status oc_log_flush_writer(struct oc_log_writer writer, uint32_t first, uint32_t end);

/* The length of a log, not counting top pages: exact after a flush. */
uint64_t oc_log_bytes(const struct oc_multilog *logs, uint32_t log);

/* ---- Reading ---- */

struct oc_log_reader;

/* Whole records, end to end. The 16 bytes after them may be read, and mean nothing. */
struct oc_log_piece {
    const uint8_t *bytes;
    uint32_t size; /* 0 when nothing is left */
    uint32_t log;
};

enum oc_log_use {
    OC_LOG_KEEP,   /* the logs can be read again; do not append to them meanwhile */
    OC_LOG_CONSUME /* the logs are empty at once, and their space is reused as it is read */
};

/* A reader for `sharers` threads, which divide the pieces among them. Each claims a few ahead, so
 * all has been read only when every sharer has found nothing left. Several readers may work at
 * once, on different logs, and workers may append meanwhile. */
oc_status oc_log_reader_open(struct oc_multilog *logs, unsigned sharers,
                             struct oc_log_reader **reader);
void oc_log_reader_close(struct oc_log_reader *reader);

/* What a reader takes: four buffers for a lone sharer, and two for each of many. A buffer is about
 * a fiftieth of the plan's memory, and at most 520 KiB with two workers and 136 KiB with eight. */
uint64_t oc_log_reader_bytes(const struct oc_multilog_plan *plan, unsigned sharers);

/* Turns to logs `first` to `end - 1` and begins to load them, so call it early. With several logs,
 * each sharer's pieces come in ascending order of log, and only the first is emptied at once; do
 * not append to the others meanwhile. What was left unread of consumed logs is dropped. */
oc_status oc_log_read(struct oc_log_reader *reader, uint32_t first, uint32_t end,
                      enum oc_log_use use);

/* The next piece, valid until this sharer's next call. */
oc_status oc_log_next(struct oc_log_reader *reader, unsigned sharer, struct oc_log_piece *piece);

#endif
